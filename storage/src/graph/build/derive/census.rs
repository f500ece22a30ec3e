//! Counts the edges in the rows of a graph that is being made, and checks that their two sides agree.

use std::ops::Range;

use crate::error::Result;
use crate::graph::build::weights::WeightTotals;
use crate::graph::layout::{Adjacency, WeightSlice};
use crate::graph::team::Team;
use crate::system::parallel;

/// What a pass over some rows finds.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Census {
    pub edges: u64,
    /// Above 0 if a row repeats an end or names itself.
    pub repeats_or_loops: u64,
    pub weights: WeightTotals,
    /// Sums of a hash of each entry, as it is and turned round.
    pub forward: u64,
    pub backward: u64,
}

impl Census {
    /// That of all rows. Each process reads those of its `own` slots.
    pub fn of(
        team: &dyn Team,
        rows: &Adjacency,
        own: Range<usize>,
        is_directed: bool,
        is_known_simple: bool,
    ) -> Result<Self> {
        let offsets = rows.offsets.all()?;
        let first = offsets[own.start] as usize;
        let ends = rows.ends.range(first..offsets[own.end] as usize)?;
        let weights = rows.weights.range(first..first + ends.len())?;
        let of_slots = |slots: Range<usize>| {
            let mut census = Self::default();
            for slot in own.start + slots.start..own.start + slots.end {
                let stop = offsets[slot + 1] as usize - first;
                let row = &ends[offsets[slot] as usize - first..stop];
                let slot = slot as u32;
                // An undirected edge counts at its end with the lower slot.
                let own = if is_directed {
                    row.len()
                } else {
                    row.len() - row.partition_point(|&end| end < slot)
                };
                census.edges += own as u64;
                if !matches!(weights, WeightSlice::None) {
                    let own = (stop - own..stop).map(|position| weights.get(position));
                    census.weights = own.fold(census.weights, WeightTotals::with);
                }
                if !is_known_simple && census.repeats_or_loops == 0 {
                    census.repeats_or_loops =
                        (!row.is_sorted_by(|a, b| a < b) || row.contains(&slot)).into();
                }
                for &end in row {
                    census.forward = census.forward.wrapping_add(hash(slot, end));
                    census.backward = census.backward.wrapping_add(hash(end, slot));
                }
            }
            census
        };
        let pieces = parallel::map(parallel::pieces(own.len()), of_slots);
        let here = pieces.into_iter().fold(Self::default(), Self::merge);
        Ok(team
            .gather("the edges that an operator keeps", here)
            .into_iter()
            .fold(Self::default(), Self::merge))
    }

    fn merge(self, other: Self) -> Self {
        Self {
            edges: self.edges + other.edges,
            repeats_or_loops: self.repeats_or_loops | other.repeats_or_loops,
            weights: self.weights.merge(other.weights),
            forward: self.forward.wrapping_add(other.forward),
            backward: self.backward.wrapping_add(other.backward),
        }
    }
}

#[inline]
fn hash(from: u32, to: u32) -> u64 {
    let product = u128::from(u64::from(from) << 32 | u64::from(to)) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}
