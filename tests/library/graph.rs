use proptest::prelude::*;
use superstep::graph::*;
use superstep::{Engine, Error, GraphBuilder};

use crate::cases::*;
use crate::reference;

proptest! {
    #![proptest_config(config())]

    #[test]
    fn components_equal_a_flood_fill(case in cases(), setup in setups()) {
        let expected: Vec<_> = reference::components(&case).into_iter().map(index).collect();
        for method in [ComponentsMethod::UnionFind, ComponentsMethod::LabelPropagation] {
            let mut components = Components::default();
            components.method = method;
            prop_assert_eq!(&setup.values(&case, |e, g| components.run(e, g)), &expected);
        }
    }

    #[test]
    fn bfs_equals_a_queue(case in cases(), setup in setups(), source in 0..10_000usize) {
        let source = source % case.n;
        let found = setup.values(&case, |e, g| Bfs::new(index(source)).run(e, g));
        prop_assert_eq!(found, reference::depths(&case, source));
    }

    #[test]
    fn pagerank_equals_power_iteration(
        case in cases(), setup in setups(), damping in 0.0..1.0, iterations in 0..8u64,
    ) {
        let mut pagerank = PageRank::default();
        (pagerank.damping, pagerank.iterations) = (damping, iterations);
        let found = setup.values(&case, |e, g| pagerank.run(e, g));
        assert_close(&found, &reference::pagerank(&case, damping, iterations));
    }
}

#[test]
fn an_empty_graph_gives_empty_results() {
    let (engine, graph) = (Engine::new().unwrap(), GraphBuilder::directed().build().unwrap());
    assert!(Components::default().run(&engine, &graph).unwrap().is_empty());
    assert!(PageRank::default().run(&engine, &graph).unwrap().is_empty());
    assert_eq!(superstep::density::Dencast::new(2).run(&engine, &graph).unwrap().clusters, 0);
}

#[test]
fn bad_arguments_are_errors() {
    let engine = Engine::new().unwrap();
    let graph = Case { n: 2, edges: vec![(0, 1, 1.0)], directed: true }.build(1);
    let error = Bfs::new(index(2)).run(&engine, &graph).unwrap_err();
    assert!(error.to_string().contains("no vertex index 2"), "{error}");
    let mut pagerank = PageRank::default();
    pagerank.damping = f64::NAN;
    assert!(matches!(pagerank.run(&engine, &graph), Err(Error::Invalid(_))));
}
