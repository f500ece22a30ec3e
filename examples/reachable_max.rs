//! A vertex program of one's own: the largest id that can reach each vertex.
//!
//! `cargo run --release --example reachable_max -- examples/flavors.csv`

use superstep::{Context, Engine, Graph, Max, Result, Vertex, VertexIndex, VertexProgram};

#[derive(Debug)]
struct Largest;

impl VertexProgram for Largest {
    type Value = VertexIndex;
    type Message = VertexIndex;
    type Combiner = Max;
    type Aggregate = ();

    fn init(&self, vertex: Vertex) -> VertexIndex {
        vertex.index()
    }

    #[inline]
    fn compute(&self, me: &mut Context<Self>, best: &mut VertexIndex, heard: Option<VertexIndex>) {
        if me.superstep() == 0 || heard > Some(*best) {
            *best = heard.unwrap_or(*best);
            me.broadcast(*best);
        }
        me.vote_to_halt();
    }
}

fn main() -> Result<()> {
    let graph = Graph::read(std::env::args().nth(1).unwrap_or("-".into()))?;
    let outcome = Engine::new()?.run(&graph, Largest)?;
    for (vertex, &largest) in outcome.values.iter() {
        println!("{} {}", graph.id(vertex)?, graph.id(largest)?);
    }
    for step in outcome.stats {
        eprintln!("{} active by {:?} in {:?}", step.active, step.traversal, step.elapsed);
    }
    Ok(())
}
