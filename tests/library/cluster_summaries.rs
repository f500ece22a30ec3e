//! The descriptions of clusters.

use std::cmp::Reverse;

use proptest::prelude::*;
use superstep::Points;
use superstep::clusters::{ClusteringAlgorithm, GraphClusters, PointClusters};
use superstep::density::Dencast;
use superstep::graph::Algorithm;
use superstep::neighbors::Metric;

use crate::cases::*;

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, ..config() })]

    #[test]
    fn a_graphs_clusters_are_described_as_their_edges_say(case in cases(), setup in setups(), min_sim in 0.0..2.5) {
        let mut dencast = Dencast::new(2);
        dencast.min_sim = Some(min_sim);
        let (found, notes) = setup.run(&case, |engine, graph| {
            let found = dencast.run(engine, graph).unwrap();
            let described = GraphClusters::new(engine, dencast.labels(engine, &found).unwrap()).unwrap();
            (described, dencast.output(engine, found).unwrap().summary.notes)
        }).remove(0);
        let labels = &found.labels.by_index;
        let neighbors = case.neighbors(f64::MIN);
        let members = |cluster: u32| (0..case.n).filter(move |&vertex| labels[vertex] == Some(cluster));
        let ties = |vertex: usize, cluster: u32| neighbors[vertex].iter().filter(|&&far| labels[far] == Some(cluster)).count() as u64;
        for (number, cluster) in (0..).zip(&found.clusters) {
            let inner: u64 = members(number).map(|vertex| ties(vertex, number)).sum();
            let all: u64 = members(number).map(|vertex| neighbors[vertex].len() as u64).sum();
            let mut central = Vec::from_iter(members(number));
            prop_assert_eq!([cluster.size, cluster.inner_edges, cluster.outer_edges], [central.len() as u64, inner / 2, all - inner]);
            central.sort_by_key(|&vertex| Reverse(ties(vertex, number)));
            prop_assert_eq!(&cluster.central, &Vec::from_iter(central.into_iter().take(3).map(index)));
        }
        for &([a, b], edges) in &found.links {
            prop_assert_eq!(edges, members(found.largest[a]).map(|vertex| ties(vertex, found.largest[b])).sum::<u64>());
        }
        let is_swallowed = case.n >= 20 && found.clusters.iter().any(|cluster| 5 * cluster.size >= 4 * case.n as u64);
        prop_assert_eq!(notes.len(), usize::from(is_swallowed));
    }
}

#[test]
fn the_centre_of_places_across_the_date_line_lies_between_them() {
    let places = Points::new(vec![0.0, 179.0, 0.0, -179.0, 0.0, 180.0, 50.0, 0.0], 2).unwrap();
    let found =
        PointClusters::new(&places, Metric::Haversine, &[Some(0), Some(0), Some(0), None]).unwrap();
    let cluster = &found.clusters[0];
    assert_close(
        &[cluster.center[1].abs(), cluster.spread],
        &[180.0, 6_371_008.8 * 1f64.to_radians() * 2.0 / 3.0],
    );
    assert_eq!((cluster.size, cluster.central[0]), (3, 2));
}
