//! The text formats that are not tables: Matrix Market, METIS, DIMACS, KONECT and adjacency lists.

use super::edges::block_vertices;
use super::exported::Exported;
use super::style::Dialect;
use super::{Row, TableWriter};
use crate::error::{Result, StorageError};
use crate::formats::format::Format;
use crate::graph::id::{VertexId, VertexIndex};
use crate::graph::{Graph, StoredEdge};

pub(super) fn write(
    writer: TableWriter,
    format: Format,
    graph: &Graph,
    exported: &mut Exported,
) -> Result<()> {
    if format == Format::Adjacency {
        if graph.is_weighted() {
            exported.notes.push("an adjacency list has no weights, so they are left out".into());
        }
        return adjacency(writer, graph);
    }
    for vertex in (0..graph.vertex_count() as u32).map(VertexIndex::new) {
        if graph.id(vertex)? != VertexId::Integer(number(vertex)) {
            exported.is_renumbered = true;
            break;
        }
    }
    match format {
        Format::Metis => metis(writer, graph),
        Format::Dimacs => dimacs(writer, graph, &mut exported.notes),
        Format::Konect => konect(writer, graph),
        _ => matrix_market(writer, graph, &mut exported.notes),
    }
}

fn matrix_market(writer: TableWriter, graph: &Graph, notes: &mut Vec<String>) -> Result<()> {
    if has_parallel_edges(graph)? {
        notes.push("parallel edges are repeated entries, which matrix tools add up".into());
    }
    let field = if graph.is_weighted() { "real" } else { "pattern" };
    let symmetry = if graph.is_directed() { "general" } else { "symmetric" };
    let vertices = graph.vertex_count();
    let edges = graph.edge_count();
    let header = format!(
        "%%MatrixMarket matrix coordinate {field} {symmetry}\n{vertices} {vertices} {edges}\n"
    );
    edge_lines(writer, header, graph, |mut edge, row| {
        if !graph.is_directed() {
            // The lower triangle is the one that is stored.
            (edge.source, edge.target) = (edge.target, edge.source);
        }
        put_edge(edge, graph.is_weighted(), row);
    })
}

fn dimacs(writer: TableWriter, graph: &Graph, notes: &mut Vec<String>) -> Result<()> {
    let (problem, tag) = if graph.is_directed() { ("sp", "a") } else { ("edge", "e") };
    if graph.is_directed() && !graph.is_weighted() {
        notes.push("a DIMACS arc needs a weight, so each is given 1".into());
    }
    if graph.is_weighted() && graph.edges()?.any(|edge| edge.weight.fract() != 0.0) {
        notes.push("some weights are not whole numbers, which many DIMACS tools require".into());
    }
    let header = format!("p {problem} {} {}\n", graph.vertex_count(), graph.edge_count());
    edge_lines(writer, header, graph, |edge, row| {
        put_edge(edge, graph.is_directed() || graph.is_weighted(), row.text(tag));
    })
}

fn konect(writer: TableWriter, graph: &Graph) -> Result<()> {
    let shape = if graph.is_directed() { "asym" } else { "sym" };
    let are_positive = graph.weights().map(|weights| weights.min > 0.0);
    let kind = match (are_positive, has_parallel_edges(graph)?) {
        (None, false) => "unweighted",
        (None, true) => "positive",
        (Some(true), false) => "posweighted",
        (Some(true), true) => "multiposweighted",
        (Some(false), false) => "weighted",
        (Some(false), true) => "multiweighted",
    };
    let vertices = graph.vertex_count();
    let edges = graph.edge_count();
    let header = format!("% {shape} {kind}\n% {edges} {vertices} {vertices}\n");
    edge_lines(writer, header, graph, |edge, row| put_edge(edge, graph.is_weighted(), row))
}

fn metis(writer: TableWriter, graph: &Graph) -> Result<()> {
    let is_odd = |edge: StoredEdge| edge.weight < 1.0 || edge.weight.fract() != 0.0;
    let misfits = [
        (graph.is_directed(), "a directed graph"),
        (graph.edges()?.any(|edge| edge.source == edge.target), "self-loops"),
        (has_parallel_edges(graph)?, "parallel edges"),
        (graph.edges()?.any(is_odd), "weights that are not positive integers"),
    ];
    if let Some((_, misfit)) = misfits.iter().find(|(is_found, _)| *is_found) {
        return Err(StorageError::Invalid(format!("a METIS file cannot hold {misfit}; .mtx can")));
    }
    let flags = if graph.is_weighted() { " 1" } else { "" };
    let header = format!("{} {}{flags}\n", graph.vertex_count(), graph.edge_count());
    vertex_lines(writer, header, graph, |vertex, row| {
        for (neighbor, weight) in neighbors(graph, vertex)? {
            row.integer(number(neighbor));
            if graph.is_weighted() {
                row.weight(weight);
            }
        }
        row.end_words()
    })
}

fn adjacency(writer: TableWriter, graph: &Graph) -> Result<()> {
    vertex_lines(writer, String::new(), graph, |vertex, row| {
        row.id(graph.id(vertex)?);
        for (neighbor, _) in neighbors(graph, vertex)? {
            row.id(graph.id(neighbor)?);
        }
        row.end_words()
    })
}

fn number(vertex: VertexIndex) -> i64 {
    i64::from(vertex.get()) + 1
}

fn put_edge(edge: StoredEdge, with_weight: bool, row: &mut Row) {
    row.integer(number(edge.source)).integer(number(edge.target));
    if with_weight {
        row.weight(edge.weight);
    }
}

fn has_parallel_edges(graph: &Graph) -> Result<bool> {
    let edges = graph.edges()?;
    if graph.is_simple() {
        return Ok(false);
    }
    let mut last = None;
    for edge in edges {
        let ends = Some((edge.source, edge.target));
        if ends == last {
            return Ok(true);
        }
        last = ends;
    }
    Ok(false)
}

/// Where the edges of `vertex` lead, in id order. An undirected edge is seen from both ends.
fn neighbors(graph: &Graph, vertex: VertexIndex) -> Result<Vec<(VertexIndex, f64)>> {
    let rows = &graph.0.by_source;
    let slot = graph.0.slots().get(vertex.get() as usize)? as usize;
    let span = rows.offsets.get(slot)? as usize..rows.offsets.get(slot + 1)? as usize;
    let indices = graph.0.indices().all()?;
    let weights = rows.weights.range(span.clone())?;
    let mut neighbors: Vec<_> = (rows.ends.range(span)?.iter().enumerate())
        .map(|(edge, &end)| (VertexIndex::new(indices[end as usize]), weights.get(edge)))
        .collect();
    neighbors.sort_by_key(|&(neighbor, _)| neighbor);
    Ok(neighbors)
}

fn edge_lines(
    writer: TableWriter,
    header: String,
    graph: &Graph,
    fill: impl Fn(StoredEdge, &mut Row) + Sync,
) -> Result<()> {
    vertex_lines(writer, header, graph, |vertex, row| {
        graph.edges_from(vertex.get()..vertex.get() + 1)?.try_for_each(|edge| {
            fill(edge, row);
            row.end_words()
        })
    })
}

/// Writes `header`, and the lines that `fill` makes for each vertex.
fn vertex_lines(
    writer: TableWriter,
    header: String,
    graph: &Graph,
    fill: impl Fn(VertexIndex, &mut Row) -> Result<()> + Sync,
) -> Result<()> {
    let blocks = super::blocks(graph.vertex_count(), block_vertices(graph));
    writer.write_text(header.into_bytes(), &blocks, &|vertices| {
        let mut row = Row::new(Dialect::Plain, &[]);
        for vertex in vertices {
            fill(VertexIndex::new(vertex as u32), &mut row)?;
        }
        Ok(row.into_bytes())
    })
}
