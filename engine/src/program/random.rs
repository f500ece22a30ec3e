//! Random numbers and random edges that depend on a seed alone, and not on how a job is run.

use super::{Neighbor, Vertex};
use crate::error::abandon;
use crate::{Direction, Error};

/// A stream of random numbers: SplitMix64 (Steele, Lea and Flood, 2014). It is not for secrets.
///
/// Give each thing that draws numbers a [fork](Self::fork) of its own, so that the order in which
/// threads come to them does not matter. [`Context::random`](crate::Context::random) does so for a
/// vertex in a superstep.
///
/// ```
/// # use superstep_engine::Random;
/// let roll = |player| Random::new(7).fork(player).below(6);
/// assert_eq!(roll(1), roll(1));
/// ```
#[derive(Clone, Debug)]
pub struct Random(u64);

impl Random {
    /// The stream of `seed`.
    #[inline]
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// Another stream for each `key`.
    #[inline]
    #[must_use]
    pub fn fork(&self, key: u64) -> Self {
        Self(Self(self.clone().bits() ^ key).bits())
    }

    /// 64 random bits.
    #[inline]
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut bits = self.0;
        bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ bits >> 31
    }

    /// A whole number below `limit`, or 0 if that is 0.
    #[inline]
    pub fn below(&mut self, limit: usize) -> usize {
        ((u128::from(self.bits()) * limit as u128) >> 64) as usize
    }

    /// A number from 0 up to, but not including, 1.
    #[inline]
    pub fn fraction(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }
}

/// A vertex's first draw sorts its edges by id, and the engine keeps that order with the graph. Later
/// draws take constant time, or logarithmic by weight, unless distinct neighbours must be told apart.
impl<'a> Vertex<'a> {
    /// One of its edges in `direction`, each with the same chance, if it has any.
    pub fn random_edge(&self, direction: Direction, random: &mut Random) -> Option<Neighbor<'a>> {
        let order = self.id_order(direction);
        let place = order.get(random.below(order.len()))?;
        self.edges(direction).nth(*place as usize)
    }

    /// One of its edges in `direction`, with a chance in proportion to its weight. There is none if they
    /// all weigh 0. A negative weight ends the run with an error.
    pub fn random_edge_by_weight(
        &self,
        direction: Direction,
        random: &mut Random,
    ) -> Option<Neighbor<'a>> {
        let sorted = self.topology.sorted_edges.of(self.slot, direction);
        let totals = sorted.totals.get_or_init(|| self.running_totals(direction));
        let all = *totals.last()?;
        let drawn = (random.fraction() * all).min(all.next_down());
        let place = self.id_order(direction)[totals.partition_point(|&total| total <= drawn)];
        self.edges(direction).nth(place as usize).filter(|_| all > 0.0)
    }

    /// The places of its edges, by the index of their far ends. Parallel edges keep their order.
    fn id_order(&self, direction: Direction) -> &'a [u32] {
        self.topology.sorted_edges.of(self.slot, direction).order.get_or_init(|| {
            let mut edges = Vec::from_iter(self.edges(direction).map(|far| far.index()).zip(0..));
            edges.sort_unstable();
            edges.into_iter().map(|(_, place)| place).collect()
        })
    }

    fn running_totals(&self, direction: Direction) -> Box<[f64]> {
        let weights = Vec::from_iter(self.edges(direction).map(|far| far.weight()));
        let mut totals = Vec::with_capacity(weights.len());
        let mut total = 0.0;
        for &place in self.id_order(direction) {
            let weight = weights[place as usize];
            total += weight;
            if weight < 0.0 || total.is_infinite() {
                let id = self.id();
                abandon(Error::Invalid(format!(
                    "an edge of vertex {id} weighs {weight:e}, which cannot be a chance"
                )));
            }
            totals.push(total);
        }
        totals.into()
    }
}
