//! The graphs that operators make are those that a builder would.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use proptest::prelude::*;
use superstep::operators::PropertyGraph;
use superstep::{Engine, Graph, GraphBuilder, Result};

use crate::cases::*;
use crate::checkpoints::settings;

/// The bytes of its file, which are checked against each other.
fn stored(graph: &Graph) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("g.ssg");
    graph.save(&path).unwrap();
    Graph::open(&path).unwrap().verify().unwrap();
    std::fs::read(path).unwrap()
}

fn built_again(graph: &Graph) -> Graph {
    let builder =
        if graph.is_directed() { GraphBuilder::directed() } else { GraphBuilder::undirected() };
    let mut builder = builder.partitions(graph.partition_count());
    let id = |vertex| graph.id(vertex).unwrap();
    (0..graph.vertex_count()).for_each(|vertex| builder.add_vertex(id(index(vertex))));
    for edge in graph.edges().unwrap() {
        match graph.is_weighted() {
            true => builder.add_weighted_edge(id(edge.source), id(edge.target), edge.weight),
            false => builder.add_edge(id(edge.source), id(edge.target)),
        }
    }
    builder.build().unwrap()
}

fn derived(engine: &Engine, graph: &Graph) -> Result<Vec<Graph>> {
    let all = PropertyGraph::new(engine, graph)?;
    let labels = engine.shard(graph)?.map(|vertex| index(vertex.index().get() as usize / 3))?;
    let graphs = [
        all.subgraph(|vertex, ()| vertex.index().get() % 4 != 1, |edge| *edge.edge != 0.5)?,
        all.reverse()?,
        all.undirected()?,
        all.drop_self_loops()?,
        all.with_weights(|weight| weight / 3.0)?,
        all.contract(&labels, |(), ()| ())?,
        all.map_edges(|weight| weight + 1.0)?.contract(&labels, |(), ()| ())?,
        all.contract_and_merge(&labels, |(), ()| (), |a, b| a + b)?,
    ];
    for (graph, more) in [(&graphs[5], 0.0), (&graphs[6], 1.0)] {
        let weights = graph.graph().edges()?.map(|edge| edge.weight + more);
        assert!(weights.eq(graph.triplets()?.into_iter().map(|triplet| triplet.edge)));
    }
    Ok(graphs.iter().map(|derived| derived.graph().clone()).collect())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, ..config() })]

    /// A checkpoint of release 0.1.0 knows such a graph by its bytes.
    #[test]
    fn with_checkpoints_a_derived_graph_has_the_builders_bytes(case in cases(), partitions in 1..9usize) {
        let folder = tempfile::tempdir().unwrap();
        let engine = Engine::builder().checkpoints(settings(folder.path(), 1, false)).build().unwrap();
        for graph in derived(&engine, &case.build(partitions)).unwrap() {
            prop_assert!(stored(&graph) == stored(&built_again(&graph)));
        }
    }

    #[test]
    fn a_derived_graph_can_be_stored_and_knows_its_own_facts(case in cases(), setup in setups()) {
        for graph in setup.run(&case, |engine, graph| derived(engine, graph).unwrap()).remove(0) {
            stored(&graph);
            let facts = |graph: &Graph| (graph.edge_count(), graph.is_simple(), graph.weights());
            prop_assert_eq!(facts(&graph), facts(&built_again(&graph)));
        }
    }

    #[test]
    fn contracting_and_merging_sums_the_edges_between_labels(case in cases(), setup in setups(), size in 1..30usize) {
        let label = |vertex: usize| vertex % size.min(case.n);
        let mut expected = BTreeMap::new();
        for &(a, b, weight) in &case.edges {
            let (a, b) = (label(a), label(b));
            *expected.entry(if case.directed || a < b { (a, b) } else { (b, a) }).or_insert(0.0) += weight;
        }
        let found = setup.run(&case, |engine, graph| {
            let labels = engine.shard(graph)?.map(|vertex| index(label(vertex.index().get() as usize)))?;
            let ones = PropertyGraph::new(engine, graph)?.map_vertices(|_, ()| 1)?;
            ones.contract_and_merge(&labels, |a, b| a + b, |a, b| a + b)?.triplets()
        });
        let found = found.into_iter().next().unwrap().unwrap();
        let ends = |a: superstep::VertexIndex, b: superstep::VertexIndex| (a.get() as usize, b.get() as usize);
        prop_assert!(found.iter().map(|edge| (ends(edge.source, edge.target), edge.edge)).eq(expected));
        for edge in found {
            prop_assert_eq!(edge.source_value, (0..case.n).filter(|&v| index(label(v)) == edge.source).count());
        }
    }
}

#[test]
fn an_operator_that_changes_nothing_gives_the_same_graph() {
    let engine = Engine::new().unwrap();
    let all =
        PropertyGraph::from_edges(&engine, GraphBuilder::undirected(), [(1, 2, ()), (2, 3, ())])
            .unwrap();
    let same = [
        all.subgraph(|_, ()| true, |_| true),
        all.drop_self_loops(),
        all.merge_parallel_edges(|(), ()| ()),
        all.undirected(),
    ];
    for graph in same {
        // Values pair up only within one graph.
        all.vertices().clone().zip(graph.unwrap().vertices().clone()).unwrap();
    }
    let other = all.subgraph(|_, ()| true, |edge| edge.source == index(0)).unwrap();
    all.vertices().clone().zip(other.vertices().clone()).unwrap_err();
}

#[test]
fn a_filter_that_answers_differently_at_the_two_ends_still_gives_a_sound_graph() {
    let edges = (0..40).map(|edge| (edge % 7, edge % 11, 1.0)).collect();
    let (engine, calls) = (Engine::new().unwrap(), AtomicU64::new(0));
    let all =
        PropertyGraph::new(&engine, &Case { n: 11, edges, directed: false }.build(2)).unwrap();
    let some = all.subgraph(|_, ()| true, |_| calls.fetch_add(1, Relaxed) % 2 == 0).unwrap();
    assert!(stored(some.graph()) == stored(&built_again(some.graph())));
}
