//! A combiner of one's own: the lightest and the heaviest edge into each vertex.

use superstep::{
    Combiner, Context, Crossing, Edge, Engine, GraphBuilder, Result, Vertex, VertexProgram,
};

/// The least and the greatest of some weights.
type Span = (f64, f64);

struct Widen;

impl Combiner<Span> for Widen {
    fn combine(a: Span, b: Span) -> Span {
        (a.0.min(b.0), a.1.max(b.1))
    }
}

#[derive(Debug)]
struct Spans;

impl VertexProgram for Spans {
    type Value = Option<Span>;
    type Message = Span;
    type Combiner = Widen;
    type Aggregate = ();

    fn init(&self, _: Vertex) -> Option<Span> {
        None
    }

    fn along_edge(&self, _: &Span, edge: Edge) -> Crossing<Span> {
        Crossing::Changed((edge.weight(), edge.weight()))
    }

    fn compute(&self, me: &mut Context<Self>, span: &mut Option<Span>, heard: Option<Span>) {
        if me.superstep() == 0 {
            me.broadcast(Span::default());
        }
        *span = heard;
        me.vote_to_halt();
    }
}

fn main() -> Result<()> {
    let mut edges = GraphBuilder::directed();
    for (source, target, weight) in [(1, 3, 0.5), (2, 3, 4.0), (1, 2, 2.0)] {
        edges.add_weighted_edge(source, target, weight);
    }
    let spans = Engine::new()?.run(&edges.build()?, Spans)?.values.into_vec();
    println!("{spans:?}");
    assert_eq!(spans, [None, Some((2.0, 2.0)), Some((0.5, 4.0))]);
    Ok(())
}
