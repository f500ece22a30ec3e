//! Brandes' two passes over the edges that lie on shortest paths, for one source at a time.
//!
//! Each vertex first counts such edges before and after it. It then acts once in each pass, when it has
//! heard along all of them.

use serde::{Deserialize, Serialize};
use superstep_engine::{
    Context, Direction, Engine, Graph, Identity, Master, Messages, NoCombiner, Result, Vertex,
    VertexIndex, VertexProgram, VertexValues,
};

use super::TOO_MANY_PATHS;
use crate::graph::ShortestPaths;

/// Sums of the same weights in another order may differ by this share. It is igraph's tolerance.
const TIE: f64 = 1e-10;

/// The sum of each vertex's dependencies on `sources`.
pub(super) fn dependencies(
    engine: &Engine,
    graph: &Graph,
    sources: &[VertexIndex],
) -> Result<VertexValues<f64>> {
    let mut sums = engine.shard(graph)?.map(|_| 0.0)?;
    let meter = engine.meter(sources.len() as u64);
    for &source in sources {
        let distances = &ShortestPaths::new(source).run(engine, graph)?;
        let states = engine.run(graph, Brandes { distances, phase: Phase::Announce })?.values;
        sums = sums.zip(states)?.map(|(sum, state)| sum + state.dependency);
        meter.advance();
    }
    Ok(sums)
}

#[derive(Debug)]
struct Brandes<'a> {
    distances: &'a VertexValues<f64>,
    phase: Phase,
}

#[derive(Clone, Copy, Debug)]
enum Phase {
    Announce,
    CountBefore,
    CountAfter,
    Out,
    Back,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct State {
    distance: f64,
    /// The edges on shortest paths that it has yet to hear along.
    before: usize,
    after: usize,
    paths: f64,
    dependency: f64,
}

#[derive(Clone, Serialize, Deserialize)]
struct Message {
    distance: f64,
    /// Outwards, a number of paths. Back, (1 + dependency) / paths.
    amount: f64,
}

impl VertexProgram for Brandes<'_> {
    type Value = State;
    type Message = Message;
    type Combiner = NoCombiner;
    type Aggregate = ();

    fn identity(&self) -> Identity {
        Identity::new("weighted betweenness").reading("distances", self.distances)
    }

    fn init(&self, vertex: Vertex) -> State {
        State { distance: *self.distances.of(&vertex), ..State::default() }
    }

    fn direction(&self) -> Direction {
        match self.phase {
            Phase::Announce | Phase::CountAfter | Phase::Out => Direction::Out,
            Phase::CountBefore | Phase::Back => Direction::In,
        }
    }

    #[inline]
    fn compute(&self, vertex: &mut Context<Self>, state: &mut State, heard: Messages<Self>) {
        if state.distance.is_infinite() {
            return vertex.retire();
        }
        let heard = self.along_shortest_paths(state.distance, heard);
        match self.phase {
            Phase::Announce => state.broadcast(vertex, 0.0),
            Phase::CountBefore => state.count_before(vertex, heard),
            Phase::CountAfter => state.count_after(vertex, heard),
            Phase::Out => state.go_out(vertex, heard),
            Phase::Back => state.go_back(vertex, heard),
        }
    }

    fn master(&mut self, master: &mut Master<Self>) {
        self.phase = match self.phase {
            Phase::Announce => Phase::CountBefore,
            Phase::CountBefore => Phase::CountAfter,
            Phase::CountAfter => Phase::Out,
            Phase::Out if master.is_quiet() => {
                master.wake_all();
                Phase::Back
            }
            same => same,
        };
    }
}

/// The messages that came along edges of shortest paths.
#[derive(Clone, Copy, Default)]
struct Heard {
    count: usize,
    sum: f64,
}

impl Brandes<'_> {
    #[inline]
    fn along_shortest_paths(&self, distance: f64, messages: Messages<Self>) -> Heard {
        let comes_from_before = matches!(self.phase, Phase::CountBefore | Phase::Out);
        let mut heard = Heard::default();
        for (message, weight) in messages.with_weights() {
            let (near, far) = match comes_from_before {
                true => (message.distance, distance),
                false => (distance, message.distance),
            };
            if near < far && near + weight.unwrap_or(1.0) <= far * (1.0 + TIE) {
                heard.count += 1;
                heard.sum += message.amount;
            }
        }
        heard
    }
}

impl State {
    fn is_source(&self) -> bool {
        self.distance == 0.0
    }

    fn broadcast(&self, vertex: &mut Context<Brandes>, amount: f64) {
        vertex.broadcast(Message { distance: self.distance, amount });
    }

    fn count_before(&mut self, vertex: &mut Context<Brandes>, heard: Heard) {
        if heard.count == 0 && !self.is_source() {
            vertex.fail("some weights are too small to change the length of a path");
        }
        self.before = heard.count;
        self.broadcast(vertex, 0.0);
    }

    fn count_after(&mut self, vertex: &mut Context<Brandes>, heard: Heard) {
        self.after = heard.count;
        if self.is_source() {
            self.broadcast(vertex, 1.0);
        }
        vertex.vote_to_halt();
    }

    fn go_out(&mut self, vertex: &mut Context<Brandes>, heard: Heard) {
        self.before -= heard.count;
        self.paths += heard.sum;
        if self.paths.is_infinite() {
            vertex.fail(TOO_MANY_PATHS);
        }
        if heard.count > 0 && self.before == 0 {
            self.broadcast(vertex, self.paths);
        }
        vertex.vote_to_halt();
    }

    fn go_back(&mut self, vertex: &mut Context<Brandes>, heard: Heard) {
        if self.is_source() {
            return vertex.retire();
        }
        self.after -= heard.count;
        self.dependency += self.paths * heard.sum;
        if self.after > 0 {
            return vertex.vote_to_halt();
        }
        self.broadcast(vertex, (1.0 + self.dependency) / self.paths);
        vertex.retire();
    }
}
