//! Gives a graph other weights. Its other arrays are shared.

use std::ops::Range;
use std::sync::Arc;

use crate::error::Result;
use crate::graph::Graph;
use crate::graph::build::weights::WeightTotals;
use crate::graph::layout::{Adjacency, Layout, Weights};
use crate::system::parallel;

/// `graph` with a weight for each entry by source and, if it is directed, each by target. The two entries
/// of an edge must agree. Fails if a weight is not finite.
pub fn reweighted(graph: &Graph, [by_source, by_target]: [Vec<f64>; 2]) -> Result<Graph> {
    let old = &*graph.0;
    let offsets = old.by_source.offsets.all()?;
    let ends = old.by_source.ends.all()?;
    let of_slots = |slots: Range<usize>| {
        let mut totals = WeightTotals::default();
        let mut are_narrow = true;
        for slot in slots {
            for position in offsets[slot] as usize..offsets[slot + 1] as usize {
                // An undirected edge counts at its end with the lower slot.
                if graph.is_directed() || ends[position] as usize >= slot {
                    let weight = by_source[position];
                    totals = totals.with(weight);
                    are_narrow &= f64::from(weight as f32) == weight;
                }
            }
        }
        (totals, are_narrow)
    };
    let pieces = parallel::map(parallel::pieces(graph.vertex_count()), of_slots);
    let totals = pieces.iter().fold(WeightTotals::default(), |all, piece| all.merge(piece.0));
    let are_narrow = pieces.iter().all(|piece| piece.1);

    let with = |rows: &Adjacency, weights: Vec<f64>| {
        let weights = if weights.is_empty() {
            Weights::None
        } else if are_narrow {
            Weights::Narrow(parallel::fill(weights.len(), |at| weights[at] as f32).into())
        } else {
            Weights::Wide(weights.into())
        };
        Adjacency { weights, ..rows.clone() }
    };
    Ok(Graph(Arc::new(Layout {
        edge_count: old.edge_count,
        is_simple: old.is_simple,
        weights: totals.summary(old.edge_count)?,
        vertices: old.vertices.clone(),
        by_source: with(&old.by_source, by_source),
        by_target: old.by_target.as_ref().map(|rows| with(rows, by_target)),
        file: None,
        fingerprint: Default::default(),
        origin: Default::default(),
        watchers: Default::default(),
    })))
}
