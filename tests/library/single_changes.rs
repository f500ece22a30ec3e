//! Changes to a graph, one at a time: the corners that random programs do not reach, and the refusals.

use superstep::operators::PropertyGraph;
use superstep::*;

use crate::cases::*;
use crate::changing::golden_case;

/// Does what its function says in each vertex's first superstep, and notes the last bucket that it saw.
struct Once(fn(&mut Context<Once>));

impl std::fmt::Debug for Once {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("Once")
    }
}

impl VertexProgram for Once {
    type Value = u64;
    type Message = ();
    type Combiner = Any;
    type Aggregate = ();

    fn init(&self, _: Vertex) -> u64 {
        0
    }

    fn compute(&self, vertex: &mut Context<Self>, bucket: &mut u64, _: Option<()>) {
        *bucket = vertex.bucket();
        vertex.vote_to_halt();
        if vertex.superstep() == 0 {
            self.0(vertex);
        }
    }
}

impl GraphProgram for Once {
    type EdgeValue = f64;
}

fn pair() -> Graph {
    let mut edges = GraphBuilder::directed();
    edges.add_weighted_edge(10, 9, 0.5);
    edges.build().unwrap()
}

#[test]
fn alarms_outlast_a_change_and_an_id_of_text_puts_all_ids_in_a_new_order() {
    let engine = Engine::new().unwrap();
    let program = Once(|vertex| {
        vertex.sleep_until(5 + u64::from(vertex.index().get()));
        vertex.add_vertex("a", 0);
        vertex.add_edge_by_id("a", vertex.id(), 2.5);
    });
    let outcome = PropertyGraph::new(&engine, &pair()).unwrap().run(program).unwrap();
    let graph = outcome.graph.graph();
    assert_eq!([0, 1, 2].map(|v| graph.id(index(v)).unwrap().to_string()), ["10", "9", "a"]);
    assert_eq!(outcome.graph.vertices().clone().into_vec(), [6, 5, 0]);
    assert_eq!(
        [0, 1, 2].map(|v| outcome.final_index(index(v)).unwrap()),
        [1, 0, 2].map(|v| Some(index(v)))
    );
    assert_eq!(Vec::from_iter(graph.edges().unwrap().map(|edge| edge.weight)), [0.5, 2.5, 2.5]);
}

#[test]
fn vertices_that_are_added_edge_by_edge_get_the_same_indices_in_any_layout() {
    let star = Case {
        n: 40,
        edges: (1..40).map(|leaf| (0, leaf, leaf as f64)).collect(),
        directed: false,
    };
    let subdivide = |vertex: &mut Context<Once>| {
        for edge in vertex.edges(Direction::In).filter(|edge| edge.index() > index(0)) {
            vertex.add_vertex(1000 + *vertex.edge_value(&edge) as i64, 0);
            vertex.remove_edge(&edge);
        }
    };
    let engine = Engine::new().unwrap();
    for partitions in [1, 7] {
        let outcome = PropertyGraph::new(&engine, &star.build(partitions))
            .unwrap()
            .run(Once(subdivide))
            .unwrap();
        assert_eq!(
            (outcome.graph.graph().vertex_count(), outcome.graph.graph().edge_count()),
            (79, 0)
        );
        assert!((0..79).all(|v| outcome.final_index(index(v)).unwrap() == Some(index(v))));
    }
}

#[test]
fn a_run_may_remove_every_vertex() {
    let found = Setup { processes: 2, ..Setup::ALONE }.run(&golden_case().0, |engine, graph| {
        let program = Once(|vertex| {
            vertex.broadcast(());
            vertex.remove_vertex(vertex.index());
        });
        PropertyGraph::new(engine, graph)
            .unwrap()
            .run(program)
            .unwrap()
            .graph
            .graph()
            .vertex_count()
    });
    assert_eq!(found, [0, 0]);
}

#[test]
fn a_change_that_makes_no_sense_is_an_error() {
    let (engine, graph) = (Engine::new().unwrap(), pair());
    let refusals = [
        (Once(|vertex| vertex.remove_vertex(index(2))), "no vertex index 2"),
        (Once(|vertex| vertex.add_edge(index(0), index(7), 1.0)), "no vertex index 7"),
        (Once(|vertex| vertex.add_edge_by_id(9, "x", 1.0)), "\"x\", which is no vertex"),
        (Once(|vertex| vertex.add_edge_by_id(9, 10, f64::NAN)), "not a finite number"),
        (Once(|vertex| vertex.add_vertex("", 0)), "empty id"),
        (
            Once(|vertex| {
                let other = vertex.at(1 - vertex.slot());
                other.edges(Direction::Out).for_each(|edge| vertex.remove_edge(&edge));
            }),
            "only its own edges",
        ),
    ];
    for (program, expected) in refusals {
        let error = PropertyGraph::new(&engine, &graph).unwrap().run(program).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
    let error = engine.run(&graph, Once(|vertex| vertex.add_vertex(1, 0))).unwrap_err();
    assert!(error.to_string().contains("`PropertyGraph::run`"), "{error}");
}
