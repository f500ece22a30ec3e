//! Rows of edges that are worked out, not stored.

use rayon::prelude::*;
use superstep_storage::layout::Weights;
use superstep_storage::memory;

use crate::topology::{Csr, Topology};
use crate::{Direction, Vertex};

pub(super) struct OwnedCsr {
    offsets: Vec<u64>,
    ends: Vec<u32>,
    weights: Weights,
}

/// The rows of a run of slots.
#[derive(Default)]
struct Piece {
    degrees: Vec<u64>,
    ends: Vec<u32>,
    weights: Vec<f64>,
}

impl OwnedCsr {
    /// Each vertex's edges in [`Direction::Neighbors`].
    pub fn of_distinct_neighbors(topology: &Topology) -> Self {
        let is_weighted = topology.graph.is_weighted();
        let add_row = |mut piece: Piece, slot: usize| {
            let before = piece.ends.len();
            for neighbor in (Vertex { topology, slot }).edges(Direction::Neighbors) {
                piece.ends.push(neighbor.slot() as u32);
                if is_weighted {
                    piece.weights.push(neighbor.weight());
                }
            }
            piece.degrees.push((piece.ends.len() - before) as u64);
            piece
        };
        let slots = (0..topology.owned).into_par_iter();
        let pieces: Vec<Piece> = slots.fold_chunks(1024, Piece::default, add_row).collect();

        let mut offsets = vec![0];
        let mut ends = Vec::with_capacity(pieces.iter().map(|piece| piece.ends.len()).sum());
        let mut weights = Vec::new();
        for piece in pieces {
            for degree in piece.degrees {
                offsets.push(offsets[offsets.len() - 1] + degree);
            }
            ends.extend(piece.ends);
            weights.extend(piece.weights);
        }
        let weights = if is_weighted { Weights::Wide(weights.into()) } else { Weights::None };
        Self { offsets, ends, weights }
    }

    /// A counting sort of `edges` by their end number `by`.
    pub fn from_edges(edges: &[[u32; 2]], weights: &[f64], by: usize, slots: usize) -> Self {
        let mut offsets = vec![0u64; slots + 2];
        edges.iter().for_each(|edge| offsets[edge[by] as usize + 2] += 1);
        (1..offsets.len()).for_each(|slot| offsets[slot] += offsets[slot - 1]);
        let (mut ends, mut sorted) = (memory::zeroed(edges.len()), memory::zeroed(weights.len()));
        for (position, edge) in edges.iter().enumerate() {
            let next = &mut offsets[edge[by] as usize + 1];
            ends[*next as usize] = edge[1 - by];
            if let Some(&weight) = weights.get(position) {
                sorted[*next as usize] = weight;
            }
            *next += 1;
        }
        offsets.pop();
        let weights = if weights.is_empty() { Weights::None } else { Weights::Wide(sorted.into()) };
        Self { offsets, ends, weights }
    }

    pub fn view(&self) -> Csr<'_> {
        Csr::new(&self.offsets, &self.ends, &self.weights, 0)
    }
}
