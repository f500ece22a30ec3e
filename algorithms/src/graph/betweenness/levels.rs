//! Brandes' two passes by breadth-first search, as two runs for each source.
//!
//! In both, a vertex works once and retires, so the engine skips all that are done.

use superstep_engine::{
    Context, Direction, Engine, Graph, Master, Result, Sum, Total, Vertex, VertexIndex,
    VertexProgram, VertexValues,
};

use super::TOO_MANY_PATHS;

/// If one in this many vertices are at a depth, waking all costs less than an alarm for each of those.
const WIDE: u64 = 40;

/// The sum of each vertex's dependencies on `sources`.
pub(super) fn dependencies(
    engine: &Engine,
    graph: &Graph,
    sources: &[VertexIndex],
) -> Result<VertexValues<f64>> {
    let mut sums = engine.shard(graph)?.map(|_| 0.0)?;
    let meter = engine.meter(sources.len() as u64);
    for &source in sources {
        let out = engine.run(graph, Out { source, widths: Vec::new() })?;
        let widths = out.program.widths.iter();
        let is_wide =
            Vec::from_iter(widths.map(|width| width * WIDE > graph.vertex_count() as u64));
        let depth = is_wide.len() as u32 - 1;
        if depth > 1 {
            sums = engine
                .run(graph, Back { reached: &out.values, sums: &sums, is_wide, depth })?
                .values;
        }
        meter.advance();
    }
    Ok(sums)
}

#[derive(Debug)]
struct Out {
    source: VertexIndex,
    /// The number of vertices at each depth so far.
    widths: Vec<u64>,
}

impl VertexProgram for Out {
    /// Its depth, or 0 if it is not reached, and its number of shortest paths.
    type Value = (u32, f64);
    type Message = f64;
    type Combiner = Sum;
    type Aggregate = Total<u64>;

    fn init(&self, _: Vertex) -> (u32, f64) {
        (0, 0.0)
    }

    #[inline(always)]
    fn compute(&self, vertex: &mut Context<Self>, reached: &mut (u32, f64), heard: Option<f64>) {
        let paths = heard.or_else(|| (vertex.index() == self.source).then_some(1.0));
        let Some(paths) = paths else { return vertex.vote_to_halt() };
        if paths.is_infinite() {
            vertex.fail(TOO_MANY_PATHS);
        }
        *reached = (vertex.superstep() as u32, paths);
        vertex.aggregate().add(1);
        vertex.broadcast(paths);
        vertex.retire();
    }

    fn master(&mut self, master: &mut Master<Self>) {
        if let Total(width @ 1..) = *master.aggregated() {
            self.widths.push(width);
        }
    }
}

#[derive(Debug)]
struct Back<'a> {
    reached: &'a VertexValues<(u32, f64)>,
    /// Of the sources so far.
    sums: &'a VertexValues<f64>,
    /// For each depth.
    is_wide: Vec<bool>,
    /// Of the vertices that work in this superstep.
    depth: u32,
}

impl VertexProgram for Back<'_> {
    type Value = f64;
    /// (1 + dependency) / paths.
    type Message = f64;
    type Combiner = Sum;
    type Aggregate = ();

    fn init(&self, vertex: Vertex) -> f64 {
        *self.sums.of(&vertex)
    }

    fn direction(&self) -> Direction {
        Direction::In
    }

    #[inline(always)]
    fn compute(&self, vertex: &mut Context<Self>, sum: &mut f64, heard: Option<f64>) {
        let (depth, paths) = *self.reached.of(vertex);
        if depth == self.depth {
            let beyond = heard.unwrap_or(0.0);
            *sum += paths * beyond;
            vertex.broadcast(1.0 / paths + beyond);
            vertex.retire();
        } else if depth == 0 {
            vertex.retire();
        } else if vertex.superstep() == 0 && !self.is_wide[depth as usize] {
            vertex.sleep_until((self.depth - depth).into());
        } else {
            vertex.vote_to_halt();
        }
    }

    fn master(&mut self, master: &mut Master<Self>) {
        self.depth -= 1;
        match self.depth {
            0 => master.stop(),
            depth if self.is_wide[depth as usize] => master.wake_all(),
            _ => master.wake_up_to(master.superstep() + 1),
        }
    }
}
