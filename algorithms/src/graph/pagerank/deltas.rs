//! PageRank to a tolerance, as GraphX does it: vertices pass on changes, while those are large.

use superstep_engine::{Context, Crossing, Edge, Identity, Sum, Vertex, VertexProgram};

use super::PageRank;
use super::odds::Odds;
use crate::graph::Algorithm;

#[derive(Debug)]
pub(super) struct Deltas<'a, O> {
    pub settings: &'a PageRank,
    pub odds: O,
    pub tolerance: f64,
}

impl<O: Odds> VertexProgram for Deltas<'_, O> {
    type Value = f64;
    type Message = f64;
    type Combiner = Sum;
    type Aggregate = ();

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

    #[inline]
    fn compute(&self, vertex: &mut Context<Self>, rank: &mut f64, shares: Option<f64>) {
        let PageRank { damping, source, .. } = *self.settings;
        let change = match (shares, source) {
            (Some(shares), _) => damping * shares,
            (None, None) => 1.0 - damping,
            (None, Some(_)) => f64::from(self.settings.starts_at(vertex)),
        };
        *rank += change;
        let total = self.odds.total(vertex);
        if change > self.tolerance && total > 0.0 {
            vertex.broadcast(change / total);
        }
        vertex.vote_to_halt();
    }
}
