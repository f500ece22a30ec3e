//! HDBSCAN on points, and the same hierarchy on graphs.

use std::collections::BTreeSet;

use proptest::prelude::*;
use superstep::density::*;
use superstep::neighbors::Metric;
use superstep::{Engine, Points};

use crate::cases::*;
use crate::dbscan::{distance, points, problems};
use crate::reference;

/// The weights of Prim's tree by mutual reachability, ascending.
fn prim(rows: &[Vec<f64>], metric: Metric, min_samples: usize) -> Vec<f64> {
    let rows = Vec::from_iter(
        rows.iter().filter(|row| metric != Metric::Cosine || row.iter().any(|&x| x != 0.0)),
    );
    if rows.len() < min_samples {
        return Vec::new();
    }
    let core = |row: &&Vec<f64>| {
        let mut distances = Vec::from_iter(rows.iter().map(|other| distance(metric, row, other)));
        *distances.select_nth_unstable_by(min_samples - 1, f64::total_cmp).1
    };
    let cores = Vec::from_iter(rows.iter().map(core));
    let mut outside = Vec::from_iter((1..rows.len()).map(|row| (f64::INFINITY, row)));
    let mut weights = Vec::new();
    let mut last = 0;
    while !outside.is_empty() {
        for (weight, row) in &mut outside {
            *weight = weight
                .min(distance(metric, rows[last], rows[*row]).max(cores[last]).max(cores[*row]));
        }
        let next =
            (0..outside.len()).min_by(|&a, &b| outside[a].0.total_cmp(&outside[b].0)).unwrap();
        weights.push(outside[next].0);
        last = outside.swap_remove(next).1;
    }
    weights.sort_by(f64::total_cmp);
    weights
}

fn cores_of(memberships: &[Membership]) -> Vec<Option<u32>> {
    memberships
        .iter()
        .map(|own| own.cluster().filter(|_| matches!(own, Membership::Core(_))))
        .collect()
}

/// A node of the condensed tree, as found from the top by clustering at every threshold.
struct Node {
    members: BTreeSet<usize>,
    birth: f64,
    death: f64,
    stability: f64,
    children: Vec<Node>,
}

impl Node {
    /// `members` hold together just above the similarity `birth`. All similarities are quarters.
    fn grow(
        case: &Case,
        min_pts: usize,
        least: usize,
        members: BTreeSet<usize>,
        birth: f64,
    ) -> Self {
        let mut node = Self {
            members: members.clone(),
            birth,
            death: birth,
            stability: 0.0,
            children: Vec::new(),
        };
        let mut left = members;
        loop {
            let labels = cores_of(&reference::dbscan(&case.neighbors(node.death + 0.25), min_pts));
            let group = |label| {
                BTreeSet::from_iter(
                    left.iter().copied().filter(|&vertex| labels[vertex] == Some(label)),
                )
            };
            let mut large =
                Vec::from_iter((0..case.n as u32).map(group).filter(|group| group.len() >= least));
            if large.len() != 1 {
                node.children = large
                    .into_iter()
                    .map(|group| Self::grow(case, min_pts, least, group, node.death))
                    .collect();
                return node;
            }
            left = large.remove(0);
            node.stability += 0.25 * left.len() as f64;
            node.death += 0.25;
        }
    }

    fn all(&self) -> Vec<&Self> {
        [self].into_iter().chain(self.children.iter().flat_map(Self::all)).collect()
    }

    fn best(&self, method: SelectionMethod) -> Vec<&Self> {
        let below = Vec::from_iter(self.children.iter().flat_map(|child| child.best(method)));
        let is_stabler = self.stability >= below.iter().map(|node| node.stability).sum();
        if below.is_empty() || (is_stabler && method == SelectionMethod::ExcessOfMass) {
            vec![self]
        } else {
            below
        }
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn the_tree_of_points_weighs_what_prims_does_and_cuts_to_dbscans_cores((rows, dbscan) in problems(), setup in setups()) {
        let mut hdbscan = Hdbscan::new(4);
        (hdbscan.metric, hdbscan.min_samples) = (dbscan.metric, Some(dbscan.min_samples));
        let run = |setup: &Setup| setup.launch(|_, builder| hdbscan.run(&builder.build().unwrap(), &points(&rows)).unwrap().hierarchy);
        let found = run(&Setup { threads: 1, ..Setup::ALONE }).remove(0);
        for other in run(&setup) {
            prop_assert_eq!((&other.links, &other.labels, &other.probabilities), (&found.links, &found.labels, &found.probabilities));
        }
        let expected = prim(&rows, dbscan.metric, dbscan.min_samples);
        prop_assert_eq!(found.links.len(), expected.len());
        for (link, weight) in found.links.iter().zip(expected) {
            prop_assert!((link.weight - weight).abs() <= 1e-9 * weight.max(1e-3), "{} is not {weight}", link.weight);
        }
        if dbscan.metric != Metric::Cosine {
            let at_eps = dbscan.run(&Engine::new().unwrap(), &points(&rows)).unwrap();
            prop_assert_eq!(found.cut(dbscan.eps), cores_of(&at_eps.memberships));
        }
    }

    #[test]
    fn cutting_a_graphs_hierarchy_gives_dencasts_cores(case in cases(), setup in setups(), min_pts in 0..5usize, distances: bool) {
        let mut settings = HierarchicalDencast::new(min_pts, 3);
        settings.distances = distances;
        let mut similar = case.clone();
        let sign = if distances { -1.0 } else { 1.0 };
        similar.edges.iter_mut().for_each(|edge| edge.2 *= sign);
        let found = setup.run(&case, |engine, graph| settings.run(engine, graph).unwrap().hierarchy);
        for threshold in [0.0, 0.5, 1.1, 2.0, 2.75] {
            let expected = reference::dbscan(&similar.neighbors(sign * threshold), min_pts);
            prop_assert_eq!(found[0].cut(threshold), cores_of(&expected));
            if distances && threshold == 1.1 {
                for rate in [0.0, 1e-9] {
                    let mut dencast = Dencast::new(min_pts);
                    (dencast.max_distance, dencast.label_change_rate) = (Some(threshold), rate);
                    prop_assert_eq!(&setup.values(&case, |e, g| Ok(dencast.run(e, g)?.memberships)), &expected);
                }
            }
        }
        let alone = Setup::ALONE.run(&case, |engine, graph| settings.run(engine, graph).unwrap().hierarchy);
        prop_assert!(found.iter().all(|own| own.labels == alone[0].labels && own.nodes == alone[0].nodes));
    }

    #[test]
    fn the_tree_and_its_clusters_are_those_found_from_the_top(
        case in small_cases(), min_pts in 0..3usize, least in 2..5usize, method in prop::sample::select(SelectionMethod::ALL),
    ) {
        let mut settings = HierarchicalDencast::new(min_pts, least);
        settings.selection.method = method;
        let found = Setup::ALONE.run(&case, |engine, graph| settings.run(engine, graph).unwrap()).remove(0);
        let hierarchy = &found.hierarchy;
        let root = Node::grow(&case, min_pts, least, (0..case.n).collect(), 0.0);

        let sorted = |mut nodes: Vec<[f64; 3]>| {
            nodes.sort_by(|a, b| a.partial_cmp(b).unwrap());
            nodes
        };
        prop_assert_eq!(
            sorted(hierarchy.nodes.iter().map(|node| [node.birth, node.death, node.stability]).collect()),
            sorted(root.all().iter().map(|node| [node.birth, node.death, node.stability]).collect())
        );
        let chosen = Vec::from_iter(root.children.iter().flat_map(|child| child.best(method)));
        prop_assert_eq!(hierarchy.clusters as usize, chosen.len());
        let exits = Vec::from_iter(hierarchy.exits().map(|(_, lambda)| lambda));
        let memberships = found.clustering.memberships.into_vec();
        for node in chosen {
            let label = hierarchy.labels[*node.members.first().unwrap()];
            // One that falls out just as the cluster is born may be given to it.
            let own = (0..case.n).filter(|&vertex| hierarchy.labels[vertex] == label && exits[vertex] > node.birth);
            prop_assert_eq!(&BTreeSet::from_iter(own), &node.members);
            for &vertex in &node.members {
                prop_assert_eq!(hierarchy.probabilities[vertex], (exits[vertex] / node.death).min(1.0));
                let is_placed = |&near: &usize| memberships[near] != Membership::Noise;
                prop_assert!(case.neighbors(node.birth + 0.25)[vertex].iter().all(is_placed));
            }
        }
    }
}

fn labels(values: &[f64], settings: &Hdbscan) -> Vec<i64> {
    let found =
        settings.run(&Engine::new().unwrap(), &Points::from_slice(values, 1).unwrap()).unwrap();
    assert!(found.hierarchy.probabilities.iter().all(|share| (0.0..=1.0).contains(share)));
    found.hierarchy.labels.iter().map(|label| label.map_or(-1, i64::from)).collect()
}

#[test]
fn repeats_few_rows_and_huge_values_have_a_result() {
    let settings = Hdbscan::new(3);
    assert_eq!(labels(&[5.0, 1.0, 5.0, 1.0, 5.0, 1.0, 1.5], &settings), [0, 1, 0, 1, 0, 1, 1]);
    assert_eq!(labels(&[2.0; 9], &settings), [-1; 9]);
    assert_eq!(labels(&[1.0, 2.0], &settings), [-1; 2]);
    assert!(labels(&[], &settings).is_empty());
    assert_eq!(
        labels(&[0.0, 1.0, 2.0, 1e200, 1e200, 1e200, -1e300], &settings),
        [0, 0, 0, 1, 1, 1, -1]
    );
    let heaps = Vec::from_iter((0..40_000).map(|row| f64::from(row % 2)));
    assert!(labels(&heaps, &settings).chunks(2).all(|pair| pair == [0, 1]));
}

#[test]
fn a_greatest_size_splits_a_cluster_that_is_more_stable_than_its_parts() {
    let values = [0.0, 1.0, 2.0, 3.1, 4.1, 5.1, 100.0, 101.0, 102.0];
    let mut settings = Hdbscan::new(3);
    settings.min_samples = Some(1);
    assert_eq!(labels(&values, &settings), [0, 0, 0, 0, 0, 0, 1, 1, 1]);
    settings.selection.max_cluster_size = Some(5);
    assert_eq!(labels(&values, &settings), [0, 0, 0, 1, 1, 1, 2, 2, 2]);
}

#[test]
fn a_negative_weight_is_refused_unless_a_threshold_leaves_it_out() {
    let engine = Engine::new().unwrap();
    let graph = Case { n: 4, edges: vec![(0, 1, 1.0), (1, 2, -1.0), (2, 3, 1.0)], directed: false }
        .build(2);
    let mut settings = HierarchicalDencast::new(1, 2);
    assert!(settings.run(&engine, &graph).unwrap_err().to_string().contains("weighs -1"));
    settings.min_sim = Some(0.0);
    assert_eq!(settings.run(&engine, &graph).unwrap().hierarchy.labels, [0, 0, 1, 1].map(Some));
}
