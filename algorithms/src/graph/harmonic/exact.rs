//! A breadth-first search from every vertex, 512 at a time, with a bit for each (Then et al., 2014).

use serde::{Deserialize, Serialize};
use superstep_engine::{
    Combiner, Context, Each, Engine, Graph, Identity, Master, Result, Vertex, VertexProgram,
    VertexValues,
};

/// A cache line.
type Sources = [u64; 8];
const BATCH: usize = 8 * size_of::<Sources>();

pub(super) fn run(engine: &Engine, graph: &Graph) -> Result<VertexValues<f64>> {
    let program = Searches { vertex_count: graph.vertex_count(), first: 0, hops: 0 };
    Ok(engine.run(graph, program)?.values.map(|state| state.sum))
}

#[derive(Debug)]
struct Searches {
    vertex_count: usize,
    /// The index of this batch's first source.
    first: usize,
    hops: u32,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct State {
    seen: Sources,
    sum: f64,
}

enum Union {}

impl Combiner<u64> for Union {
    #[inline]
    fn combine(a: u64, b: u64) -> u64 {
        a | b
    }
}

impl VertexProgram for Searches {
    type Value = State;
    type Message = Sources;
    type Combiner = Each<Union>;
    type Aggregate = ();

    fn identity(&self) -> Identity {
        Identity::new("exact harmonic")
    }

    fn init(&self, _: Vertex) -> State {
        State::default()
    }

    #[inline]
    fn compute(&self, vertex: &mut Context<Self>, state: &mut State, heard: Option<Sources>) {
        let mut new = heard.unwrap_or_default();
        if self.hops == 0 {
            state.seen = Sources::default();
            if let Some(own @ ..BATCH) = (vertex.index().get() as usize).checked_sub(self.first) {
                new[own / 64] = 1 << (own % 64);
            }
        }
        for (new, seen) in new.iter_mut().zip(&mut state.seen) {
            *new &= !*seen;
            *seen |= *new;
        }
        if new != Sources::default() {
            if self.hops > 0 {
                let count: u32 = new.iter().map(|bits| bits.count_ones()).sum();
                state.sum += f64::from(count) / f64::from(self.hops);
            }
            vertex.broadcast(new);
        }
        vertex.vote_to_halt();
    }

    fn master(&mut self, master: &mut Master<Self>) {
        self.hops += 1;
        if master.is_quiet() && self.first + BATCH < self.vertex_count {
            self.first += BATCH;
            self.hops = 0;
            master.wake_all();
        }
    }
}
