//! The size and kind of a graph, and how it would spread over processes.

use serde::Serialize;
use superstep_engine::{Graph, Placement, Result};

use super::ResultTable;

/// What `superstep info` shows. It serializes as that command's JSON.
///
/// ```
/// # use superstep_algorithms::results::{GraphFacts, Values};
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::directed();
/// edges.add_edge("lemon", "lime");
/// let facts = GraphFacts::of(&edges.build()?);
/// assert_eq!(facts.table().take("ids")?.values, Values::Text(vec!["text".into()]));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Serialize)]
pub struct GraphFacts {
    vertices: usize,
    edges: u64,
    directed: bool,
    weighted: bool,
    ids: &'static str,
    partitions: usize,
    partitioning: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    placements: Vec<Spread>,
}

/// How one placement spreads the graph. The lists have an entry for each process.
#[derive(Clone, Debug, Serialize)]
struct Spread {
    placement: String,
    edge_imbalance: f64,
    replication: f64,
    vertices: Vec<u64>,
    edges: Vec<u64>,
    mirrors: Vec<u64>,
}

impl GraphFacts {
    /// The size and kind of `graph`. No edge is read.
    pub fn of(graph: &Graph) -> Self {
        Self {
            vertices: graph.vertex_count(),
            edges: graph.edge_count(),
            directed: graph.is_directed(),
            weighted: graph.is_weighted(),
            ids: if graph.has_text_ids() { "text" } else { "integer" },
            partitions: graph.partition_count(),
            partitioning: graph.partitioning().to_string(),
            placements: Vec::new(),
        }
    }

    /// The same, with the [balance](Placement::balance) of each of `placements` on `processes`.
    pub fn with_balance(graph: &Graph, placements: &[Placement], processes: usize) -> Result<Self> {
        let mut facts = Self::of(graph);
        for placement in placements {
            let balance = placement.balance(graph, processes)?;
            facts.placements.push(Spread {
                placement: placement.to_string(),
                edge_imbalance: balance.edge_imbalance(),
                replication: balance.replication(),
                vertices: balance.vertices,
                edges: balance.edges,
                mirrors: balance.mirrors,
            });
        }
        Ok(facts)
    }

    /// A row for each placement, or if there are none, one row for the graph.
    pub fn table(&self) -> ResultTable<'_> {
        if self.placements.is_empty() {
            return ResultTable::of_rows(1)
                .column("vertices", |_| self.vertices)
                .column("edges", |_| self.edges)
                .column("directed", |_| self.directed)
                .column("weighted", |_| self.weighted)
                .column("ids", |_| self.ids)
                .column("partitions", |_| self.partitions);
        }
        let spreads = &self.placements;
        ResultTable::of_rows(spreads.len())
            .column("placement", |row| spreads[row].placement.as_str())
            .column("processes", |row| spreads[row].edges.len())
            .column("edge_imbalance", |row| spreads[row].edge_imbalance)
            .column("replication", |row| spreads[row].replication)
            .column("max_vertices", |row| greatest(&spreads[row].vertices))
            .column("max_edges", |row| greatest(&spreads[row].edges))
            .column("max_mirrors", |row| greatest(&spreads[row].mirrors))
    }
}

fn greatest(counts: &[u64]) -> u64 {
    counts.iter().copied().max().unwrap_or(0)
}
