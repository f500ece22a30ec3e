//! Random walks, as DeepWalk (Perozzi, Al-Rfou and Skiena, 2014) learns from.
//!
//! A walker is a message. Each vertex that it visits tells the master step, which writes the walks down.

use std::sync::Arc;

use superstep_engine::{
    Context, Direction, Engine, Error, Graph, Identity, Master, Messages, NoCombiner, Random,
    Result, Vertex, VertexIndex, VertexProgram, memory,
};

use super::Algorithm;
use super::checks::require_weights;
use crate::results::{Output, ResultTable, Summary, wording};

/// Walks from every vertex, along edges that are picked at random. A walk ends early at a vertex that no
/// edge leaves. The walks depend on the graph and the seed alone.
///
/// # Complexity
/// A superstep for each step. Time and memory are in proportion to the steps of all walks, and each
/// vertex's edges are sorted once.
///
/// # Example
/// ```
/// # use superstep_algorithms::graph::RandomWalks;
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::directed();
/// edges.add_edge(1, 2);
/// edges.add_edge(2, 1);
/// let walks = RandomWalks::new(2).run(&Engine::new()?, &edges.build()?)?;
/// assert_eq!(walks.iter().next(), Some(&[0, 1, 0].map(VertexIndex::new)[..]));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RandomWalks {
    /// The number of steps. A whole walk has one vertex more.
    pub length: usize,
    /// How many walks start at each vertex. 1 by default.
    pub per_vertex: usize,
    /// Whether an edge's chance is in proportion to its weight.
    pub weighted: bool,
    /// 1 by default.
    pub seed: u64,
}

/// What [`RandomWalks`] found. Every process has all of it.
#[derive(Clone, Debug)]
pub struct Walks {
    graph: Graph,
    /// All walks end to end, and where each starts and the last one stops.
    vertices: Vec<VertexIndex>,
    starts: Vec<usize>,
}

impl Walks {
    /// The vertices of each walk. The walks are in the id order of their first vertices.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[VertexIndex]> {
        self.starts.windows(2).map(|span| &self.vertices[span[0]..span[1]])
    }

    /// The walk that has the `row`-th of all visits.
    fn walk_at(&self, row: usize) -> usize {
        // Right if no walk has ended early.
        let guess = row / self.starts[1];
        match self.starts.get(guess..guess + 2) {
            Some(&[start, stop]) if (start..stop).contains(&row) => guess,
            _ => self.starts.partition_point(|&start| start <= row) - 1,
        }
    }
}

impl RandomWalks {
    /// One walk of `length` steps from each vertex.
    pub fn new(length: usize) -> Self {
        Self { length, per_vertex: 1, weighted: false, seed: 1 }
    }

    /// The walks.
    ///
    /// # Errors
    /// If none is asked for, they would not fit in memory, or weights are asked for and missing or
    /// negative.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<Walks> {
        self.check(engine, graph)?;
        let count = graph.vertex_count() * self.per_vertex;
        let program = Walkers { settings: self, count, visits: Vec::new() };
        let visits = engine.run(graph, program)?.program.visits;
        let mut walks = Walks { graph: graph.clone(), vertices: Vec::new(), starts: vec![0] };
        for walk in 0..count {
            walks
                .vertices
                .extend(visits.iter().map(|step| step[walk]).take_while(|&vertex| vertex != ENDED));
            walks.starts.push(walks.vertices.len());
        }
        Ok(walks)
    }

    fn check(&self, engine: &Engine, graph: &Graph) -> Result<()> {
        if self.per_vertex == 0 {
            return Err(Error::Invalid("`per_vertex` must be at least 1".into()));
        }
        // Each visit is held twice, and for checkpoints once more with its walk. A walker is a message.
        let visit_bytes = if engine.takes_checkpoints() { 24.0 } else { 8.0 };
        let bytes = graph.vertex_count() as f64
            * self.per_vertex as f64
            * (visit_bytes * self.length as f64 + 100.0);
        if bytes > memory::available().unwrap_or(1 << 60) as f64 {
            return Err(Error::Invalid(format!(
                "the walks need {:.1} GB, which is more than is free; lower `length` or `per_vertex`",
                bytes / 1e9
            )));
        }
        if self.weighted { require_weights(engine, graph, "walking") } else { Ok(()) }
    }
}

/// No vertex has this index.
const ENDED: VertexIndex = VertexIndex::new(u32::MAX);

#[derive(Debug)]
struct Walkers<'a> {
    settings: &'a RandomWalks,
    count: usize,
    /// For each step so far, where each walk was.
    visits: Vec<Vec<VertexIndex>>,
}

impl VertexProgram for Walkers<'_> {
    type Value = ();
    /// The number of a walk.
    type Message = usize;
    type Combiner = NoCombiner;
    type Aggregate = Vec<(usize, VertexIndex)>;

    fn identity(&self) -> Identity {
        self.settings.identity()
    }

    fn init(&self, _: Vertex) {}

    #[inline]
    fn compute(&self, vertex: &mut Context<Self>, (): &mut (), heard: Messages<Self>) {
        let RandomWalks { length, per_vertex, weighted, seed } = *self.settings;
        let here = vertex.index();
        let step = vertex.superstep();
        let first = here.get() as usize * per_vertex;
        let starting = if step == 0 { first..first + per_vertex } else { 0..0 };
        for walk in starting.chain(heard.map(|walk| *walk)) {
            vertex.aggregate().push((walk, here));
            let random = &mut Random::new(seed).fork(walk as u64).fork(step);
            let edge = match weighted {
                _ if step == length as u64 => None,
                true => vertex.random_edge_by_weight(Direction::Out, random),
                false => vertex.random_edge(Direction::Out, random),
            };
            if let Some(edge) = edge {
                vertex.send(edge.index(), walk);
            }
        }
        vertex.vote_to_halt();
    }

    fn master(&mut self, master: &mut Master<Self>) {
        let mut step = vec![ENDED; self.count];
        for &(walk, vertex) in master.aggregated() {
            step[walk] = vertex;
        }
        self.visits.push(step);
    }
}

impl Algorithm for RandomWalks {
    type Found = Walks;

    fn identity(&self) -> Identity {
        Identity::new("walks")
            .with("length", &self.length)
            .with("per_vertex", &self.per_vertex)
            .with("weighted", &self.weighted)
            .with("seed", &self.seed)
    }

    fn reads_weights(&self) -> bool {
        self.weighted
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, _: &Engine, walks: Self::Found) -> Result<Output<'static>> {
        let count = walks.iter().len() as u64;
        let short = walks.iter().filter(|walk| walk.len() <= self.length).count() as u64;
        let mut summary =
            Summary::new(wording::count(count, "walk", "walks")).figure("walks", count);
        if short > 0 {
            let short = wording::count(short, "walk ends", "walks end");
            summary = summary.note(format!("{short} early, at a vertex with no edge to follow"));
        }
        let table = ResultTable::of_rows(walks.vertices.len()).with_graph(&walks.graph);
        let walks = Arc::new(walks);
        let [for_walk, for_step] = [walks.clone(), walks.clone()];
        let table = table
            .column("walk", move |row| for_walk.walk_at(row))
            .column("step", move |row| row - for_step.starts[for_step.walk_at(row)])
            .column("id", move |row| walks.vertices[row]);
        Ok(Output::new(table, summary))
    }
}
