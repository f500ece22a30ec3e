//! The part of `superstep info` that shows how a graph would spread over processes.

use anyhow::Result;
use serde::Serialize;
use superstep::write::{Column, TableWriter};
use superstep::{Graph, Placement, StorageError};

/// How one placement spreads the graph. The lists have an entry for each process.
#[derive(Serialize)]
pub(super) struct Spread {
    placement: String,
    edge_imbalance: f64,
    replication: f64,
    vertices: Vec<u64>,
    edges: Vec<u64>,
    mirrors: Vec<u64>,
}

impl Spread {
    pub(super) fn of(graph: &Graph, placement: Placement, processes: usize) -> Result<Self> {
        let balance = placement.balance(graph, processes)?;
        Ok(Self {
            placement: placement.to_string(),
            edge_imbalance: balance.edge_imbalance(),
            replication: balance.replication(),
            vertices: balance.vertices,
            edges: balance.edges,
            mirrors: balance.mirrors,
        })
    }
}

/// Writes a row for each placement.
pub(super) fn write_rows(spreads: &[Spread], writer: TableWriter) -> Result<(), StorageError> {
    let columns = [
        Column::text("placement"),
        Column::integer("processes"),
        Column::float("edge_imbalance"),
        Column::float("replication"),
        Column::integer("max_vertices"),
        Column::integer("max_edges"),
        Column::integer("max_mirrors"),
    ];
    writer.write_rows(&columns, spreads.len(), |index, row| {
        let spread = &spreads[index];
        row.text(&spread.placement).integer(spread.edges.len() as i64);
        row.float(spread.edge_imbalance).float(spread.replication);
        for counts in [&spread.vertices, &spread.edges, &spread.mirrors] {
            row.integer(counts.iter().max().map_or(0, |&most| most as i64));
        }
        Ok(())
    })
}
