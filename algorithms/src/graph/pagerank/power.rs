//! PageRank by power iteration: in each superstep, every vertex shares out all of its rank.

use serde::{Deserialize, Serialize};
use superstep_engine::{
    Aggregate, Context, Crossing, Edge, Engine, Graph, Identity, Master, Result, Sum, Vertex,
    VertexProgram,
};

use super::odds::Odds;
use super::{PageRank, PageRankConvention, Ranking, Until};
use crate::graph::Algorithm;

#[derive(Debug)]
pub(super) struct Ranks<'a, O> {
    settings: &'a PageRank,
    odds: O,
    /// The first rank of a vertex where the walk starts.
    share: f64,
    /// What such a vertex gets from jumps in this superstep.
    jumps: f64,
    /// The rank that the last iteration moved.
    moved: f64,
}

/// Sums of rank over all vertices, in one superstep.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct RankTotals {
    at_sinks: f64,
    /// Counted only when running to a tolerance, or in the last iteration.
    moved: f64,
}

impl Aggregate for RankTotals {
    fn merge(&mut self, other: Self) {
        self.at_sinks += other.at_sinks;
        self.moved += other.moved;
    }
}

impl<'a, O: Odds> Ranks<'a, O> {
    pub fn new(settings: &'a PageRank, odds: O, share: f64) -> Self {
        Self { settings, odds, share, jumps: share, moved: f64::INFINITY }
    }

    pub fn run(self, engine: &Engine, graph: &Graph) -> Result<Ranking> {
        let Until::Iterations(count) = self.settings.until else {
            return Ok(Ranking { ranks: engine.run(graph, self)?.values, last_move: None });
        };
        // Superstep 0 only sets the first ranks.
        let outcome = engine.run_at_most(graph, self, count.saturating_add(1))?;
        Ok(Ranking {
            ranks: outcome.values,
            last_move: (count > 0).then_some(outcome.aggregate.moved),
        })
    }
}

impl<O: Odds> VertexProgram for Ranks<'_, O> {
    type Value = f64;
    type Message = f64;
    type Combiner = Sum;
    type Aggregate = RankTotals;

    fn identity(&self) -> Identity {
        self.odds.add_to(self.settings.identity())
    }

    fn init(&self, _: Vertex) -> f64 {
        0.0
    }

    #[inline]
    fn along_edge(&self, share: &f64, edge: Edge) -> Crossing<f64> {
        self.odds.portion(*share, edge)
    }

    #[inline(always)]
    fn compute(&self, vertex: &mut Context<Self>, rank: &mut f64, shares: Option<f64>) {
        let jumps = if self.settings.starts_at(vertex) { self.jumps } else { 0.0 };
        let new = jumps + self.settings.damping * shares.unwrap_or(0.0);
        if !matches!(self.settings.until, Until::Iterations(last) if vertex.superstep() < last) {
            vertex.aggregate().moved += (new - *rank).abs();
        }
        *rank = new;
        match self.odds.total(vertex) {
            0.0 => vertex.aggregate().at_sinks += new,
            total => vertex.broadcast(new / total),
        }
    }

    fn master(&mut self, master: &mut Master<Self>) {
        let PageRank { damping, until, convention, .. } = *self.settings;
        let RankTotals { at_sinks, moved } = *master.aggregated();
        let from_sinks = if convention == PageRankConvention::Standard { at_sinks } else { 0.0 };
        self.jumps = (1.0 - damping + damping * from_sinks) * self.share;

        if let Until::Tolerance(tolerance) = until
            && master.superstep() > 0
        {
            // Each iteration moves less than the last, until only rounding is left.
            if moved < tolerance || moved >= self.moved {
                master.stop();
            }
            self.moved = moved;
        }
    }
}
