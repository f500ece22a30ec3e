//! Shortest paths within a sliding window, whose width adapts to the graph.
//!
//! **Method.** It is Bellman-Ford, but a vertex holds its news back until its distance is within the
//! window, which starts at the least distance that is still spreading. A distance's bucket is its own
//! bits, which are in the order of the distances. So the weights need no common scale.
//!
//! **Why.** In a narrow window few vertices have work, and supersteps are wasted. In a wide one they pass
//! on distances that are improved later, and messages are wasted. The master step counts the second
//! kind of waste and weighs it against the first. Distances never depend on its choices.

use serde::{Deserialize, Serialize};
use superstep_engine::{
    Aggregate, Context, Crossing, Edge, Engine, Graph, Identity, Master, Min, Vertex, VertexIndex,
    VertexProgram,
};

/// The share of a superstep's messages that may be wasted.
const BEARABLE_WASTE: f64 = 0.05;

/// The most by which the width grows in a superstep. Waste shows late, so it grows slowly: at this,
/// cnr-2000 takes 1.1 times the messages that it needs.
const GROWTH: f64 = 1.1;

#[derive(Debug)]
pub(super) struct SlidingWindow {
    source: VertexIndex,
    width: f64,
    /// Where the window ends.
    limit: f64,
    /// How far the last superstep moved on, if nothing was spreading.
    stride: f64,
    /// In a window no wider than the lightest edge, no message is wasted.
    least_width: f64,
    /// What a superstep costs by itself, counted in messages.
    overhead: f64,
    /// With this many messages in a superstep, a wider window has nothing to gain.
    plenty: f64,
}

impl SlidingWindow {
    pub fn new(source: VertexIndex, engine: &Engine, graph: &Graph) -> Self {
        let least_width = graph.weights().map_or(1.0, |weights| weights.min);
        let overhead = if engine.processes() == 1 { 100.0 } else { 20_000.0 };
        let plenty = 20.0 * overhead + graph.edge_count() as f64 / 40.0;
        Self { source, width: least_width, limit: 0.0, stride: 0.0, least_width, overhead, plenty }
    }
}

/// What the vertices did in one superstep.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Spread {
    /// The least distance that was broadcast.
    least: f64,
    messages: u64,
    /// Earlier messages that a better distance has now made useless.
    wasted: u64,
    /// Whether the window held any vertex back, in this superstep or until it.
    is_binding: bool,
    /// The bucket, if an alarm woke a vertex that had nothing left to say.
    stale: Option<u64>,
}

impl Default for Spread {
    fn default() -> Self {
        Self { least: f64::INFINITY, messages: 0, wasted: 0, is_binding: false, stale: None }
    }
}

impl Aggregate for Spread {
    fn merge(&mut self, other: Self) {
        self.least = self.least.min(other.least);
        self.messages += other.messages;
        self.wasted += other.wasted;
        self.is_binding |= other.is_binding;
        self.stale = self.stale.or(other.stale);
    }
}

impl VertexProgram for SlidingWindow {
    /// The distance, negated until it has been broadcast.
    type Value = f64;
    type Message = f64;
    type Combiner = Min;
    type Aggregate = Spread;

    fn identity(&self) -> Identity {
        Identity::new("sssp in a sliding window").with("source", &self.source.get())
    }

    fn init(&self, vertex: Vertex) -> f64 {
        if vertex.index() == self.source { -0.0 } else { f64::INFINITY }
    }

    #[inline]
    fn along_edge(&self, distance: &f64, edge: Edge) -> Crossing<f64> {
        Crossing::Changed(distance + edge.weight())
    }

    #[inline]
    fn ignores(&self, distance: &f64, offer: &f64) -> bool {
        *offer >= distance.abs()
    }

    #[inline(always)]
    fn compute(&self, vertex: &mut Context<Self>, value: &mut f64, heard: Option<f64>) {
        vertex.vote_to_halt();
        let offer = heard.filter(|&offer| offer < value.abs());
        if let Some(offer) = offer {
            // Only the bits of a finite distance that is not negated are below those of infinity.
            if value.to_bits() < f64::INFINITY.to_bits() {
                vertex.aggregate().wasted += vertex.out_degree() as u64;
            }
            *value = -offer;
        }
        if value.is_sign_positive() {
            if heard.is_none() {
                vertex.aggregate().stale = Some(vertex.bucket());
            }
            return;
        }
        let distance = -*value;
        // With nothing heard, it is an alarm that woke this vertex.
        if distance <= self.limit || heard.is_none() {
            *value = distance;
            vertex.broadcast(distance);
            let messages = vertex.out_degree() as u64;
            let spread = vertex.aggregate();
            spread.messages += messages;
            spread.is_binding |= heard.is_none();
            spread.least = if distance < spread.least { distance } else { spread.least };
        } else if offer.is_some() {
            vertex.sleep_until(distance.to_bits());
            vertex.aggregate().is_binding = true;
        }
    }

    fn master(&mut self, master: &mut Master<Self>) {
        let Spread { least, messages, wasted, is_binding, stale } = *master.aggregated();
        if least == f64::INFINITY {
            // Alarms outlive the distances that they were set for. Longer and longer strides cross them.
            if let Some(reached) = stale.map(f64::from_bits) {
                self.stride = (2.0 * self.stride).max(self.width / 256.0).max(reached * 1e-15);
                master.wake_up_to((reached + self.stride).to_bits());
            }
            return;
        }
        self.stride = 0.0;
        let bearable = self.overhead + BEARABLE_WASTE * messages as f64;
        let room = (bearable / wasted as f64).min(self.plenty / messages as f64);
        self.width *= if room < 0.25 {
            // The search may have come to weights of another order of magnitude.
            (64.0 * room.powi(4)).max(1e-6)
        } else {
            room.min(if is_binding { GROWTH } else { 1.0 })
        };
        // The last keeps the width from staying at 0, or from being lost in rounding.
        self.width = self.width.max(self.least_width).max(least * 1e-15).min(f64::MAX);
        self.limit = least + self.width;
        master.wake_up_to(self.limit.to_bits());
    }
}
