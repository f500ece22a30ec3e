//! From edges in any order to a partitioned graph.
//!
//! Ids become dense codes (`codes`), vertices are given partitions and slots (`placement`), and
//! edges are sorted into rows (`rows`). Each step takes linear time, except sorting distinct ids
//! that are text or far apart.

mod batch;
mod codes;
mod placement;
mod rows;

use std::sync::Arc;

use rayon::prelude::*;

pub(crate) use batch::Batch;
use batch::WeightList;

use crate::error::{Result, StorageError};
use crate::graph::Graph;
use crate::id::VertexId;
use crate::layout::{Layout, MAX_PARTITIONS, WeightSummary};

/// Collects edges in memory, and makes the same graph that reading them from a file would.
///
/// ```
/// # use superstep_storage::GraphBuilder;
/// let mut builder = GraphBuilder::directed();
/// builder.add_edge("lemon", "lime");
/// builder.add_vertex("coffee");
/// let graph = builder.build()?;
/// assert_eq!((graph.vertex_count(), graph.edge_count()), (3, 1));
/// # Ok::<(), superstep_storage::StorageError>(())
/// ```
pub struct GraphBuilder {
    directed: bool,
    partitions: Option<usize>,
    batches: Vec<Batch>,
}

impl GraphBuilder {
    /// Starts a graph whose edges run from source to target.
    pub fn directed() -> Self {
        Self { directed: true, partitions: None, batches: Vec::new() }
    }

    /// Starts a graph whose edges run both ways.
    pub fn undirected() -> Self {
        Self { directed: false, ..Self::directed() }
    }

    /// Sets the number of partitions, from 1 to 65,536. The default is 64, or more for a graph of
    /// billions of edges. No result depends on it.
    #[must_use]
    pub fn partitions(self, count: usize) -> Self {
        Self { partitions: Some(count), ..self }
    }

    /// Adds a vertex, which need not have any edges. Adding it again changes nothing.
    pub fn add_vertex<'a>(&mut self, id: impl Into<VertexId<'a>>) {
        self.open_batch().push_vertex(id.into());
    }

    /// Adds an edge, and the vertices at its ends.
    pub fn add_edge<'a>(
        &mut self,
        source: impl Into<VertexId<'a>>,
        target: impl Into<VertexId<'a>>,
    ) {
        self.open_batch().push(source.into(), target.into());
    }

    /// Adds an edge with a weight. Either every edge of a graph has one, or none has.
    pub fn add_weighted_edge<'a>(
        &mut self,
        source: impl Into<VertexId<'a>>,
        target: impl Into<VertexId<'a>>,
        weight: f64,
    ) {
        let batch = self.open_batch();
        batch.push(source.into(), target.into());
        batch.push_weight(weight);
    }

    pub(crate) fn append(&mut self, batch: Batch) {
        self.batches.push(batch);
    }

    /// Batches are the unit of parallel work, so none grows large.
    fn open_batch(&mut self) -> &mut Batch {
        if self.batches.last().is_none_or(|batch| batch.edge_count() >= 1 << 18) {
            self.batches.push(Batch::default());
        }
        let last = self.batches.len() - 1;
        &mut self.batches[last]
    }

    /// Builds the graph, on all threads.
    ///
    /// # Errors
    /// If a weight is not finite, only some edges have weights, or a limit is passed.
    pub fn build(self) -> Result<Graph> {
        let edge_count: u64 = self.batches.iter().map(|batch| batch.edge_count() as u64).sum();
        let partitions = self.partitions.unwrap_or_else(|| default_partitions(edge_count));
        if !(1..=MAX_PARTITIONS).contains(&partitions) {
            let cause = format!("a graph has 1 to {MAX_PARTITIONS} partitions, not {partitions}");
            return Err(StorageError::Invalid(cause));
        }
        let (ends, weights): (Vec<_>, Vec<_>) = self.batches.into_iter().map(Batch::split).unzip();
        let summary = summarize(&weights, edge_count)?;

        let mut coded = codes::encode(ends)?;
        let placed = placement::place(&coded, partitions as u32);
        coded.edges.par_iter_mut().for_each(|edges| {
            for end in edges.as_flattened_mut() {
                *end = placed.slot_of_code[*end as usize];
            }
        });
        let rows = rows::sort(&coded.edges, weights, &placed, self.directed);

        Ok(Graph(Arc::new(Layout {
            edge_count,
            is_simple: rows.is_simple,
            weights: summary,
            vertices: placed.table,
            by_source: rows.by_source,
            by_target: rows.by_target,
            file: None,
            fingerprint: Default::default(),
        })))
    }
}

fn default_partitions(edge_count: u64) -> usize {
    ((edge_count >> 25) as usize).next_power_of_two().clamp(64, MAX_PARTITIONS)
}

fn summarize(weights: &[WeightList], edge_count: u64) -> Result<Option<WeightSummary>> {
    let count: u64 = weights.iter().map(|list| list.len() as u64).sum();
    if count == 0 {
        return Ok(None);
    }
    if count != edge_count {
        let cause = format!("only {count} of {edge_count} edges have a weight");
        return Err(StorageError::Invalid(cause));
    }
    let none = WeightSummary { min: f64::INFINITY, max: f64::NEG_INFINITY, mean: 0.0 };
    let merge = |a: WeightSummary, b: WeightSummary| WeightSummary {
        min: if b.min < a.min { b.min } else { a.min },
        max: if b.max > a.max { b.max } else { a.max },
        mean: a.mean + b.mean,
    };
    let share = 1.0 / count as f64;
    let one = |weight: f64| WeightSummary { min: weight, max: weight, mean: weight * share };
    let parts: Vec<_> =
        weights.par_iter().map(|list| list.iter().map(one).fold(none, merge)).collect();
    let mut summary = parts.into_iter().fold(none, merge);
    if summary.mean.is_nan() || summary.min.is_infinite() || summary.max.is_infinite() {
        return Err(StorageError::Invalid("a weight is not a finite number".into()));
    }
    // The last bits of a sum depend on where batches end; the stored file should not.
    summary.mean = f64::from(summary.mean as f32).clamp(summary.min, summary.max);
    Ok(Some(summary))
}
