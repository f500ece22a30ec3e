//! What the searches from one vertex share: their trees of parents, and their summary.

use serde::{Deserialize, Serialize};
use superstep_engine::{Data, Engine, Result, VertexIndex, VertexValues};

use crate::results::{CellValue, Output, ResultTable, Summary, totals, wording};

/// How a search reached a vertex. Following parents back gives a shortest path.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reached<D> {
    /// The length of the path.
    pub distance: D,
    /// The vertex before this one on it. The source has none.
    pub parent: Option<VertexIndex>,
}

/// A [`Bfs`](super::Bfs) or [`ShortestPaths`](super::ShortestPaths) as an
/// [`Algorithm`](super::Algorithm) whose result also has the column `parent`.
#[derive(Clone, Debug)]
pub struct WithParents<S>(pub S);

pub(super) fn summary(reached: u64) -> Summary {
    Summary::new(format!("reached {}", wording::count(reached, "vertex", "vertices")))
}

/// The columns `id`, `distance_name` and `parent`.
pub(super) fn tree_output<D: Data + Copy + CellValue<'static>>(
    engine: &Engine,
    tree: VertexValues<Option<Reached<D>>>,
    distance_name: &str,
) -> Result<Output<'static>> {
    let reached = totals::count(engine, &tree, |_, reached| reached.is_some())?;
    let columns = ResultTable::of_vertices(tree)
        .column(distance_name, |reached| reached.map(|reached| reached.distance))
        .column("parent", |reached| reached.and_then(|reached| reached.parent));
    Ok(Output::new(columns.finish(), summary(reached)))
}
