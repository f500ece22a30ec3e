//! The tables and summaries of generating and exporting data.

use superstep_engine::generate::LabelledPoints;
use superstep_engine::write::Exported;
use superstep_engine::{Graph, Result, VertexIndex};

use super::{Output, ResultTable, Summary, wording};

/// The summary of a graph that a generator made.
pub fn generated_graph(graph: &Graph) -> Summary {
    Summary::new(format!("generated {}", wording::graph(graph)))
        .figure("vertices", graph.vertex_count())
        .figure("edges", graph.edge_count())
}

/// The columns `x1`, `x2` and so on, and if `with_classes`, `class`, in which noise is -1.
pub fn generated_points(cloud: &LabelledPoints, with_classes: bool) -> Output<'_> {
    let LabelledPoints { points, classes, .. } = cloud;
    let mut table = ResultTable::of_rows(points.len());
    for axis in 0..points.dimensions() {
        table = table.column(format!("x{}", axis + 1), move |row| points.coordinate(row, axis));
    }
    if with_classes {
        table = table.column("class", |row| classes[row].map_or(-1, i64::from));
    }
    let text = format!("generated {}", wording::count(points.len() as u64, "point", "points"));
    let summary =
        Summary::new(text).figure("rows", points.len()).figure("dimensions", points.dimensions());
    Output::new(table, summary)
}

/// The summary of an export, which warns of how the file differs from `graph`.
pub fn exported_graph(graph: &Graph, exported: &Exported) -> Summary {
    let mut summary = Summary::new(format!("exported {}", wording::graph(graph)));
    summary.warnings.clone_from(&exported.notes);
    summary
}

/// The columns `number` and `id`: which vertex is which, in a format that numbers them from 1.
pub fn vertex_numbers(graph: &Graph) -> ResultTable<'static> {
    ResultTable::of_rows(graph.vertex_count())
        .with_graph(graph)
        .column("number", |row| row + 1)
        .column("id", |row| VertexIndex::new(row as u32))
}

/// A warning, if a list of the edges of `graph` would leave out some of its vertices.
pub fn isolated_warning(graph: &Graph) -> Result<Option<String>> {
    let count = graph.isolated_vertices()?.len() as u64;
    let vertices = wording::count(count, "vertex", "vertices");
    Ok((count > 0).then(|| format!("the list leaves out {vertices} without edges")))
}
