//! Leiden, and the coarse graphs that it works on.

use std::collections::BTreeMap;

use proptest::prelude::*;
use superstep::graph::{Leiden, LeidenCommunities};
use superstep::operators::CoarseGraph;
use superstep::{Engine, VertexIndex};

use crate::cases::*;

/// Groups of 40 with most edges inside them. It is too large to be put together on every process.
fn planted() -> impl Strategy<Value = Case> {
    let edge = (0..4000usize, 0..40usize, 0..4000usize, 0..5u8, 0.0..3.0);
    (prop::collection::vec(edge, 30_000..60_000), any::<bool>()).prop_map(|(drawn, directed)| {
        let edge = |(a, near, far, chance, weight)| {
            (a, if chance > 1 { a / 40 * 40 + near } else { far }, weight)
        };
        Case { n: 4000, edges: drawn.into_iter().map(edge).collect(), directed }
    })
}

fn graphs() -> impl Strategy<Value = Case> {
    prop_oneof![3 => cases(), 1 => planted()]
}

fn modularity(case: &Case, labels: &[usize], settings: &Leiden) -> f64 {
    let weight = |edge: &(usize, usize, f64)| if settings.weighted { edge.2 } else { 1.0 };
    let total: f64 = case.edges.iter().map(weight).sum();
    let mut inside = 0.0;
    let mut degrees = vec![0.0; case.n];
    for edge @ &(a, b, _) in &case.edges {
        inside += if labels[a] == labels[b] { weight(edge) } else { 0.0 };
        degrees[labels[a]] += weight(edge);
        degrees[labels[b]] += weight(edge);
    }
    let by_chance: f64 = degrees.iter().map(|degree| (degree / (2.0 * total)).powi(2)).sum();
    if total > 0.0 { inside / total - settings.resolution * by_chance } else { 0.0 }
}

/// The first vertex that each can reach without leaving its group.
fn first_reached(case: &Case, labels: &[usize]) -> Vec<usize> {
    let neighbors = case.neighbors(f64::MIN);
    let mut firsts = vec![usize::MAX; case.n];
    for first in 0..case.n {
        let mut stack = vec![first];
        while let Some(vertex) = stack.pop() {
            if firsts[vertex] == usize::MAX && labels[vertex] == labels[first] {
                firsts[vertex] = first;
                stack.extend(&neighbors[vertex]);
            }
        }
    }
    firsts
}

fn numbers(labels: &[VertexIndex]) -> Vec<usize> {
    labels.iter().map(|label| label.get() as usize).collect()
}

fn alone(case: &Case, settings: &Leiden) -> LeidenCommunities {
    Setup::ALONE.run(case, |engine, graph| settings.run(engine, graph).unwrap()).remove(0)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, max_shrink_iters: 0, ..config() })]

    #[test]
    fn communities_are_connected_nested_and_the_same_however_they_are_found(
        case in graphs(), setup in setups(), weighted: bool, resolution in 0.2..3.0, seed: u64,
    ) {
        let mut settings = Leiden::default();
        (settings.weighted, settings.resolution, settings.seed, settings.levels) = (weighted, resolution, seed, true);
        let expected = alone(&case, &settings);
        let labels = setup.values(&case, |engine, graph| {
            let found = settings.run(engine, graph)?;
            assert_eq!((found.modularity, &found.levels), (expected.modularity, &expected.levels));
            Ok(found.communities)
        });
        prop_assert_eq!(&labels, &expected.communities.into_vec());
        prop_assert!((expected.modularity - modularity(&case, &numbers(&labels), &settings)).abs() < 1e-9);

        let levels = Vec::from_iter(expected.levels.iter().chain([&labels]).map(|level| numbers(level)));
        for level in &levels {
            prop_assert_eq!(level, &first_reached(&case, level));
        }
        for pair in levels.windows(2) {
            prop_assert!((0..case.n).all(|vertex| pair[1][vertex] == pair[1][pair[0][vertex]]));
        }
    }

    #[test]
    fn no_two_communities_would_gain_by_merging(case in small_cases(), weighted: bool, seed: u64) {
        let mut settings = Leiden::default();
        (settings.weighted, settings.seed) = (weighted, seed);
        let found = alone(&case, &settings);
        let labels = numbers(&found.communities.into_vec());
        for &(a, b, _) in &case.edges {
            let merged = Vec::from_iter(labels.iter().map(|&label| if label == labels[a] { labels[b] } else { label }));
            prop_assert!(modularity(&case, &merged, &settings) <= found.modularity + 1e-9);
        }
    }

    #[test]
    fn a_coarse_graph_adds_up_the_edges_between_labels(case in graphs(), setup in setups(), size in 1..5usize) {
        let label = |vertex: usize| vertex / size * size;
        let mut expected = BTreeMap::new();
        let mut degrees = BTreeMap::from_iter((0..case.n).map(|vertex| (label(vertex), 0.0)));
        for (a, b, weight) in case.edges.iter().flat_map(|&(a, b, weight)| [(a, b, weight.ceil()), (b, a, weight.ceil())]) {
            *degrees.entry(label(a)).or_default() += weight;
            if label(a) != label(b) {
                *expected.entry([label(a), label(b)]).or_insert(0.0) += weight;
            }
        }
        let found = setup.run(&case, |engine, graph| {
            let fine = CoarseGraph::weighted(engine, graph, f64::ceil).unwrap();
            let indices = numbers(fine.indices());
            let number_of: BTreeMap<usize, u32> = indices.iter().copied().zip(0..).collect();
            let labels = Vec::from_iter(indices.iter().map(|&index| number_of[&label(index)]));
            let (coarse, _) = fine.contract(&labels).unwrap();
            let names = numbers(coarse.indices());
            let mut edges = Vec::new();
            for near in coarse.owned() {
                coarse.for_each_edge(near as u32, |far, weight| edges.push(([names[near], names[far as usize]], weight)));
            }
            (coarse.gather(edges).unwrap(), BTreeMap::from_iter(names.into_iter().zip(coarse.degrees().to_vec())))
        });
        for (mut edges, found_degrees) in found {
            edges.sort_by_key(|edge| edge.0);
            prop_assert_eq!(edges, Vec::from_iter(expected.clone()));
            prop_assert_eq!(&found_degrees, &degrees);
        }
    }
}

#[test]
fn the_resolution_decides_whether_the_cliques_of_a_ring_stay_apart() {
    let clique =
        |first: usize| (first..first + 5).flat_map(move |a| (first..a).map(move |b| (a, b, 1.0)));
    let edges = (0..150)
        .step_by(5)
        .flat_map(|first| clique(first).chain([(first, (first + 6) % 150, 1.0)]));
    let ring = Case { n: 150, edges: edges.collect(), directed: false };
    let count = |resolution| {
        let mut settings = Leiden::default();
        settings.resolution = resolution;
        alone(&ring, &settings).count
    };
    assert_eq!([count(0.0), count(2.0), count(1000.0)], [1, 30, 150]);
    assert!((15..=20).contains(&count(1.0)));
}

#[test]
fn bad_settings_and_negative_weights_are_refused() {
    let engine = Engine::new().unwrap();
    let graph = Case { n: 2, edges: vec![(0, 1, -1.0)], directed: false }.build(1);
    let error = |change: fn(&mut Leiden)| {
        let mut settings = Leiden::default();
        change(&mut settings);
        settings.run(&engine, &graph).unwrap_err().to_string()
    };
    assert!(error(|leiden| leiden.weighted = true).contains("weighs -1"));
    assert!(error(|leiden| leiden.resolution = f64::NAN).contains("resolution"));
    assert!(error(|leiden| leiden.iterations = 0).contains("iterations"));
    assert!(CoarseGraph::new(&engine, &graph).unwrap().contract(&[0, 2]).is_err());
}
