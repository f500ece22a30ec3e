//! What a reader has done to the edges once it has seen them all, and their ids have become codes.

use std::ops::RangeInclusive;

use super::batch::WeightList;
use super::codes::Coded;
use crate::error::{Result, StorageError};
use crate::graph::team::Team;
use crate::system::parallel;

/// What to do.
#[derive(Clone, Default)]
pub(crate) struct Edits {
    /// Only edges with these weights stay. The ends of the others stay as vertices.
    pub weights: Option<RangeInclusive<f64>>,
    /// If every edge is listed both ways, the graph is undirected and has each once.
    pub merges_both_ways: bool,
}

/// What was done, or found.
#[derive(Default)]
pub(crate) struct Edited {
    /// The edges that were outside [`Edits::weights`].
    pub left_out: u64,
    /// The undirected edges that became two arcs each, as others were directed.
    pub mirrored: u64,
    /// Whether the graph is undirected because each edge said so.
    pub is_all_mutual: bool,
    /// Whether the graph is undirected, and every edge was listed both ways.
    pub is_listed_both_ways: bool,
    /// Whether each such pair became one edge.
    pub is_merged: bool,
}

/// This process's edges, in batches. Every count and test is of the whole team's.
pub(super) struct CodedEdges<'a> {
    pub team: &'a dyn Team,
    pub coded: &'a mut Coded,
    pub weights: &'a mut [WeightList],
    /// For each batch, whether its edges join their ends both ways.
    pub is_mutual: &'a [bool],
}

impl Edits {
    /// The graph is directed unless the user or the file has said otherwise.
    pub(super) fn apply(&self, mut edges: CodedEdges, directed: &mut bool) -> Result<Edited> {
        let mut edited = Edited::default();
        let all = edges.count();
        let mutual = edges.mutual_count();
        let is_all_mutual = mutual > 0 && mutual == all;
        edited.is_all_mutual = is_all_mutual && *directed;
        *directed &= !is_all_mutual;

        // Only the process that read a matrix knows that it is one.
        let merges = edges.team.any("the kind of file", self.merges_both_ways) || is_all_mutual;
        edited.is_listed_both_ways = (merges || !*directed) && edges.are_listed_both_ways();
        if merges && edited.is_listed_both_ways {
            edges.retain(&|[source, target], _| source <= target);
            edited.is_merged = true;
            *directed = false;
        }
        if let Some(range) = &self.weights {
            let has_weights = edges.weights.iter().any(|weights| weights.len() > 0);
            check_weighted(all, edges.team.any("the weights", has_weights))?;
            edited.left_out = edges.retain(&|_, weight| range.contains(&weight));
        }
        if *directed {
            edited.mirrored = edges.mutual_count();
            edges.mirror();
        }
        Ok(edited)
    }
}

/// Fails if there are edges to choose among by weight, and they have none.
pub(crate) fn check_weighted(edges: u64, has_weights: bool) -> Result<()> {
    if edges == 0 || has_weights {
        return Ok(());
    }
    let cause = "`min_weight` and `max_weight` need weights, but these edges have none";
    Err(StorageError::Invalid(cause.into()))
}

impl CodedEdges<'_> {
    fn count(&self) -> u64 {
        self.team.sum("the edges", self.coded.edges.iter().map(|ends| ends.len() as u64).sum())
    }

    fn mutual_count(&self) -> u64 {
        let batches = self.coded.edges.iter().zip(self.is_mutual);
        let mutual = batches.filter(|(_, is_mutual)| **is_mutual);
        self.team.sum("the mutual edges", mutual.map(|(ends, _)| ends.len() as u64).sum())
    }

    fn are_listed_both_ways(&self) -> bool {
        // Nearly every other list fails this test, which takes a few milliseconds.
        let surplus = |ends: &Vec<[u32; 2]>| -> i64 {
            ends.iter().map(|[source, target]| source.cmp(target) as i64).sum()
        };
        let surplus: i64 = parallel::map(&self.coded.edges, surplus).into_iter().sum();
        if self.team.sum("the directions", surplus as u64) != 0 {
            return false;
        }
        let balances =
            parallel::map(self.coded.edges.iter().zip(&*self.weights), |(ends, weights)| {
                let mut balance = Balance::default();
                for (&ends, weight) in ends.iter().zip(weights.or_ones()) {
                    balance.add(ends, weight);
                }
                balance
            });
        let own = balances.into_iter().fold(Balance::default(), Balance::merge);
        let sum = self.team.sum("the directions", own.sum);
        Balance { sum, has_edges: self.team.any("the directions", own.has_edges) }.is_even()
    }

    /// Keeps the edges that pass `keep`, and the ends of all. Returns how many went.
    fn retain(&mut self, keep: &(dyn Fn([u32; 2], f64) -> bool + Sync)) -> u64 {
        let batches = self.coded.edges.iter_mut().zip(&mut *self.weights);
        let lost_ends = parallel::map(batches, |(ends, weights)| {
            let old = std::mem::take(weights);
            let mut old_weights = old.or_ones();
            let mut lost = Vec::new();
            ends.retain(|&ends| {
                let weight = old_weights.next().unwrap_or(1.0);
                let is_kept = keep(ends, weight);
                if !is_kept {
                    lost.extend(ends);
                } else if old.len() > 0 {
                    weights.push(weight);
                }
                is_kept
            });
            ends.shrink_to_fit();
            lost
        });
        let count = lost_ends.iter().map(|ends| ends.len() as u64 / 2).sum();
        self.coded.vertices.extend(lost_ends);
        self.team.sum("the edges that go", count)
    }

    /// Adds the opposite of each mutual edge. A loop is its own.
    fn mirror(&mut self) {
        let batches = self.coded.edges.iter_mut().zip(&mut *self.weights).zip(self.is_mutual);
        for ((ends, weights), _) in batches.filter(|(_, is_mutual)| **is_mutual) {
            let old_weights = Vec::from_iter(weights.iter());
            for place in 0..ends.len() {
                let [source, target] = ends[place];
                if source != target {
                    ends.push([target, source]);
                    if let Some(&weight) = old_weights.get(place) {
                        weights.push(weight);
                    }
                }
            }
        }
    }
}

/// Tells whether each edge has an opposite of the same weight. An edge adds a hash of itself, and its
/// opposite takes that away.
#[derive(Clone, Copy, Default)]
pub(super) struct Balance {
    sum: u64,
    has_edges: bool,
}

impl Balance {
    pub fn add(&mut self, [source, target]: [u32; 2], weight: f64) {
        let hash = |from: u32, to: u32| {
            let ends = u64::from(from) << 32 | u64::from(to);
            scramble(scramble(ends) ^ weight.to_bits())
        };
        self.sum = self.sum.wrapping_add(hash(source, target).wrapping_sub(hash(target, source)));
        self.has_edges |= source != target;
    }

    fn merge(self, other: Self) -> Self {
        Self { sum: self.sum.wrapping_add(other.sum), has_edges: self.has_edges | other.has_edges }
    }

    pub fn is_even(self) -> bool {
        self.has_edges && self.sum == 0
    }
}

/// The last step of SplitMix64 (Steele, Lea and Flood, 2014).
fn scramble(mut bits: u64) -> u64 {
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}
