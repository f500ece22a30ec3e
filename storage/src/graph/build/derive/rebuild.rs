//! Builds a graph from numbered vertices and a list of edges, and says where each edge went.

use std::borrow::Cow;
use std::sync::Arc;

use super::EdgeBatch;
use crate::error::{Result, StorageError};
use crate::graph::Graph;
use crate::graph::build::batch::WeightList;
use crate::graph::build::codes::{Coded, Dictionary};
use crate::graph::build::csr::RowPlan;
use crate::graph::build::weights::WeightTotals;
use crate::graph::build::{csr, placement};
use crate::graph::id::{VertexId, by_value, is_plain_integer};
use crate::graph::layout::{Layout, MAX_VERTICES, WeightSlice, Weights};
use crate::system::memory::prefetch;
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
    /// If they were asked for, the origin of each entry by source, and then, if the graph is directed, of each by target.
    pub origins: Vec<Vec<u64>>,
}

impl Blueprint<'_> {
    /// It is faster unless `finds_origins`. Fails if a weight is not finite, or there are too
    /// many vertices.
    pub fn build(self, finds_origins: bool) -> Result<Rebuilt> {
        let Self { ids, keeps_numbers, edges, weights, is_directed, partitions } = self;
        if ids.len() > MAX_VERTICES {
            return Err(StorageError::Invalid(format!(
                "a graph has at most {MAX_VERTICES} vertices"
            )));
        }
        let (mut ends, listed): (Vec<_>, Vec<_>) =
            edges.into_iter().map(|batch| (batch.ends, batch.origins)).unzip();
        let edge_count = listed.iter().map(|origins| origins.len() as u64).sum();
        let lists = parallel::map(&listed, |origins| list_weights(weights, origins));
        let totals = parallel::map(&lists, |list| WeightTotals::of([list]));
        let summary = totals
            .into_iter()
            .fold(WeightTotals::default(), WeightTotals::merge)
            .summary(edge_count)?;
        let are_narrow = lists.iter().all(|list| matches!(list, WeightList::Narrow(_)));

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
            let column = match (summary, weights) {
                (None, _) | (_, WeightSlice::None) => Weights::None,
                (_, WeightSlice::Narrow(all)) => {
                    Weights::Narrow(gather(all, &sorted, |&weight| weight).into())
                }
                (_, WeightSlice::Wide(all)) if are_narrow => {
                    Weights::Narrow(gather(all, &sorted, |&weight| weight as f32).into())
                }
                (_, WeightSlice::Wide(all)) => {
                    Weights::Wide(gather(all, &sorted, |&weight| weight).into())
                }
            };
            origins.push(sorted);
            column
        };
        let sorted = if finds_origins {
            drop(lists);
            csr::sort_with(&coded.edges, &listed, column, RowPlan::new(&placed, is_directed))
        } else {
            drop(listed);
            csr::sort(&coded.edges, lists, RowPlan::new(&placed, is_directed))
        };
        let layout = Layout {
            edge_count,
            is_simple: sorted.is_simple,
            weights: summary,
            vertices: placed.table,
            by_source: sorted.by_source,
            by_target: sorted.by_target,
            file: None,
            fingerprint: Default::default(),
            origin: Default::default(),
            watchers: Default::default(),
        };
        Ok(Rebuilt { graph: Graph(Arc::new(layout)), numbers, origins })
    }
}

/// What `convert` makes of the item at each of `origins`.
pub fn gather<T: Sync, U: Send>(
    items: &[T],
    origins: &[u64],
    convert: impl Fn(&T) -> U + Sync,
) -> Vec<U> {
    const AHEAD: usize = 32;
    parallel::fill(origins.len(), |position| {
        if let Some(&soon) = origins.get(position + AHEAD) {
            prefetch(items, soon as usize);
        }
        convert(&items[origins[position] as usize])
    })
}

fn list_weights(weights: WeightSlice, origins: &[u64]) -> WeightList {
    match weights {
        WeightSlice::None => WeightList::default(),
        WeightSlice::Narrow(all) => WeightList::Narrow(gather(all, origins, |&weight| weight)),
        WeightSlice::Wide(all) => {
            let mut list = WeightList::default();
            origins.iter().for_each(|&origin| list.push(all[origin as usize]));
            list
        }
    }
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
