use std::path::{Path, PathBuf};

use superstep::density::{Cores, Dencast, LabelPropagation};
use superstep::graph::Components;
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
        let propagated = LabelPropagation::default().run(&engine, &cores).unwrap();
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
