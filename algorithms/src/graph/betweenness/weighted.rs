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
        let distance = state.distance;
        if distance.is_infinite() {
            return vertex.retire();
        }
        let is_source = distance == 0.0;
        let (count, sum) = self.along_shortest_paths(distance, heard);
        let amount = match self.phase {
            Phase::Announce => Some(0.0),
            Phase::CountBefore if count == 0 && !is_source => {
                vertex.fail("some weights are too small to change the length of a path")
            }
            Phase::CountBefore => {
                state.before = count;
                Some(0.0)
            }
            Phase::CountAfter => {
                state.after = count;
                is_source.then_some(1.0)
            }
            Phase::Out => {
                state.before -= count;
                state.paths += sum;
                (count > 0 && state.before == 0).then_some(state.paths)
            }
            Phase::Back if is_source => None,
            Phase::Back if state.paths.is_infinite() => vertex.fail(TOO_MANY_PATHS),
            Phase::Back => {
                state.after -= count;
                state.dependency += state.paths * sum;
                (state.after == 0).then(|| (1.0 + state.dependency) / state.paths)
            }
        };
        if let Some(amount) = amount {
            vertex.broadcast(Message { distance, amount });
        }
        match self.phase {
            Phase::Announce | Phase::CountBefore => {}
            Phase::Back if amount.is_some() => vertex.retire(),
            _ => vertex.vote_to_halt(),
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

impl Brandes<'_> {
    /// How many messages came to a vertex at `distance` along edges of shortest paths, and their sum.
    #[inline]
    fn along_shortest_paths(&self, distance: f64, heard: Messages<Self>) -> (usize, f64) {
        let comes_from_before = matches!(self.phase, Phase::CountBefore | Phase::Out);
        let mut count = 0;
        let mut sum = 0.0;
        for (message, weight) in heard.with_weights() {
            let (near, far) = match comes_from_before {
                true => (message.distance, distance),
                false => (distance, message.distance),
            };
            if near < far && near + weight.unwrap_or(1.0) <= far * (1.0 + TIE) {
                count += 1;
                sum += message.amount;
            }
        }
        (count, sum)
    }
}
