//! Times some vertex programs, written as a user would, against plain loops over CSR with rayon.
//!
//! `cargo bench --bench plain -- GRAPH.ssg...` takes turns between the two, and checks that they agree.
//! The plain versions keep the vertices in id order.

use std::fmt::Debug;
use std::marker::PhantomData;
use std::time::Instant;

use rayon::prelude::*;
use superstep::{
    Array, Combiner, Context, Data, Direction, Each, Engine, Graph, Master, Max, Result, Sum,
    Total, Vertex, VertexIndex, VertexProgram,
};

const TURNS: usize = 5;
const HITS_ITERATIONS: u64 = 20;
const FEATURES: usize = 128;
const HOPS: u64 = 10;

/// The README's program.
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

/// Hubs and authorities (Kleinberg, 1999). Even supersteps update the hubs, and odd ones the authorities.
#[derive(Debug)]
struct Hits {
    updates_hubs: bool,
    /// One over the norm of the scores that are arriving.
    scale: f64,
}

impl VertexProgram for Hits {
    type Value = (f64, f64);
    type Message = f64;
    type Combiner = Sum;
    type Aggregate = Total<f64>;

    fn init(&self, _: Vertex) -> (f64, f64) {
        (0.0, 0.0)
    }

    fn direction(&self) -> Direction {
        if self.updates_hubs { Direction::Out } else { Direction::In }
    }

    #[inline]
    fn compute(&self, me: &mut Context<Self>, (hub, authority): &mut (f64, f64), sum: Option<f64>) {
        let score = if me.superstep() == 0 { 1.0 } else { sum.unwrap_or(0.0) * self.scale };
        *if self.updates_hubs { hub } else { authority } = score;
        me.aggregate().add(score * score);
        me.broadcast(score);
    }

    fn master(&mut self, master: &mut Master<Self>) {
        self.scale = 1.0 / master.aggregated().0.sqrt();
        self.updates_hubs = !self.updates_hubs;
    }
}

/// Each vertex's features become the mean of those of the vertices whose edges lead to it.
#[derive(Debug)]
struct Smooth<F>(PhantomData<F>);

trait Features: Data + Debug {
    fn of(items: [f32; FEATURES]) -> Self;

    fn items(&mut self) -> &mut [f32];
}

impl Features for Vec<f32> {
    fn of(items: [f32; FEATURES]) -> Self {
        items.into()
    }

    fn items(&mut self) -> &mut [f32] {
        self
    }
}

impl Features for Array<f32, FEATURES> {
    fn of(items: [f32; FEATURES]) -> Self {
        Self(items)
    }

    fn items(&mut self) -> &mut [f32] {
        &mut self.0
    }
}

fn first_features(vertex: usize) -> [f32; FEATURES] {
    std::array::from_fn(|feature| (1 + (vertex + feature) % 7) as f32)
}

impl<F: Features> VertexProgram for Smooth<F>
where
    Each<Sum>: Combiner<F>,
{
    type Value = F;
    type Message = F;
    type Combiner = Each<Sum>;
    type Aggregate = ();

    fn init(&self, vertex: Vertex) -> F {
        F::of(first_features(vertex.index().get() as usize))
    }

    #[inline]
    fn compute(&self, me: &mut Context<Self>, features: &mut F, sum: Option<F>) {
        let Some(mut mean) = sum else { return me.broadcast(features.clone()) };
        let share = 1.0 / me.in_degree() as f32;
        mean.items().iter_mut().for_each(|item| *item *= share);
        if me.superstep() < HOPS { me.broadcast(mean) } else { *features = mean }
    }
}

struct Csr {
    offsets: Vec<usize>,
    ends: Vec<u32>,
}

impl Csr {
    fn new(vertices: usize, mut edges: Vec<(u32, u32)>) -> Self {
        edges.par_sort_unstable();
        let start = |vertex: usize| edges.partition_point(|edge| (edge.0 as usize) < vertex);
        let offsets = (0..=vertices).map(start).collect();
        Self { offsets, ends: edges.iter().map(|edge| edge.1).collect() }
    }

    fn row(&self, vertex: usize) -> impl Iterator<Item = usize> {
        self.ends[self.offsets[vertex]..self.offsets[vertex + 1]].iter().map(|&end| end as usize)
    }
}

fn plain_largest(incoming: &Csr) -> Vec<u32> {
    let mut best = Vec::from_iter(0..incoming.offsets.len() as u32 - 1);
    let mut next = best.clone();
    loop {
        let update = |(vertex, next): (usize, &mut u32)| {
            *next = incoming.row(vertex).map(|from| best[from]).fold(best[vertex], u32::max);
            usize::from(*next != best[vertex])
        };
        if next.par_iter_mut().enumerate().with_min_len(1024).map(update).sum::<usize>() == 0 {
            return best;
        }
        std::mem::swap(&mut best, &mut next);
    }
}

/// The hub scores.
fn plain_hits(outgoing: &Csr, incoming: &Csr) -> Vec<f64> {
    let spread = |rows: &Csr, from: &[f64], squares: f64, to: &mut [f64]| -> f64 {
        let scale = 1.0 / squares.sqrt();
        let update = |(vertex, score): (usize, &mut f64)| {
            *score = rows.row(vertex).map(|end| from[end]).sum::<f64>() * scale;
            *score * *score
        };
        to.par_iter_mut().enumerate().with_min_len(1024).map(update).sum()
    };
    let mut hubs = vec![1.0; outgoing.offsets.len() - 1];
    let mut authorities = vec![0.0; hubs.len()];
    let mut squares = hubs.len() as f64;
    for _ in 0..HITS_ITERATIONS {
        squares = spread(incoming, &hubs, squares, &mut authorities);
        squares = spread(outgoing, &authorities, squares, &mut hubs);
    }
    hubs
}

fn plain_smooth(incoming: &Csr) -> Vec<[f32; FEATURES]> {
    let vertices = 0..incoming.offsets.len() - 1;
    let mut features: Vec<_> = vertices.into_par_iter().map(first_features).collect();
    let mut next: Vec<_> = features.par_iter().copied().collect();
    for _ in 0..HOPS {
        let update = |(vertex, mean): (usize, &mut [f32; FEATURES])| {
            let degree = incoming.offsets[vertex + 1] - incoming.offsets[vertex];
            let mut sum = [0.0; FEATURES];
            for from in incoming.row(vertex) {
                sum.iter_mut().zip(&features[from]).for_each(|(sum, item)| *sum += item);
            }
            if degree > 0 {
                let share = 1.0 / degree as f32;
                *mean = sum.map(|item| item * share);
            }
        };
        next.par_iter_mut().enumerate().with_min_len(256).for_each(update);
        std::mem::swap(&mut features, &mut next);
    }
    features
}

fn race_smooth<F: Features>(
    name: &str,
    engine: &Engine,
    graph: &Graph,
    incoming: &Csr,
) -> Result<()>
where
    Each<Sum>: Combiner<F>,
{
    let ours = || engine.run_at_most(graph, Smooth::<F>(PhantomData), HOPS + 1);
    let (ours, plain) = race(name, ours, || plain_smooth(incoming))?;
    for (mut ours, plain) in ours.values.into_vec().into_iter().zip(plain) {
        let agree = |(ours, plain): (&f32, f32)| (ours - plain).abs() <= 1e-3 * plain;
        assert!(ours.items().iter().zip(plain).all(agree), "the features differ");
    }
    Ok(())
}

/// Prints a row of the table, and returns the last result of each side.
fn race<A, B>(name: &str, ours: impl Fn() -> Result<A>, plain: impl Fn() -> B) -> Result<(A, B)> {
    let mut turns = Vec::new();
    loop {
        let start = Instant::now();
        let our_result = ours()?;
        let middle = Instant::now();
        let plain_result = plain();
        turns.push([middle - start, middle.elapsed()].map(|time| time.as_secs_f64()));
        if turns.len() == TURNS {
            turns.sort_by(|a, b| (a[0] / a[1]).total_cmp(&(b[0] / b[1])));
            let [ours, plain] = turns[TURNS / 2];
            println!("| {name} | {ours:.3} | {plain:.3} | {:.2} |", ours / plain);
            return Ok((our_result, plain_result));
        }
    }
}

fn compare(engine: &Engine, path: &str) -> Result<()> {
    let graph = &Graph::read(path)?;
    engine.shard(graph)?;
    let mut edges =
        Vec::from_iter(graph.edges()?.map(|edge| (edge.source.get(), edge.target.get())));
    let mut turned = Vec::from_iter(edges.iter().map(|&(source, target)| (target, source)));
    if !graph.is_directed() {
        edges.extend(turned.iter().filter(|(source, target)| source != target));
        turned = edges.clone();
    }
    let outgoing = Csr::new(graph.vertex_count(), edges);
    let incoming = Csr::new(graph.vertex_count(), turned);

    let name = format!("the README's program, {path}");
    let (ours, plain) = race(&name, || engine.run(graph, Largest), || plain_largest(&incoming))?;
    assert!(ours.values.iter().map(|(_, best)| best.get()).eq(plain), "the labels differ");

    let hits = || Hits { updates_hubs: true, scale: 1.0 };
    let (ours, plain) = race(
        &format!("HITS, {path}"),
        || engine.run_at_most(graph, hits(), 2 * HITS_ITERATIONS + 1),
        || plain_hits(&outgoing, &incoming),
    )?;
    let agree =
        |((_, &(hub, _)), plain): ((_, &(f64, f64)), f64)| (hub - plain).abs() <= 1e-9 * plain;
    assert!(ours.values.iter().zip(plain).all(agree), "the scores differ");

    race_smooth::<Array<f32, FEATURES>>(
        &format!("128 floats in an Array, {path}"),
        engine,
        graph,
        &incoming,
    )?;
    race_smooth::<Vec<f32>>(&format!("128 floats in a Vec, {path}"), engine, graph, &incoming)
}

fn main() -> Result<()> {
    let engine = Engine::new()?;
    println!("| task | s | plain rayon | ratio |\n|---|---|---|---|");
    // Cargo adds `--bench`.
    let mut paths = std::env::args().skip(1).filter(|argument| !argument.starts_with("--"));
    paths.try_for_each(|path| compare(&engine, &path))
}
