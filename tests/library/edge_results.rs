//! Spanning forests, trusses, similarities and walks.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use superstep::graph::{RandomWalks, Similarity, SimilarityMeasure, SpanningForest, Truss};
use superstep::{Engine, Graph};

use crate::cases::*;

fn kruskal(case: &Case) -> Vec<(usize, usize, f64)> {
    let in_order = |&(a, b, w): &(usize, usize, f64)| {
        if case.directed || a < b { (a, b, w) } else { (b, a, w) }
    };
    let mut edges = Vec::from_iter(case.edges.iter().map(in_order));
    edges.sort_by(|x, y| x.2.total_cmp(&y.2).then((x.0, x.1).cmp(&(y.0, y.1))));
    let mut trees = Vec::from_iter(0..case.n);
    edges.retain(|&(a, b, _)| {
        let (kept, gone) = (trees[a], trees[b]);
        if kept != gone {
            trees.iter_mut().filter(|tree| **tree == gone).for_each(|tree| *tree = kept);
        }
        kept != gone
    });
    edges.sort_by_key(|&(a, b, _)| (a, b));
    edges
}

/// For each k in turn, takes out edges in under k − 2 triangles until there are none.
fn trussness(case: &Case) -> BTreeMap<(usize, usize), u32> {
    let mut neighbors = case.neighbors(f64::MIN);
    let mut found = BTreeMap::new();
    let mut k = 2;
    while neighbors.iter().any(|own| !own.is_empty()) {
        let edges = (0..case.n).flat_map(|a| neighbors[a].range(a..).map(move |&b| (a, b)));
        let weak = Vec::from_iter(
            edges.filter(|&(a, b)| neighbors[a].intersection(&neighbors[b]).count() < k - 1),
        );
        k += usize::from(weak.is_empty());
        for (a, b) in weak {
            neighbors[a].remove(&b);
            neighbors[b].remove(&a);
            found.insert((a, b), k as u32);
        }
    }
    found
}

fn walks(settings: &RandomWalks, engine: &Engine, graph: &Graph) -> Vec<Vec<usize>> {
    let walks = settings.run(engine, graph).unwrap();
    walks.iter().map(|walk| walk.iter().map(|vertex| vertex.get() as usize).collect()).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, ..config() })]

    #[test]
    fn the_spanning_forest_is_kruskals(mut case in cases(), setup in setups()) {
        case.edges.iter_mut().for_each(|edge| edge.2 -= 1.0);
        for forest in setup.run(&case, |e, g| SpanningForest::default().run(e, g).unwrap()) {
            let found = forest.edges.iter().map(|edge| (edge.source.get() as usize, edge.target.get() as usize, edge.weight));
            prop_assert_eq!(Vec::from_iter(found), kruskal(&case));
        }
    }

    #[test]
    fn trussness_equals_repeated_deletion(case in cases(), setup in setups()) {
        let expected = Vec::from_iter(trussness(&case));
        for list in setup.run(&case, |e, g| Truss::default().run(e, g).unwrap()) {
            let found = list.edges.iter().map(|edge| ((edge.source.get() as usize, edge.target.get() as usize), edge.trussness));
            prop_assert_eq!(&Vec::from_iter(found), &expected);
        }
    }

    #[test]
    fn similarity_is_that_of_the_two_sets(
        case in cases(), setup in setups(), measure in prop::sample::select(SimilarityMeasure::ALL),
    ) {
        let mut sets = case.neighbors(f64::MIN);
        (0..).zip(&mut sets).for_each(|(vertex, set)| _ = set.insert(vertex));
        let similarity = |a: usize, b: usize| {
            let shared = sets[a].intersection(&sets[b]).count() as f64;
            match measure {
                SimilarityMeasure::Cosine => shared / ((sets[a].len() * sets[b].len()) as f64).sqrt(),
                _ => shared / sets[a].union(&sets[b]).count() as f64,
            }
        };
        let pairs = (0..case.n).flat_map(|a| sets[a].range(a + 1..).map(move |&b| (a, b)));
        let expected = Vec::from_iter(pairs.map(|(a, b)| (index(a), index(b), similarity(a, b))));
        let settings = Similarity::new(measure);
        let (list, graph) = setup.run(&case, |e, g| (settings.run(e, g).unwrap(), settings.weighted_graph(e, g).unwrap())).remove(0);
        prop_assert_eq!(Vec::from_iter(list.edges.iter().map(|edge| (edge.source, edge.target, edge.similarity))), expected);
        prop_assert_eq!(graph.edge_count(), case.edges.len() as u64);
        for edge in graph.edges().unwrap() {
            prop_assert_eq!(edge.weight, similarity(edge.source.get() as usize, edge.target.get() as usize));
        }
    }

    #[test]
    fn walks_follow_edges_and_depend_on_the_seed_alone(
        case in cases(), setup in setups(), length in 1..6usize, per_vertex in 1..3usize, weighted: bool, seed: u64,
    ) {
        let mut settings = RandomWalks::new(length);
        (settings.per_vertex, settings.weighted, settings.seed) = (per_vertex, weighted, seed);
        let found = setup.run(&case, |e, g| walks(&settings, e, g)).remove(0);
        prop_assert_eq!(&found, &Setup::ALONE.run(&case, |e, g| walks(&settings, e, g))[0]);

        let open = case.arcs().into_iter().filter(|arc| !weighted || arc.2 > 0.0);
        let open = BTreeSet::from_iter(open.map(|(a, b, _)| (a, b)));
        prop_assert_eq!(found.len(), case.n * per_vertex);
        for (number, walk) in found.iter().enumerate() {
            prop_assert_eq!(walk[0], number / per_vertex);
            prop_assert!(walk.windows(2).all(|step| open.contains(&(step[0], step[1]))));
            let last = walk[walk.len() - 1];
            let is_stuck = open.range((last, 0)..(last + 1, 0)).next().is_none();
            prop_assert!(walk.len() == length + 1 || (walk.len() <= length && is_stuck));
        }
    }
}

#[test]
fn a_step_takes_each_edge_as_often_as_it_should() {
    let star = Case {
        n: 4,
        edges: vec![(0, 1, 1.0), (0, 2, 0.0), (0, 3, 2.0), (0, 3, 1.0)],
        directed: true,
    };
    for (weighted, chances) in [(false, [0.25, 0.25, 0.5]), (true, [0.25, 0.0, 0.75])] {
        let mut settings = RandomWalks::new(1);
        (settings.per_vertex, settings.weighted) = (10_000, weighted);
        let found = walks(&settings, &Engine::new().unwrap(), &star.build(2));
        for (leaf, chance) in (1..).zip(chances) {
            let share = found.iter().filter(|walk| walk[..] == [0, leaf]).count() as f64 / 1e4;
            assert!((share - chance).abs() < 0.02, "{share} for {chance}");
        }
        settings.seed += 1;
        assert_ne!(found, walks(&settings, &Engine::new().unwrap(), &star.build(2)));
    }
}
