//! What is particular to a cluster. That results are the same is part of every property test.

use proptest::prelude::*;
use superstep::graph::{Bfs, PageRank};
use superstep::operators::PropertyGraph;
use superstep::*;

use crate::cases::*;

const TWO: Setup = Setup { processes: 2, partitions: 8, ..Setup::ALONE };

fn dense(n: usize) -> Case {
    let edges = (0..n).flat_map(|a| (0..a).map(move |b| (a, b, 1.0))).collect();
    Case { n, edges, directed: false }
}

#[test]
fn a_value_crosses_once_however_many_edges_use_it() {
    for traversal in [Traversal::Push, Traversal::Pull] {
        let sent = Setup { traversal: Some(traversal), ..TWO }.run(&dense(400), |engine, graph| {
            engine.shard(graph).unwrap();
            let before = engine.bytes_sent();
            PageRank::default().run(engine, graph).unwrap();
            engine.bytes_sent() - before
        });
        // Twenty iterations of at most 400 floats, where one for each edge would be 6 MB.
        assert!(sent.iter().all(|bytes| (20 * 100 * 8..20 * 400 * 8).contains(bytes)), "{sent:?}");
    }
}

#[test]
fn silent_vertices_send_nothing() {
    let mut case = dense(400);
    case.n += 2;
    case.edges.push((400, 401, 1.0));
    let sent = TWO.run(&case, |engine, graph| {
        engine.shard(graph).unwrap();
        let before = engine.bytes_sent();
        Bfs::new(index(400)).run(engine, graph).unwrap();
        let search = engine.bytes_sent() - before;
        let mut pagerank = PageRank::default();
        pagerank.until = graph::Until::Iterations(2);
        pagerank.run(engine, graph).unwrap();
        (search, engine.bytes_sent() - before - search)
    });
    // Both take three supersteps, but only PageRank has anything to say at the border.
    assert!(sent.iter().all(|(search, all)| search + 2 * 100 * 8 < *all), "{sent:?}");
}

#[test]
fn processes_that_differ_refuse_each_other() {
    let graphs = [dense(5).build(2), dense(6).build(2)];
    let refusals = |job: &(dyn Fn(usize, &Engine) -> Result<()> + Sync)| {
        TWO.launch(|process, builder| {
            job(process, &builder.build().unwrap()).unwrap_err().to_string()
        })
    };
    for error in refusals(&|process, engine| engine.shard(&graphs[process]).map(drop)) {
        assert!(error.contains("disagree on the graph"), "{error}");
    }
    for error in refusals(&|p, engine| Bfs::new(index(p)).run(engine, &graphs[0]).map(drop)) {
        assert!(error.contains("disagree on the program"), "{error}");
    }
}

#[test]
fn a_panic_on_one_process_ends_all_with_its_message() {
    let errors = TWO.launch(|_, builder| {
        let engine = builder.build().unwrap();
        engine.partitions(2).reduce(|partition| assert!(partition == 0, "boom")).unwrap_err()
    });
    assert!(
        matches!(&errors[0], Error::Cluster(text) if text.contains("process 1") && text.contains("boom"))
    );
    assert!(matches!(errors[1], Error::Panicked(_)));
}

#[test]
fn a_balance_counts_what_processes_really_hold() {
    let edges = (0..3000).map(|e| (e * e % 499, e * 31 % 500, 1.0)).collect();
    let (case, setup) = (Case { n: 500, edges, directed: true }, Setup { processes: 4, ..TWO });
    let held = setup.run(&case, |engine, graph| {
        let shard = engine.shard(graph).unwrap();
        let degrees = shard.map(|vertex| vertex.out_degree() as u64).unwrap();
        (degrees.len() as u64, degrees.into_vec().iter().sum::<u64>(), shard.mirrors().len() as u64)
    });
    let graph = case.build(setup.partitions);
    let balance = Placement::Source.balance(&graph, 4).unwrap();
    let stated = (0..4).map(|p| (balance.vertices[p], balance.edges[p], balance.mirrors[p]));
    assert_eq!(stated.collect::<Vec<_>>(), held);

    let graph = dense(200).build(64);
    let [grid, random] =
        [Placement::Grid, Placement::Random].map(|p| p.balance(&graph, 16).unwrap());
    assert_eq!((grid.replication(), random.replication().round()), (7.0, 16.0));
    assert!(random.edge_imbalance() < 1.1 && grid.edges.iter().sum::<u64>() == 200 * 199);
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn one_process_can_store_all_of_a_subgraph_that_it_holds_a_share_of(case in cases(), setup in setups()) {
        let folder = tempfile::tempdir().unwrap();
        let stored = |setup: &Setup| {
            let path = folder.path().join("graph.ssg");
            setup.run(&case, |engine, graph| {
                let all = PropertyGraph::new(engine, graph).unwrap();
                let fewer = all.subgraph(|vertex, _| vertex.index().get() % 5 > 0, |edge| *edge.edge > 0.3).unwrap();
                let fewest = fewer.subgraph(|vertex, _| vertex.index().get() % 7 != 3, |edge| *edge.edge < 2.3).unwrap();
                let last = fewest.reverse().unwrap().drop_self_loops().unwrap();
                if engine.process() + 1 == engine.processes() {
                    last.graph().save(&path).unwrap();
                }
            });
            Graph::open(&path).unwrap().verify().unwrap();
            std::fs::read(path).unwrap()
        };
        let alone = Setup { processes: 1, ..setup.clone() };
        prop_assert!(stored(&setup) == stored(&alone));
    }
}
