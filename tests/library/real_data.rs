use std::path::{Path, PathBuf};

use superstep::density::{CorePropagation, Cores, Dbscan, Dencast, Membership};
use superstep::graph::{
    Betweenness, Components, Eigenvector, Harmonic, Hits, Katz, SpanningForest, Truss,
};
use superstep::neighbors::Metric;
use superstep::table::Table;
use superstep::{Engine, Graph};

pub fn data(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data").join(path)
}

#[test]
#[ignore = "needs ../shared/data"]
fn both_ways_to_cluster_give_scikit_learns_counts() {
    let engine = Engine::new().unwrap();
    for (name, min_pts, expected) in [
        ("email-Enron", 10, [22, 6365, 25847, 4480]),
        ("ca-GrQc", 5, [34, 1657, 2388, 1197]),
        ("facebook_combined", 20, [2, 2341, 1698, 0]),
    ] {
        let graph = Graph::read(data(&format!("graphs/snap/{name}.txt"))).unwrap();
        let found = Dencast::new(min_pts).run(&engine, &graph).unwrap();
        assert_eq!([found.clusters, found.core, found.border, found.noise], expected, "{name}");
        let cores = Cores::new(min_pts).run(&engine, &graph).unwrap();
        let propagated = CorePropagation::default().run(&engine, &cores).unwrap();
        assert_eq!(propagated.memberships.into_vec(), found.memberships.into_vec(), "{name}");
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn components_match_snaps_figures() {
    let engine = Engine::new().unwrap();
    for (name, expected) in [("wiki-Vote", (24, 7066)), ("email-Enron", (1065, 33696))] {
        let graph = Graph::read(data(&format!("graphs/snap/{name}.txt"))).unwrap();
        let mut labels = Components::default().run(&engine, &graph).unwrap().into_vec();
        labels.sort();
        let sizes: Vec<_> = labels.chunk_by(|a, b| a == b).map(<[_]>::len).collect();
        assert_eq!((sizes.len(), *sizes.iter().max().unwrap()), expected, "{name}");
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn dbscan_gives_scikit_learns_labels_and_roles() {
    let engine = Engine::new().unwrap();
    // From scikit-learn 1.9.1: clusters, cores and noise, and this hash of every label and role.
    let stir = |hash: u32, point: &Membership| {
        let label = point.cluster().map_or(0, |cluster| cluster + 1);
        hash.wrapping_mul(1_000_003)
            .wrapping_add(2 * label + u32::from(matches!(point, Membership::Core(_))))
    };
    for (file, columns, metric, eps, min_samples, counts, hash) in [
        ("shapes/Aggregation.txt", 2, Metric::Euclidean, 1.5, 8, [7, 680, 3], 0x4f618acc),
        ("shapes/D31.txt", 2, Metric::Euclidean, 1.005, 40, [30, 1498, 182], 0xb1e8feb8),
        ("shapes/D31.txt", 2, Metric::Manhattan, 0.8005, 12, [26, 2221, 240], 0xfbd7e979),
        ("shapes/jain.txt", 2, Metric::Euclidean, 2.505, 4, [3, 366, 3], 0xf3ebb066),
        ("shapes/pathbased.txt", 2, Metric::Euclidean, 2.205, 11, [2, 146, 114], 0x55653ad4),
        ("shapes/spiral.txt", 2, Metric::Euclidean, 3.205, 7, [3, 303, 0], 0x4026a6cf),
        ("shapes/t4.8k.txt", 2, Metric::Euclidean, 10.0, 20, [6, 6345, 653], 0x17e4b36d),
        ("shapes/cluto-t4-8k.arff", 2, Metric::Chebyshev, 8.0, 15, [8, 6644, 634], 0xd3da03f8),
        ("vectors/optdigits.csv", 64, Metric::Euclidean, 20.0, 5, [12, 4092, 716], 0x941553a6),
        ("vectors/optdigits.csv", 64, Metric::Cosine, 0.04, 5, [29, 2922, 1601], 0xb127328c),
        ("vectors/letter.csv", 16, Metric::Euclidean, 3.0, 6, [124, 14211, 3202], 0xe6942393),
        ("vectors/letter.csv", 16, Metric::Manhattan, 7.0, 5, [167, 14183, 3407], 0x5cc14aff),
        (
            "vectors/mnist_5k.csv.gz",
            784,
            Metric::Euclidean,
            1200.0,
            5,
            [30, 1047, 3502],
            0x5b7a4ea1,
        ),
        ("vectors/mnist_5k.csv.gz", 784, Metric::Cosine, 0.15, 5, [25, 1747, 2468], 0x7495602b),
    ] {
        let points = Table::read(data(file)).unwrap().points(&Vec::from_iter(0..columns)).unwrap();
        // Cuts save nothing in 784 dimensions, so each further partitioner costs every pair again.
        let tried = if columns > 64 { 2 } else { 5 };
        for partitioner in &["auto", "range", "kd", "kd-median", "grid"][..tried] {
            let mut dbscan = Dbscan::new(eps, min_samples);
            (dbscan.metric, dbscan.partitioner) = (metric, partitioner.parse().unwrap());
            let found = dbscan.run(&engine, &points).unwrap();
            assert_eq!([found.clusters, found.core, found.noise], counts, "{file}: {dbscan:?}");
            assert_eq!(found.memberships.iter().fold(0, stir), hash, "{file}: {dbscan:?}");
        }
    }
}

/// The figures are from igraph and NetworkX. `benches/analytics.py` compares each vertex, on any graph.
#[test]
#[ignore = "needs ../shared/data"]
fn centralities_forests_and_trusses_match_igraph_and_networkx() {
    let engine = &Engine::new().unwrap();
    let graph = &Graph::read(data("graphs/snap/p2p-Gnutella08.txt")).unwrap();
    let hits = Hits::default().run(engine, graph).unwrap().scores;
    // The sum of each score times its vertex's place in id order, from 1.
    let checksums = [
        (Betweenness::default().run(engine, graph).unwrap(), 160719881693.13922),
        (Harmonic::default().run(engine, graph).unwrap(), 6544175723.3975935),
        (hits.clone().map(|own| own.hub), 2695.159185164485),
        (hits.map(|own| own.authority), 564.3495664197046),
        (Eigenvector::default().run(engine, graph).unwrap().scores, 27106.712074071595),
        (Katz::default().run(engine, graph).unwrap().iterated.scores, 148161.0484819014),
    ];
    for (scores, expected) in checksums {
        let found: f64 =
            (1..).zip(scores.into_vec()).map(|(place, score)| f64::from(place) * score).sum();
        assert!((found - expected).abs() < 1e-7 * expected, "{found} is not {expected}");
    }
    assert_eq!(SpanningForest::default().run(engine, graph).unwrap().edges.len(), 6299);
    let edges = Truss::default().run(engine, graph).unwrap().edges;
    let in_truss = |k| edges.iter().filter(|edge| edge.trussness >= k).count();
    assert_eq!([2, 3, 4, 5, 6].map(in_truss), [20777, 3391, 725, 44, 0]);
}
