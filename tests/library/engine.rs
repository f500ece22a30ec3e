//! The engine's own semantics, against a literal, one-thread Pregel.

use std::sync::{Arc, Mutex};

use proptest::prelude::*;
use superstep::*;

use crate::cases::*;
use crate::chatter::*;

fn checked<P: VertexProgram>(outcome: Outcome<P>, active: &[u64]) -> VertexValues<P::Value> {
    assert_eq!(outcome.stats.iter().map(|step| step.active).collect::<Vec<_>>(), active);
    outcome.values
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, ..config() })]

    #[test]
    fn every_feature_behaves_as_in_a_literal_pregel(
        case in cases(), setup in setups(), turns in 0..4usize,
        chat in prop::sample::select(&[1, 2, 3, 8, 60, 2000][..]),
    ) {
        let (expected, active) = literal_pregel(&case, chat, turns);
        let combined = setup.values(&case, |engine, graph| {
            Ok(checked(engine.run_at_most(graph, Combined { chat, turns }, SUPERSTEPS)?, &active))
        });
        prop_assert_eq!(&combined, &expected);
        let listed = setup.values(&case, |engine, graph| {
            Ok(checked(engine.run_at_most(graph, Listed { chat, turns }, SUPERSTEPS)?, &active))
        });
        prop_assert_eq!(&listed, &expected);
    }

    #[test]
    fn a_vertex_sees_its_own_id_and_edges(case in cases(), setup in setups()) {
        let found = setup.values(&case, |engine, graph| {
            engine.shard(graph)?.map(|vertex| {
                assert_eq!(vertex.id(), id(vertex.index().get() as usize).into());
                assert_eq!(vertex.index_of(vertex.id()), Some(vertex.index()));
                DIRECTIONS.map(|direction| {
                    let edges = vertex.edges(direction);
                    let mut seen: Vec<_> =
                        edges.clone().map(|to| (to.index().get() as usize, to.weight())).collect();
                    assert_eq!(edges.clone().count(), seen.len());
                    let third = edges.clone().nth(2).map(|to| to.index().get() as usize);
                    assert_eq!(third, seen.get(2).map(|edge| edge.0));
                    seen.sort_by(|a, b| a.partial_cmp(b).unwrap());
                    seen
                })
            })
        });
        for (direction, edges) in edges_by_direction(&case).into_iter().enumerate() {
            for (vertex, mut expected) in edges.into_iter().enumerate() {
                expected.sort_by(|a, b| a.partial_cmp(b).unwrap());
                prop_assert_eq!(&found[vertex][direction], &expected);
            }
        }
    }
}

/// Floods from vertex 0, calling `also` at each vertex. Its messages own memory.
struct Flood<'a>(&'a (dyn Fn(usize) -> Also + Sync));

impl std::fmt::Debug for Flood<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("Flood")
    }
}

/// What [`Flood`] does at a vertex, beyond flooding.
enum Also {
    Nothing,
    SendTo(usize),
    Fail,
}

impl VertexProgram for Flood<'_> {
    type Value = bool;
    type Message = Arc<()>;
    type Combiner = Any;
    type Aggregate = ();

    fn init(&self, _: Vertex) -> bool {
        false
    }

    fn compute(&self, vertex: &mut Context<Self>, reached: &mut bool, heard: Option<Arc<()>>) {
        if heard.is_some() || vertex.index() == index(0) {
            *reached = true;
            match self.0(vertex.index().get() as usize) {
                Also::Nothing => {}
                Also::SendTo(to) => vertex.send(index(to), Arc::default()),
                Also::Fail => vertex.fail("no good"),
            }
            vertex.broadcast(heard.unwrap_or_default());
            vertex.retire();
        }
        vertex.vote_to_halt();
    }
}

fn path(n: usize) -> Graph {
    Case { n, edges: (1..n).map(|v| (v - 1, v, 1.0)).collect(), directed: true }.build(4)
}

fn star(n: usize) -> Graph {
    Case { n, edges: (1..n).map(|v| (0, v, 1.0)).collect(), directed: true }.build(4)
}

#[test]
fn the_engine_pulls_for_many_senders_and_pushes_for_few() {
    let engine = Engine::new().unwrap();
    let traversals = |graph: Graph| {
        let steps = engine.run(&graph, Flood(&|_| Also::Nothing)).unwrap().stats;
        steps.iter().map(|step| (step.active, step.messages, step.traversal)).collect::<Vec<_>>()
    };
    assert_eq!(traversals(star(5000)), [(5000, 4999, Traversal::Push), (4999, 0, Traversal::Pull)]);
    assert!(traversals(path(5000))[1..4000].iter().all(|&step| step == (1, 1, Traversal::Push)));
}

#[test]
fn a_panic_or_failure_ends_the_run_and_spares_the_engine() {
    let engine = Engine::builder().threads(3).build().unwrap();
    for graph in [star(5000), path(5000)] {
        let panics = |vertex| if vertex == 4321 { panic!("at {vertex}") } else { Also::Nothing };
        let error = engine.run(&graph, Flood(&panics)).unwrap_err();
        assert!(matches!(&error, Error::Panicked(text) if text == "at 4321"), "{error}");

        let error = engine.run(&graph, Flood(&|_| Also::Fail)).unwrap_err();
        assert!(matches!(&error, Error::Invalid(text) if text == "no good"), "{error}");

        let error = engine.run(&graph, Flood(&|_| Also::SendTo(5000))).unwrap_err();
        assert!(error.to_string().contains("no vertex index 5000"), "{error}");

        let outcome = engine.run(&graph, Flood(&|_| Also::Nothing)).unwrap();
        assert_eq!(outcome.stop, Stop::Quiet);
        assert!(outcome.values.iter().all(|(_, &reached)| reached));
    }
}

#[test]
fn a_limit_returns_the_values_so_far() {
    let outcome =
        Engine::new().unwrap().run_at_most(&path(5), Flood(&|_| Also::Nothing), 3).unwrap();
    assert_eq!(outcome.stop, Stop::Limit);
    assert_eq!(outcome.values.into_vec(), [true, true, true, false, false]);
}

#[test]
fn the_hook_sees_each_superstep_and_can_cancel() {
    let (cancel, seen) = (Cancel::default(), Arc::new(Mutex::new(Vec::new())));
    let (switch, log) = (cancel.clone(), seen.clone());
    let hook = move |stats: &SuperstepStats| {
        log.lock().unwrap().push(stats.superstep);
        if stats.superstep == 2 {
            switch.cancel();
        }
    };
    let engine = Engine::builder().on_superstep(hook).cancel_with(cancel).build().unwrap();
    assert!(matches!(engine.run(&path(100), Flood(&|_| Also::Nothing)), Err(Error::Cancelled)));
    assert_eq!(*seen.lock().unwrap(), [0, 1, 2]);
}

#[test]
fn an_engine_works_again_after_a_cancel_is_reset() {
    let cancel = Cancel::default();
    let engine = Engine::builder().threads(2).cancel_with(cancel.clone()).build().unwrap();
    let graph = path(100);
    let flood = |cancels_at: usize| {
        let also = |vertex| {
            if vertex == cancels_at {
                cancel.cancel();
            }
            Also::Nothing
        };
        engine.run(&graph, Flood(&also)).map(|outcome| outcome.values.into_vec())
    };
    for _ in 0..2 {
        assert!(matches!(flood(50), Err(Error::Cancelled)));
        assert!(matches!(flood(usize::MAX), Err(Error::Cancelled)));
        cancel.reset();
        assert_eq!(flood(usize::MAX).unwrap(), [true; 100]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_engine_lets_go_of_a_graph_that_was_dropped() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("mapped.ssg");
    path(100).save(&file).unwrap();
    let is_mapped =
        || std::fs::read_to_string("/proc/self/maps").unwrap().contains(file.to_str().unwrap());
    let engine = Engine::new().unwrap();
    let graph = Graph::open(&file).unwrap();
    let values = engine.shard(&graph).unwrap().map(|vertex| vertex.out_degree()).unwrap();
    drop(graph);
    assert!(is_mapped(), "values keep their graph");
    drop(values);
    assert!(!is_mapped());
}

#[test]
fn installed_work_sees_the_engines_threads() {
    for threads in [1, 5] {
        let engine = Engine::builder().threads(threads).build().unwrap();
        assert_eq!(engine.install(rayon::current_num_threads), threads);
    }
}

/// Everyone broadcasts a clone of one token, for a few supersteps.
#[derive(Debug)]
struct Token(Arc<()>);

impl VertexProgram for Token {
    type Value = ();
    type Message = Arc<()>;
    type Combiner = Any;
    type Aggregate = ();

    fn init(&self, _: Vertex) {}

    fn compute(&self, vertex: &mut Context<Self>, (): &mut (), _: Option<Arc<()>>) {
        vertex.broadcast(self.0.clone());
        vertex.send(index(1), self.0.clone());
    }
}

#[test]
fn every_message_is_dropped_exactly_once() {
    let token = Arc::new(());
    for traversal in [Traversal::Push, Traversal::Pull] {
        let engine = Engine::builder().threads(2).traversal(traversal).build().unwrap();
        for graph in [path(10), path(9000)] {
            engine.run_at_most(&graph, Token(token.clone()), 4).unwrap();
            assert_eq!(Arc::strong_count(&token), 1);
        }
    }
}
