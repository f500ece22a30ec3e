//! Shortest paths in buckets of one width: delta-stepping (Meyer and Sanders, 2003).
//!
//! It is Bellman-Ford, but a vertex holds its news back until the run reaches its distance's
//! bucket. By then it is seldom improved again.

use superstep_engine::{
    Context, Crossing, Edge, Graph, Identity, Min, Vertex, VertexIndex, VertexProgram,
};

/// A checkpoint of version 1 knows this by its `Debug` text.
#[derive(Debug)]
pub(super) struct Distances {
    source: VertexIndex,
    buckets_per_unit: f64,
}

impl Distances {
    pub fn new(source: VertexIndex, width: f64) -> Self {
        Self { source, buckets_per_unit: 1.0 / width.clamp(1e-300, 1e300) }
    }

    /// With the width that a checkpoint of version 1 has.
    pub fn by_mean_weight(source: VertexIndex, graph: &Graph) -> Self {
        let mean_degree = graph.edge_count() as f64 / graph.vertex_count() as f64;
        let mean_weight = graph.weights().map_or(1.0, |weights| weights.mean);
        Self::new(source, 10.0 * mean_weight / (mean_degree * mean_degree))
    }
}

impl VertexProgram for Distances {
    type Value = f64;
    type Message = f64;
    type Combiner = Min;
    type Aggregate = ();

    fn identity(&self) -> Identity {
        Identity::new("sssp")
            .with("source", &self.source.get())
            .with("buckets_per_unit", &self.buckets_per_unit)
    }

    fn init(&self, vertex: Vertex) -> f64 {
        if vertex.index() == self.source { 0.0 } else { f64::INFINITY }
    }

    #[inline]
    fn along_edge(&self, distance: &f64, edge: Edge) -> Crossing<f64> {
        Crossing::Changed(distance + edge.weight())
    }

    #[inline]
    fn ignores(&self, distance: &f64, offer: &f64) -> bool {
        offer >= distance
    }

    #[inline(always)]
    fn compute(&self, vertex: &mut Context<Self>, distance: &mut f64, heard: Option<f64>) {
        let is_better = heard.is_some_and(|offer| offer < *distance);
        *distance = heard.filter(|_| is_better).unwrap_or(*distance);
        let bucket = (*distance * self.buckets_per_unit).min(1e18) as u64;
        if bucket < vertex.bucket() {
            vertex.retire();
        } else if bucket > vertex.bucket() && is_better {
            vertex.sleep_until(bucket);
        } else if bucket == vertex.bucket() && (is_better || heard.is_none()) {
            // With nothing heard, it is the bucket that woke this vertex.
            vertex.broadcast(*distance);
            if vertex.out_degree() >= 16 {
                // One more visit, to retire, saves all its neighbours from looking at its distance.
                vertex.sleep_until(bucket + 1);
            }
        }
        vertex.vote_to_halt();
    }
}
