//! How a walk picks an edge: evenly, or by weight. It is a type and not a flag, so that the engine's
//! loop for an unweighted walk has no test in it.

use superstep_engine::{Crossing, Edge, Identity, Vertex, VertexValues};

/// How a walk picks an edge.
pub(super) trait Odds: std::fmt::Debug + Send + Sync {
    /// The odds of all edges that leave `vertex`.
    fn total(&self, vertex: &Vertex) -> f64;

    /// What `edge` gets of a rank that was divided by the total.
    fn portion(&self, share: f64, edge: Edge) -> Crossing<f64>;

    /// Adds the values that this reads to a program's identity.
    fn add_to(&self, identity: Identity) -> Identity;
}

#[derive(Debug)]
pub(super) struct Unweighted;

impl Odds for Unweighted {
    #[inline]
    fn total(&self, vertex: &Vertex) -> f64 {
        vertex.out_degree() as f64
    }

    #[inline]
    fn portion(&self, _: f64, _: Edge) -> Crossing<f64> {
        Crossing::Unchanged
    }

    fn add_to(&self, identity: Identity) -> Identity {
        identity
    }
}

/// Each vertex's total outgoing weight.
impl Odds for &VertexValues<f64> {
    #[inline]
    fn total(&self, vertex: &Vertex) -> f64 {
        *self.of(vertex)
    }

    #[inline]
    fn portion(&self, share: f64, edge: Edge) -> Crossing<f64> {
        Crossing::Changed(share * edge.weight())
    }

    fn add_to(&self, identity: Identity) -> Identity {
        identity.reading("total_weights", *self)
    }
}
