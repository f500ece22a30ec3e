use proptest::prelude::*;
use superstep::graph::*;
use superstep::{Engine, Error, GraphBuilder, SuperstepStats};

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
    fn strong_components_equal_mutual_reach(case in cases(), setup in setups()) {
        let expected: Vec<_> = reference::strong_components(&case).into_iter().map(index).collect();
        let mut scc = StrongComponents::default();
        if setup.threads > 2 {
            scc.method = StrongComponentsMethod::Coloring;
        }
        prop_assert_eq!(setup.values(&case, |e, g| scc.run(e, g)), expected);
    }

    #[test]
    fn searches_equal_a_queue(case in cases(), setup in setups(), source in 0..10_000usize) {
        let (source, arcs) = (source % case.n, case.arcs());
        let (bfs, depths) = (Bfs::new(index(source)), reference::depths(&case, source));
        prop_assert_eq!(&setup.values(&case, |e, g| bfs.run(e, g)), &depths);

        let tree = setup.values(&case, |e, g| bfs.run_with_parents(e, g));
        for (vertex, found) in tree.into_iter().enumerate() {
            let above = arcs.iter().filter(|arc| arc.1 == vertex && depths[arc.0].map(|d| d + 1) == depths[vertex]);
            let expected = depths[vertex].map(|depth| (depth, above.map(|arc| index(arc.0)).min()));
            prop_assert_eq!(found.map(|found| (found.distance, found.parent)), expected);
        }

        let back = Case { edges: case.edges.iter().map(|&(a, b, w)| (b, a, w)).collect(), ..case.clone() };
        let hops = reference::depths(&back, source).into_iter().zip(reference::depths(&back, 0));
        let landmarks = Landmarks::new(vec![index(source), index(0)]);
        let expected: Vec<_> = hops.map(|(a, b)| vec![a, b]).collect();
        prop_assert_eq!(setup.values(&case, |e, g| landmarks.run(e, g)), expected);
    }

    #[test]
    fn shortest_paths_equal_bellman_ford(case in cases(), setup in setups(), source in 0..10_000usize) {
        let (source, arcs) = (source % case.n, case.arcs());
        let expected = reference::distances(&case, source);
        let tree = setup.values(&case, |e, g| ShortestPaths::new(index(source)).run_with_parents(e, g));
        let found: Vec<_> = tree.iter().map(|found| found.map_or(f64::INFINITY, |f| f.distance)).collect();
        prop_assert_eq!(&found, &expected);
        let parent = |vertex: &usize| tree[*vertex]?.parent.map(|parent| parent.get() as usize);
        for vertex in (0..case.n).filter(|&vertex| tree[vertex].is_some()) {
            let path = std::iter::successors(Some(vertex), parent);
            prop_assert_eq!(path.take(case.n + 1).last(), Some(source));
            let is_tight = |from: usize| arcs.contains(&(from, vertex, expected[vertex] - expected[from]));
            prop_assert!(parent(&vertex).is_none_or(is_tight));
        }
    }

    #[test]
    fn pagerank_equals_its_definitions(
        case in cases(), setup in setups(), damping in 0.0..0.9,
        until in prop_oneof![(0..8u64).prop_map(Until::Iterations), (1e-3..0.1).prop_map(Until::Tolerance)],
        source in prop::option::of(0..10_000usize), weighted: bool, graphx: bool,
        more in prop_oneof![Just(Vec::new()), prop::collection::vec(0..10_000usize, 1..4)],
    ) {
        let mut pagerank = PageRank::default();
        (pagerank.damping, pagerank.until, pagerank.weighted) = (damping, until, weighted);
        pagerank.source = source.map(|source| index(source % case.n));
        pagerank.more_sources = more.iter().map(|source| index(source % case.n)).collect();
        pagerank.convention = if graphx { PageRankConvention::GraphX } else { PageRankConvention::Standard };
        let found = setup.values(&case, |e, g| pagerank.run(e, g));
        assert_close(&found, &reference::pagerank(&case, &pagerank));
    }

    #[test]
    fn communities_equal_a_literal_vote(case in cases(), setup in setups(), iterations in 0..6u64) {
        let expected: Vec<_> = reference::communities(&case, iterations).into_iter().map(index).collect();
        prop_assert_eq!(setup.values(&case, |e, g| Communities::new(iterations).run(e, g)), expected);
    }

    #[test]
    fn triangles_and_coefficients_equal_a_look_at_each_edge(case in cases(), setup in setups()) {
        let (triangles, coefficients) = reference::triangles(&case);
        prop_assert_eq!(setup.values(&case, |e, g| Triangles::default().run(e, g)), triangles);
        assert_close(&setup.values(&case, |e, g| ClusteringCoefficient::default().run(e, g)), &coefficients);
    }

    #[test]
    fn coreness_and_degrees_equal_their_definitions(case in cases(), setup in setups()) {
        prop_assert_eq!(setup.values(&case, |e, g| KCore::default().run(e, g)), reference::coreness(&case));
        let mut degrees = vec![Degree { incoming: 0, outgoing: 0 }; case.n];
        for (a, b, _) in case.arcs() {
            degrees[a].outgoing += 1;
            degrees[b].incoming += 1;
        }
        prop_assert_eq!(setup.values(&case, |e, g| Degrees::default().run(e, g)), degrees);
    }
}

#[test]
fn coloring_a_chain_of_cycles_takes_near_linear_work_in_either_id_order() {
    for is_reversed in [false, true] {
        let work = [3_000, 30_000].map(|n: usize| {
            let name = |vertex: usize| if is_reversed { n - 1 - vertex } else { vertex };
            let edges = (1..n).map(|v| (v - 1, v)).chain((0..n).step_by(3).map(|v| (v + 2, v)));
            let edges = edges.map(|(a, b)| (name(a), name(b), 1.0)).collect();
            let (counter, counted) = std::sync::mpsc::channel();
            let hook =
                move |step: &SuperstepStats| counter.send(1 + step.active + step.messages).unwrap();
            let engine = Engine::builder().on_superstep(hook).build().unwrap();
            let mut scc = StrongComponents::default();
            scc.method = StrongComponentsMethod::Coloring;
            let labels = scc.run(&engine, &Case { n, edges, directed: true }.build(8)).unwrap();
            assert!(labels.iter().all(|(vertex, label)| label.get() == vertex.get() / 3 * 3));
            counted.try_iter().sum::<u64>()
        });
        // Quadratic work would be 100 times as much.
        assert!(work[1] < 20 * work[0], "{work:?}");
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
    let negative = Case { n: 2, edges: vec![(0, 1, 1.0), (1, 0, -0.5)], directed: true }.build(1);
    let error = ShortestPaths::new(index(0)).run(&engine, &negative).unwrap_err();
    assert!(error.to_string().contains("from -33 to -40 weighs -0.5"), "{error}");
    let mut pagerank = PageRank::default();
    pagerank.damping = f64::NAN;
    assert!(matches!(pagerank.run(&engine, &graph), Err(Error::Invalid(_))));
}
