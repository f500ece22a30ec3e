//! Core detection: the first step of DENCAST (Corizzo, Pio, Ceci and Malerba, 2019).

use superstep_engine::{Direction, Engine, Graph, Identity, Result, VertexValues};

use super::threshold::Threshold;
use crate::graph::Algorithm;
use crate::results::{Output, ResultTable, Summary, totals, wording};

/// Which vertices have enough neighbours to be the core of a cluster.
///
/// Edges count in either direction. Self-loops and repeated edges do not count.
///
/// # Complexity
/// O(n + m) time at most, since a vertex stops counting at `min_pts`, and O(n) memory.
///
/// # Example
/// ```
/// # use superstep_algorithms::density::Cores;
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::undirected();
/// for (a, b) in [(1, 2), (2, 3), (3, 1), (3, 4)] {
///     edges.add_edge(a, b);
/// }
/// let graph = edges.build()?;
/// let cores = Cores::new(3).run(&Engine::new()?, &graph)?;
/// assert_eq!(cores.into_vec(), [false, false, true, false]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cores {
    /// The fewest distinct neighbours that a core has, not counting itself.
    pub min_pts: usize,
    /// If set, only edges of at least this weight count.
    pub min_sim: Option<f64>,
    /// If set, weights are distances, and only edges of at most this weight count.
    pub max_distance: Option<f64>,
}

impl Cores {
    /// Cores have at least `min_pts` neighbours, by edges of any weight.
    pub fn new(min_pts: usize) -> Self {
        Self { min_pts, min_sim: None, max_distance: None }
    }

    /// Whether each vertex is a core.
    ///
    /// # Errors
    /// If a threshold is set and the graph has no weights, or both are set.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<bool>> {
        let threshold = self.threshold().checked(graph)?;
        engine.shard(graph)?.map(|vertex| {
            let Some(last) = self.min_pts.checked_sub(1) else { return true };
            let mut neighbors = vertex.edges(Direction::Neighbors);
            if !threshold.reads_weights() {
                return neighbors.nth(last).is_some();
            }
            neighbors.filter(|to| threshold.admits_any(to)).nth(last).is_some()
        })
    }

    fn threshold(&self) -> Threshold {
        Threshold { min_sim: self.min_sim, max_distance: self.max_distance }
    }
}

impl Algorithm for Cores {
    type Found = VertexValues<bool>;

    fn identity(&self) -> Identity {
        self.threshold().add_to(Identity::new("cores").with("min_pts", &self.min_pts))
    }

    fn reads_weights(&self) -> bool {
        self.threshold().reads_weights()
    }

    fn weight_warning(&self, name: &str) -> Option<String> {
        self.threshold().weight_warning(name)
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, engine: &Engine, cores: Self::Found) -> Result<Output<'static>> {
        let count = totals::count(engine, &cores, |_, &is_core| is_core)?;
        let columns = ResultTable::of_vertices(cores).column("core", |&is_core| is_core);
        Ok(Output::new(columns.finish(), Summary::new(wording::count(count, "core", "cores"))))
    }
}
