//! Supersteps that are too large for one thread and too small to scan for, and `ignores`.
//!
//! All threads follow lists when from 128 to at least a 64th of the vertices are due, so these graphs are
//! larger than those of the property tests.

use proptest::prelude::*;
use superstep::*;

use crate::cases::*;
use crate::chatter::*;

/// How many supersteps both delivered and computed by lists, on all threads.
fn parallel_sparse_supersteps(stats: &[SuperstepStats], n: usize) -> usize {
    let is_sparse = |vertices: u64| (128..n as u64 / 64).contains(&vertices);
    let is_parallel_sparse = |pair: &&[SuperstepStats]| {
        pair[1].traversal == Traversal::Push
            && is_sparse(pair[0].messages / 4)
            && is_sparse(pair[1].active)
    };
    stats.windows(2).filter(is_parallel_sparse).count()
}

/// The cheapest route from any of the first `sources` vertices. It ignores dearer offers, if asked.
#[derive(Debug)]
struct Cheapest {
    sources: usize,
    is_choosy: bool,
}

impl VertexProgram for Cheapest {
    type Value = f64;
    type Message = f64;
    type Combiner = Min;
    type Aggregate = ();

    fn init(&self, vertex: Vertex) -> f64 {
        if vertex.index() < index(self.sources) { 0.0 } else { f64::INFINITY }
    }

    fn along_edge(&self, cost: &f64, edge: Edge) -> Crossing<f64> {
        Crossing::Changed(cost + edge.weight())
    }

    fn ignores(&self, cost: &f64, offer: &f64) -> bool {
        self.is_choosy && offer >= cost
    }

    fn compute(&self, vertex: &mut Context<Self>, cost: &mut f64, heard: Option<f64>) {
        let is_source = vertex.superstep() == 0 && *cost == 0.0;
        if is_source || heard.is_some_and(|offer| offer < *cost) {
            *cost = heard.unwrap_or(0.0);
            vertex.broadcast(*cost);
        }
        vertex.vote_to_halt();
    }
}

fn bellman_ford(case: &Case, sources: usize) -> Vec<f64> {
    let arcs = case.arcs();
    let mut costs = vec![f64::INFINITY; case.n];
    costs[..sources].fill(0.0);
    let mut has_changed = true;
    while has_changed {
        has_changed = false;
        for &(from, to, weight) in &arcs {
            if costs[from] + weight < costs[to] {
                costs[to] = costs[from] + weight;
                has_changed = true;
            }
        }
    }
    costs
}

/// Rows of `width` vertices. Each has edges to four of the next row, and one back.
fn layers(width: usize, depth: usize) -> Case {
    let mut edges = Vec::new();
    for vertex in 0..width * (depth - 1) {
        let next_row = (vertex / width + 1) * width;
        for step in [0, 1, 7, 190] {
            let weight = 1.0 + ((vertex * 31 + step) % 7) as f64 / 8.0;
            edges.push((vertex, next_row + (vertex + step) % width, weight));
        }
        edges.push((vertex + width, vertex, 1.0));
    }
    Case { n: width * depth, edges, directed: true }
}

#[test]
fn a_wavefront_on_all_threads_finds_the_cheapest_routes() {
    const WIDTH: usize = 280;
    let case = layers(WIDTH, 300);
    let (graph, expected) = (case.build(8), bellman_ford(&case, WIDTH));
    for (threads, is_choosy) in [(1, true), (2, true), (3, false), (5, true)] {
        let engine = Engine::builder().threads(threads).build().unwrap();
        let outcome = engine.run(&graph, Cheapest { sources: WIDTH, is_choosy }).unwrap();
        assert!(parallel_sparse_supersteps(&outcome.stats, case.n) > 290);
        assert!(outcome.values.into_vec() == expected, "{threads} threads");
    }
    let found =
        Setup { processes: 2, ..Setup::ALONE }.values(&layers(2 * WIDTH, 150), |engine, graph| {
            Ok(engine.run(graph, Cheapest { sources: 2 * WIDTH, is_choosy: true })?.values)
        });
    assert!(found == bellman_ford(&layers(2 * WIDTH, 150), 2 * WIDTH));
}

#[test]
fn every_feature_behaves_as_in_a_literal_pregel_in_sparse_supersteps() {
    let n = 200_000;
    let edges = (0..n).map(|v| (v, (v * 7919 + 13) % n, (v % 12) as f64 / 4.0)).collect();
    let case = Case { n, edges, directed: true };
    let (graph, chat, turns) = (case.build(8), 7, 0);
    let (expected, active) = literal_pregel(&case, chat, turns);

    let engine = Engine::builder().threads(3).build().unwrap();
    let combined = engine.run_at_most(&graph, Combined { chat, turns }, SUPERSTEPS).unwrap();
    let listed = engine.run_at_most(&graph, Listed { chat, turns }, SUPERSTEPS).unwrap();
    for (values, stats) in [(combined.values, combined.stats), (listed.values, listed.stats)] {
        assert!(parallel_sparse_supersteps(&stats, n) > 0, "{stats:?}");
        assert_eq!(stats.iter().map(|step| step.active).collect::<Vec<_>>(), active);
        assert!(values.into_vec() == expected);
    }
}

#[test]
fn a_push_of_many_rounds_loses_nothing() {
    let n = 1200;
    let weight = |a: usize, b: usize| ((a * 31 + b * b) % 997 + 1) as f64;
    let edges = (0..n).flat_map(|a| (0..a).map(move |b| (a, b, weight(a, b)))).collect();
    let case = Case { n, edges, directed: false };
    let engine = Engine::builder().threads(3).traversal(Traversal::Push).build().unwrap();
    let outcome = engine.run(&case.build(4), Cheapest { sources: 1, is_choosy: false }).unwrap();
    assert!(outcome.stats[1].messages > 1 << 20);
    assert_eq!(outcome.values.into_vec(), bellman_ford(&case, 1));
}

#[test]
fn an_ignored_message_wakes_nobody() {
    let case = Case { n: 50, edges: (1..50).map(|v| (v - 1, v, 1.0)).collect(), directed: false };
    let engine = Engine::builder().traversal(Traversal::Push).build().unwrap();
    let active_midway = |is_choosy| {
        engine.run(&case.build(2), Cheapest { sources: 1, is_choosy }).unwrap().stats[20].active
    };
    // The vertex at the front writes to the one ahead, and to the one behind.
    assert_eq!((active_midway(false), active_midway(true)), (2, 1));
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn ignoring_useless_messages_changes_no_result(case in cases(), setup in setups()) {
        let sources = case.n.div_ceil(20);
        let found = setup.values(&case, |engine, graph| {
            Ok(engine.run(graph, Cheapest { sources, is_choosy: true })?.values)
        });
        prop_assert_eq!(found, bellman_ford(&case, sources));
    }
}
