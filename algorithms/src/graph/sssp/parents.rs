//! The parents on shortest paths, once the distances are known.

use superstep_engine::{
    Context, Crossing, Edge, Identity, Min, Vertex, VertexIndex, VertexProgram, VertexValues,
};

use crate::graph::search::Reached;

/// A breadth-first search along the edges that lie on shortest paths. Taking any such edge would
/// not do: edges of weight 0 could make two vertices each other's parent.
#[derive(Debug)]
pub(super) struct Parents<'a> {
    pub source: VertexIndex,
    pub distances: &'a VertexValues<f64>,
}

impl VertexProgram for Parents<'_> {
    type Value = Option<Reached<f64>>;
    type Message = (f64, VertexIndex);
    type Combiner = Min;
    type Aggregate = ();

    fn identity(&self) -> Identity {
        Identity::new("sssp parents")
            .with("source", &self.source.get())
            .reading("distances", self.distances)
    }

    fn init(&self, _: Vertex) -> Self::Value {
        None
    }

    #[inline]
    fn along_edge(&self, &(distance, from): &Self::Message, edge: Edge) -> Crossing<Self::Message> {
        Crossing::Changed((distance + edge.weight(), from))
    }

    #[inline]
    fn compute(
        &self,
        vertex: &mut Context<Self>,
        reached: &mut Self::Value,
        heard: Option<Self::Message>,
    ) {
        let distance = *self.distances.of(vertex);
        let parent = heard.filter(|&(offer, _)| offer == distance).map(|(_, from)| from);
        if parent.is_some() || vertex.index() == self.source {
            *reached = Some(Reached { distance, parent });
            vertex.broadcast((distance, vertex.index()));
            vertex.retire();
        }
        vertex.vote_to_halt();
    }
}
