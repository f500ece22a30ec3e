//! The generators give the shapes that they promise, whatever the thread count.

use std::collections::{BTreeMap, BTreeSet};

use superstep_storage::generate::{Kron, Neighborhood, Road};
use superstep_storage::{Graph, StorageError};

type Generated = Result<Graph, StorageError>;

fn kron(scale: u32, edge_factor: u32, seed: u64) -> Generated {
    let mut kron = Kron::default();
    (kron.scale, kron.edge_factor, kron.seed) = (scale, edge_factor, seed);
    kron.generate()
}

fn road(side: u32, removed: f64, seed: u64) -> Generated {
    let mut road = Road::default();
    (road.side, road.removed, road.seed) = (side, removed, seed);
    road.generate()
}

fn neighborhood(vertices: u64, edges: u64, adjust: impl Fn(&mut Neighborhood)) -> Generated {
    let mut graph = Neighborhood::default();
    (graph.vertices, graph.edges) = (vertices, edges);
    adjust(&mut graph);
    graph.generate()
}

/// The edges of a graph, which must be simple and undirected.
fn simple_edges(graph: &Graph) -> BTreeMap<(u32, u32), f64> {
    assert!(!graph.is_directed());
    let mut edges = BTreeMap::new();
    for edge in graph.edges().unwrap() {
        let (a, b) = (edge.source.get(), edge.target.get());
        assert_ne!(a, b);
        assert_eq!(edges.insert((a.min(b), a.max(b)), edge.weight), None);
    }
    edges
}

fn neighbors(graph: &Graph) -> Vec<Vec<usize>> {
    let mut lists = vec![Vec::new(); graph.vertex_count()];
    for (a, b) in simple_edges(graph).into_keys() {
        lists[a as usize].push(b as usize);
        lists[b as usize].push(a as usize);
    }
    lists
}

#[test]
fn only_the_seed_picks_the_graph() {
    let generators: [fn(u64) -> Generated; 3] = [
        |seed| kron(13, 16, seed),
        |seed| road(300, 0.3, seed),
        |seed| neighborhood(70_000, 200_000, |graph| (graph.seed, graph.weighted) = (seed, true)),
    ];
    for generate in generators {
        let on = |threads, seed| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            simple_edges(&pool.install(|| generate(seed)).unwrap())
        };
        let first = on(1, 7);
        assert!(first == on(3, 7));
        assert!(first != on(1, 8));
    }
}

#[test]
fn kron_is_skewed_with_shuffled_ids_and_byte_weights() {
    let graph = kron(12, 16, 1).unwrap();
    let weights: BTreeSet<_> = simple_edges(&graph).values().map(f64::to_string).collect();
    assert_eq!(weights, (1..=255).map(|weight| weight.to_string()).collect());

    let degrees: Vec<_> = neighbors(&graph).iter().map(Vec::len).collect();
    let mean = degrees.iter().sum::<usize>() / degrees.len();
    let hub = *degrees.iter().max().unwrap();
    assert!(hub > 20 * mean);
    assert!(degrees[0] < hub, "without a shuffle, vertex 0 is the hub");
    assert!(!degrees.contains(&0));
}

#[test]
fn road_is_a_lattice_less_the_fraction_removed() {
    let whole = simple_edges(&road(100, 0.0, 1).unwrap());
    assert_eq!(whole.len(), 2 * 100 * 99);
    assert!(
        whole.keys().all(|(a, b)| (a / 100).abs_diff(b / 100) + (a % 100).abs_diff(b % 100) == 1)
    );

    let graph = road(100, 0.3, 1).unwrap();
    let kept = simple_edges(&graph);
    assert_eq!(graph.vertex_count(), 10_000);
    assert!(kept.keys().all(|edge| whole.contains_key(edge)));
    assert!((kept.len() as f64 / whole.len() as f64 - 0.7).abs() < 0.02);
    assert_eq!(road(100, 1.0, 1).unwrap().edge_count(), 0);
}

#[test]
fn neighborhood_has_exactly_the_size_asked_for() {
    for (vertices, edges) in [(3, 3), (11, 20), (101, 3000), (5000, 5500), (66_001, 200_003)] {
        let graph = neighborhood(vertices, edges, |_| ()).unwrap();
        assert_eq!(graph.vertex_count() as u64, vertices);
        assert_eq!(simple_edges(&graph).len() as u64, edges);
    }
}

#[test]
fn neighborhood_plants_its_clusters_borders_and_noise() {
    let lists = neighbors(&neighborhood(4000, 40_000, |graph| graph.clusters = Some(25)).unwrap());
    for min_pts in [3, 10] {
        let is_core = |vertex: usize| lists[vertex].len() >= min_pts;
        let mut reached = vec![false; lists.len()];
        let mut clusters = 0;
        for start in (0..lists.len()).filter(|&vertex| is_core(vertex)) {
            clusters += usize::from(!reached[start]);
            let mut stack = vec![start];
            while let Some(vertex) = stack.pop() {
                if !std::mem::replace(&mut reached[vertex], true) && is_core(vertex) {
                    stack.extend(&lists[vertex]);
                }
            }
        }
        let borders = (0..lists.len()).filter(|&vertex| reached[vertex] && !is_core(vertex));
        let noise = reached.iter().filter(|&&reached| !reached);
        assert_eq!((clusters, borders.count(), noise.count()), (25, 400, 200));
    }
}

#[test]
fn similarities_do_not_change_the_edges() {
    let plain = simple_edges(&neighborhood(500, 4000, |_| ()).unwrap());
    let weighted = simple_edges(&neighborhood(500, 4000, |graph| graph.weighted = true).unwrap());
    assert!(plain.keys().eq(weighted.keys()));
    assert!(weighted.values().all(|similarity| (0.8..1.0).contains(similarity)));
}

#[test]
fn bad_parameters_are_errors() {
    let cases = [
        (kron(0, 16, 1), "scale"),
        (kron(64, 16, 1), "scale"),
        (kron(4, 0, 1), "edge factor"),
        (kron(31, u32::MAX, 1), "memory"),
        (road(0, 0.3, 1), "side"),
        (road(9, f64::NAN, 1), "fraction"),
        (neighborhood(0, 0, |_| ()), "vertices"),
        (neighborhood(100, 10, |_| ()), "at least 108 edges"),
        (neighborhood(100, 5000, |_| ()), "fewer edges"),
        (neighborhood(100, 500, |graph| graph.clusters = Some(0)), "clusters"),
        (neighborhood(100, 500, |graph| graph.noise = 0.95), "add up"),
    ];
    for (outcome, expected) in cases {
        let error = outcome.expect_err(expected).to_string();
        assert!(error.contains(expected), "{error}");
    }
}

/// Published timings name these graphs by their parameters, so a change here must be deliberate.
#[test]
fn a_seed_keeps_its_graph_across_platforms_and_releases() {
    let fingerprint = |graph: Generated| -> i64 {
        let graph = graph.unwrap();
        let id = |vertex| graph.id(vertex).unwrap().to_string().parse::<i64>().unwrap();
        graph.edges().unwrap().map(|edge| id(edge.source) * id(edge.target)).sum()
    };
    assert_eq!(fingerprint(kron(8, 16, 1)), 35_339_387);
    assert_eq!(fingerprint(road(20, 0.3, 1)), 28_818_794);
    assert_eq!(fingerprint(neighborhood(300, 2000, |_| ())), 44_650_447);
}
