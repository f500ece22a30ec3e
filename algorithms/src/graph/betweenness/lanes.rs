//! Brandes' two passes by breadth-first search, as one run, for several sources at once.
//!
//! Each source has a *lane* in the values and messages, so one visit to an edge serves all that reach it
//! in the same superstep. On the way out, a vertex sets an alarm for each depth that it has. The master
//! step rings those on the way back, the deepest first.

use serde::{Deserialize, Serialize};
use superstep_engine::{
    Array, Context, Direction, Each, Engine, Graph, Identity, Master, Result, Sum, Total, Vertex,
    VertexIndex, VertexProgram, VertexValues,
};

use super::TOO_MANY_PATHS;

const UNREACHED: u32 = u32::MAX;

/// The sum of each vertex's dependencies on `sources`.
pub(super) fn dependencies<const LANES: usize>(
    engine: &Engine,
    graph: &Graph,
    sources: &[VertexIndex],
) -> Result<VertexValues<f64>> {
    let program = Brandes::<LANES> { sources, batch: 0, depth: 0, is_returning: false };
    Ok(engine.run(graph, program)?.values.map(|state| state.sum))
}

#[derive(Debug)]
struct Brandes<'a, const LANES: usize> {
    sources: &'a [VertexIndex],
    batch: usize,
    /// Of the vertices that work in this superstep.
    depth: u32,
    is_returning: bool,
}

#[derive(Clone, Serialize, Deserialize)]
struct State<const LANES: usize> {
    depths: Array<u32, LANES>,
    paths: Array<f64, LANES>,
    sum: f64,
}

impl<const LANES: usize> VertexProgram for Brandes<'_, LANES> {
    type Value = State<LANES>;
    /// Outwards, a number of paths. Back, (1 + dependency) / paths.
    type Message = Array<f64, LANES>;
    type Combiner = Each<Sum>;
    /// The vertices that were reached, and the edges that leave them.
    type Aggregate = (Total<u64>, Total<u64>);

    fn identity(&self) -> Identity {
        Identity::new("betweenness in lanes").with("sources", self.sources)
    }

    fn init(&self, _: Vertex) -> State<LANES> {
        State { depths: Array([UNREACHED; LANES]), paths: Array([0.0; LANES]), sum: 0.0 }
    }

    fn direction(&self) -> Direction {
        if self.is_returning { Direction::In } else { Direction::Out }
    }

    #[inline]
    fn ignores(&self, state: &State<LANES>, message: &Array<f64, LANES>) -> bool {
        let wanted = if self.is_returning { self.depth } else { UNREACHED };
        let is_of_use =
            |lane: usize| (state.depths[lane] == wanted) & (LANES == 1 || message[lane] > 0.0);
        !(0..LANES).fold(false, |any, lane| any | is_of_use(lane))
    }

    #[inline]
    fn compute(
        &self,
        vertex: &mut Context<Self>,
        state: &mut State<LANES>,
        heard: Option<Array<f64, LANES>>,
    ) {
        vertex.vote_to_halt();
        let mut heard = heard.unwrap_or_default();
        if self.is_returning {
            return self.go_back(vertex, state, heard);
        }
        if self.depth == 0 {
            state.depths = Array([UNREACHED; LANES]);
            let mut batch = self.sources[self.batch * LANES..].iter().take(LANES);
            let Some(lane) = batch.position(|&source| source == vertex.index()) else { return };
            heard[lane] = 1.0;
        }
        self.go_out(vertex, state, heard);
    }

    fn master(&mut self, master: &mut Master<Self>) {
        let (Total(reached), Total(edges)) = *master.aggregated();
        if self.is_returning {
            self.depth -= 1;
        } else if edges > 0 {
            self.depth += 1;
            return;
        } else if reached == 0 {
            // The depth before was the deepest.
            self.depth = self.depth.saturating_sub(1);
        }
        self.is_returning = self.depth > 0;
        if self.is_returning {
            master.wake_up_to(self.bucket());
        } else if (self.batch + 1) * LANES < self.sources.len() {
            self.batch += 1;
            master.wake_all();
        }
    }
}

impl<const LANES: usize> Brandes<'_, LANES> {
    /// The bucket in which this depth works on the way back. Buckets must rise, so the batch is in the
    /// high half, and the low half is greater for a lesser depth.
    fn bucket(&self) -> u64 {
        (self.batch as u64) << 32 | u64::from(UNREACHED - self.depth)
    }

    #[inline]
    fn go_out(
        &self,
        vertex: &mut Context<Self>,
        state: &mut State<LANES>,
        mut paths: Array<f64, LANES>,
    ) {
        let mut new_lanes = 0u32;
        for (lane, paths) in paths.iter_mut().enumerate() {
            let is_new = (state.depths[lane] == UNREACHED) & (*paths > 0.0);
            new_lanes |= u32::from(is_new) << lane;
            *paths = if is_new { *paths } else { 0.0 };
        }
        if new_lanes == 0 {
            return;
        }
        for lane in lanes(new_lanes) {
            if paths[lane].is_infinite() {
                vertex.fail(TOO_MANY_PATHS);
            }
            state.depths[lane] = self.depth;
            state.paths[lane] = paths[lane];
        }
        let edges = vertex.out_degree() as u64;
        let (reached, leaving) = vertex.aggregate();
        reached.add(1);
        leaving.add(edges);
        vertex.broadcast(paths);
        if self.depth > 0 {
            vertex.sleep_until(self.bucket());
        }
    }

    #[inline]
    fn go_back(
        &self,
        vertex: &mut Context<Self>,
        state: &mut State<LANES>,
        beyond: Array<f64, LANES>,
    ) {
        let is_due = |lane: usize| u32::from(state.depths[lane] == self.depth) << lane;
        let due_lanes = (0..LANES).map(is_due).sum();
        let mut shares = Array([0.0; LANES]);
        for lane in lanes(due_lanes) {
            state.sum += state.paths[lane] * beyond[lane];
            shares[lane] = 1.0 / state.paths[lane] + beyond[lane];
        }
        if due_lanes != 0 && self.depth > 1 {
            vertex.broadcast(shares);
        }
    }
}

/// The lanes whose bits are set.
#[inline]
fn lanes(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}
