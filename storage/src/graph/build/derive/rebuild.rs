//! Builds a graph from numbered vertices and a list of edges, and says where each edge went.

use std::borrow::Cow;
use std::sync::Arc;

use super::EdgeBatch;
use crate::error::{Result, StorageError};
use crate::graph::Graph;
use crate::graph::build::codes::{Coded, Dictionary};
use crate::graph::build::weights::WeightTotals;
use crate::graph::build::{csr, placement};
use crate::graph::id::{VertexId, by_value, is_plain_integer};
use crate::graph::layout::{Layout, MAX_VERTICES, WeightSlice, Weights};
use crate::system::parallel;

/// All that a graph is made from.
pub struct Blueprint<'a> {
    /// The id of each vertex, by its number. No two are the same.
    pub ids: Vec<VertexId<'a>>,
    /// Whether the numbers become the indices, even if the ids are not in order.
    pub keeps_numbers: bool,
    /// Parallel edges keep this order.
    pub edges: Vec<EdgeBatch>,
    /// By origin.
    pub weights: WeightSlice<'a>,
    /// Whether edges have a direction.
    pub is_directed: bool,
    /// The number of partitions.
    pub partitions: usize,
}

/// What a [`Blueprint`] became.
pub struct Rebuilt {
    /// The same, byte for byte, as a [`GraphBuilder`](crate::GraphBuilder) makes of those edges.
    pub graph: Graph,
    /// The number of the vertex with each index.
    pub numbers: Vec<u32>,
    /// The origin of each entry by source, and then, if the graph is directed, of each by target.
    pub origins: Vec<Vec<u64>>,
}

impl Blueprint<'_> {
    /// Fails if a weight is not finite, or there are too many vertices.
    pub fn build(self) -> Result<Rebuilt> {
        let Self { ids, keeps_numbers, edges, weights, is_directed, partitions } = self;
        if ids.len() > MAX_VERTICES {
            return Err(StorageError::Invalid(format!(
                "a graph has at most {MAX_VERTICES} vertices"
            )));
        }
        let (mut ends, listed): (Vec<_>, Vec<_>) =
            edges.into_iter().map(|batch| (batch.ends, batch.origins)).unzip();
        let edge_count = listed.iter().map(|origins| origins.len() as u64).sum();
        let (totals, are_narrow) = survey(weights, &listed);
        let summary = totals.summary(edge_count)?;

        let (dictionary, numbers) = order(&ids, keeps_numbers);
        if !numbers.is_sorted() {
            renumber(&mut ends, &placement::invert(&numbers, vec![0; numbers.len()]));
        }
        let vertices = vec![(0..ids.len() as u32).collect()];
        let mut coded = Coded { ids: dictionary, code_count: ids.len(), edges: ends, vertices };
        let placed =
            placement::place(&coded.ids, placement::count_loads(&coded), partitions as u32);
        renumber(&mut coded.edges, &placed.slot_of_code);

        let mut origins = Vec::new();
        let column = |sorted: Vec<u64>| {
            let weight = |position: usize| weights.get(sorted[position] as usize);
            let column = match summary {
                None => Weights::None,
                Some(_) if are_narrow => {
                    Weights::Narrow(parallel::fill(sorted.len(), |at| weight(at) as f32).into())
                }
                Some(_) => Weights::Wide(parallel::fill(sorted.len(), weight).into()),
            };
            origins.push(sorted);
            column
        };
        let sorted = csr::sort_with(&coded.edges, &listed, column, &placed, is_directed);
        let layout = Layout {
            edge_count,
            is_simple: sorted.is_simple,
            weights: summary,
            vertices: placed.table,
            by_source: sorted.by_source,
            by_target: sorted.by_target,
            file: None,
            fingerprint: Default::default(),
            watchers: Default::default(),
        };
        Ok(Rebuilt { graph: Graph(Arc::new(layout)), numbers, origins })
    }
}

/// The totals of the weights that are `listed`, and whether each is exactly an `f32`.
fn survey(weights: WeightSlice, listed: &[Vec<u64>]) -> (WeightTotals, bool) {
    let mut all = WeightTotals::default();
    let mut are_narrow = true;
    if matches!(weights, WeightSlice::None) {
        return (all, are_narrow);
    }
    let of_batch = |origins: &Vec<u64>| {
        let weights = origins.iter().map(|&origin| weights.get(origin as usize));
        let is_narrow = |weight: f64| f64::from(weight as f32) == weight;
        (
            weights.clone().fold(WeightTotals::default(), WeightTotals::with),
            weights.into_iter().all(is_narrow),
        )
    };
    for (totals, is_narrow) in parallel::map(listed, of_batch) {
        all = all.merge(totals);
        are_narrow &= is_narrow;
    }
    (all, are_narrow)
}

fn renumber(batches: &mut [Vec<[u32; 2]>], new: &[u32]) {
    parallel::for_each(batches, |edges| {
        for end in edges.as_flattened_mut() {
            *end = new[*end as usize];
        }
    });
}

/// The ids by index, and the number of each. The sorts are stable, so ids in order cost one pass.
fn order(ids: &[VertexId], keeps_numbers: bool) -> (Dictionary, Vec<u32>) {
    let mut numbers = Vec::from_iter(0..ids.len() as u32);
    let as_integer = |id: &VertexId| match *id {
        VertexId::Integer(number) => Some(number),
        VertexId::Text(text) => text.parse().ok().filter(|_| is_plain_integer(text)),
    };
    if let Some(integers) = ids.iter().map(as_integer).collect::<Option<Vec<i64>>>() {
        if !keeps_numbers {
            numbers.sort_by_key(|&number| integers[number as usize]);
        }
        let sorted = numbers.iter().map(|&number| integers[number as usize]).collect();
        return (Dictionary::Integers(sorted), numbers);
    }

    let texts = Vec::from_iter(ids.iter().map(|id| match *id {
        VertexId::Integer(number) => Cow::Owned(number.to_string()),
        VertexId::Text(text) => Cow::Borrowed(text),
    }));
    if !keeps_numbers {
        let compare =
            if texts.iter().all(|text| is_plain_integer(text)) { by_value } else { str::cmp };
        numbers.sort_by(|&a, &b| compare(&texts[a as usize], &texts[b as usize]));
    }
    (Dictionary::text(texts.len(), &|index| &texts[numbers[index] as usize]), numbers)
}
