//! The operators, against plain lists.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};

use proptest::prelude::*;
use superstep::operators::{ActiveEnd, Outbox, PropertyGraph, Triplet};
use superstep::{Direction, Engine, Graph, GraphBuilder, Result, VertexIndex};

use crate::cases::{Case, cases, config, id, index, setups};

type Numbers<'e> = PropertyGraph<'e, u64, u64>;

/// A property graph by id. Its edges are in input order.
#[derive(Clone, Debug, PartialEq)]
struct Lists {
    vertices: BTreeMap<i64, u64>,
    edges: Vec<(i64, i64, u64)>,
    directed: bool,
}

/// Depends on the order of its arguments.
fn mix(a: u64, b: u64) -> u64 {
    (a.wrapping_mul(31) ^ b).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 20
}

fn integer_id(graph: &Graph, vertex: VertexIndex) -> i64 {
    graph.id(vertex).unwrap().to_string().parse().unwrap()
}

impl Lists {
    fn new(case: &Case) -> Self {
        let vertices = (0..case.n).map(|v| (id(v), mix(v as u64, 1))).collect();
        let edges = case.edges.iter().zip(0..).map(|(&(a, b, _), e)| (id(a), id(b), e)).collect();
        Self { vertices, edges, directed: case.directed }
    }

    fn build<'e>(&self, engine: &'e Engine, partitions: usize) -> Numbers<'e> {
        let builder =
            if self.directed { GraphBuilder::directed() } else { GraphBuilder::undirected() };
        let mut builder = builder.partitions(partitions);
        self.vertices.keys().for_each(|&vertex| builder.add_vertex(vertex));
        let graph = PropertyGraph::from_edges(engine, builder, self.edges.clone()).unwrap();
        graph.outer_join_table(self.vertices.clone(), |_, _, value| *value.unwrap()).unwrap()
    }

    /// In the order of `triplets`.
    fn sorted(mut self) -> Self {
        for (a, b, _) in self.edges.iter_mut().filter(|(a, b, _)| !self.directed && a > b) {
            std::mem::swap(a, b);
        }
        self.edges.sort_by_key(|&(a, b, _)| (a, b));
        self
    }

    fn edit(&self, edit: impl FnOnce(&mut Self)) -> Self {
        let mut lists = self.clone();
        edit(&mut lists);
        lists.sorted()
    }

    /// Also checks that each vertex is held once, and that both ends see the same edge properties.
    fn assert_is(&self, parts: &[&Seen], operator: &str) {
        let mut vertices = Vec::from_iter(parts.iter().flat_map(|part| part.vertices.clone()));
        vertices.sort_unstable();
        let mut sums = BTreeMap::new();
        self.edges.iter().for_each(|&(_, b, edge)| *sums.entry(b).or_insert(0) += edge);
        let expected = self.vertices.iter().map(|(&v, &value)| (v, value, sums.get(&v).copied()));
        assert_eq!(vertices, Vec::from_iter(expected), "{operator}");
        parts.iter().for_each(|part| assert_eq!(part.edges, self.edges, "{operator}"));
    }
}

/// What one process sees of a graph.
struct Seen {
    /// Each with its property, and the sum of those of the edges that end at it.
    vertices: Vec<(i64, u64, Option<u64>)>,
    edges: Vec<(i64, i64, u64)>,
}

fn see(graph: Result<Numbers>) -> Seen {
    let graph = graph.unwrap();
    let id = |vertex| integer_id(graph.graph(), vertex);
    let sums = graph.aggregate_messages(|t, out| out.to_target(*t.edge), |a, b| a + b).unwrap();
    let vertices = graph.vertices().iter().zip(sums.iter());
    let triplets = graph.triplets().unwrap();
    Seen {
        vertices: vertices.map(|((vertex, &value), (_, &sum))| (id(vertex), value, sum)).collect(),
        edges: triplets.iter().map(|t| (id(t.source), id(t.target), t.edge)).collect(),
    }
}

fn assert_all<const N: usize>(found: &[[Seen; N]], expected: [(&str, Lists); N]) {
    for (at, (operator, lists)) in expected.iter().enumerate() {
        lists.assert_is(&Vec::from_iter(found.iter().map(|process| &process[at])), operator);
    }
}

/// For the source and the target: no message, one, or two.
fn messages(source: u64, target: u64, edge: u64) -> [Vec<u64>; 2] {
    let hash = mix(mix(source, target), edge);
    [hash, hash >> 8].map(|hash| (0..(hash % 8).saturating_sub(5)).map(|i| hash % 99 + i).collect())
}

fn send(triplet: Triplet<&u64, &u64>, out: &mut Outbox<u64>) {
    let [back, on] = messages(*triplet.source_value, *triplet.target_value, *triplet.edge);
    back.into_iter().for_each(|message| out.to_source(message));
    on.into_iter().for_each(|message| out.to_target(message));
}

fn inboxes(lists: &Lists, sends: impl Fn(i64, i64) -> bool) -> BTreeMap<i64, u64> {
    let mut inboxes = BTreeMap::new();
    for &(a, b, edge) in lists.edges.iter().filter(|&&(a, b, _)| sends(a, b)) {
        let sent = messages(lists.vertices[&a], lists.vertices[&b], edge);
        for (end, sent) in [a, b].into_iter().zip(sent) {
            sent.into_iter().for_each(|message| *inboxes.entry(end).or_insert(0) += message);
        }
    }
    inboxes
}

fn naive_pregel(lists: &mut Lists, iterations: u64, end: ActiveEnd) {
    lists.vertices.values_mut().for_each(|value| *value = mix(*value, 7));
    let mut got = inboxes(lists, |_, _| true);
    for _ in 0..iterations {
        for (vertex, &message) in &got {
            lists.vertices.insert(*vertex, mix(lists.vertices[vertex], message));
        }
        got = inboxes(lists, |a, b| match (end, got.contains_key(&a), got.contains_key(&b)) {
            (ActiveEnd::Source, active, _) | (ActiveEnd::Target, _, active) => active,
            (ActiveEnd::Either, a, b) => a || b,
            (_, a, b) => a && b,
        });
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, ..config() })]

    #[test]
    fn maps_joins_and_messages_equal_loops(case in cases(), setup in setups()) {
        let input = Lists::new(&case);
        // Some of the vertices, and some that the graph lacks.
        let table: BTreeMap<_, _> = (0..case.n + 9).step_by(3).map(|v| (id(v), v as u64)).collect();
        let other = Lists { vertices: table.clone(), edges: Vec::new(), directed: true };
        let found = setup.launch(|_, builder| {
            let engine = builder.build().unwrap();
            let (graph, other) = (input.build(&engine, setup.partitions), other.build(&engine, 3));
            let heard = graph.aggregate_messages(send, |a, b| a + b).unwrap();
            let gathered = engine.gather(graph.vertices().clone()).unwrap();
            [
                graph.map_vertices(|vertex, value| mix(*value, vertex.index().get().into())),
                graph.map_edges(|edge| edge * 3),
                graph.map_triplets(|t| mix(mix(*t.source_value, *t.target_value), *t.edge)),
                graph.join_table(table.clone(), |_, old, new| mix(*old, *new)),
                graph.join(other.vertices(), |_, old, new| mix(*old, *new)),
                graph.join(&gathered, |_, old, new| old + new),
                graph.outer_join(&heard, |_, _, heard| heard.unwrap().map_or(0, |sum| sum + 1)),
            ]
            .map(see)
        });
        let lists = input.sorted();
        let values = |value: &dyn Fn(i64, u64) -> u64| {
            lists.edit(|l| l.vertices.iter_mut().for_each(|(&v, old)| *old = value(v, *old)))
        };
        let joined = values(&|v, old| table.get(&v).map_or(old, |new| mix(old, *new)));
        let heard = inboxes(&lists, |_, _| true);
        assert_all(&found, [
            ("map_vertices", values(&|v, old| mix(old, (v - id(0)) as u64 / 7))),
            ("map_edges", lists.edit(|l| l.edges.iter_mut().for_each(|edge| edge.2 *= 3))),
            ("map_triplets", lists.edit(|l| for (a, b, edge) in &mut l.edges {
                *edge = mix(mix(l.vertices[a], l.vertices[b]), *edge);
            })),
            ("join_table", joined.clone()),
            ("join with another graph", joined),
            ("join with gathered values", values(&|_, old| 2 * old)),
            ("aggregate_messages", values(&|v, _| heard.get(&v).map_or(0, |sum| sum + 1))),
        ]);
    }

    #[test]
    fn structural_operators_equal_edits_of_lists(case in cases(), setup in setups()) {
        let input = Lists::new(&case);
        let lists = input.clone().sorted();
        let other = lists.edit(|l| {
            l.vertices.retain(|_, value| *value % 5 != 0);
            l.edges.retain(|(a, b, e)| e % 2 == 0 && [a, b].iter().all(|v| l.vertices.contains_key(v)));
        });
        let label = |vertex: usize| vertex * vertex % case.n;
        let found = setup.launch(|_, builder| {
            let engine = builder.build().unwrap();
            let graph = input.build(&engine, setup.partitions);
            let labels = graph.map_vertices(|v, _| index(label(v.index().get() as usize))).unwrap();
            let weighted = graph.with_weights(|&edge| edge as f64).unwrap().reverse().unwrap();
            let weighted = PropertyGraph::from_values(&engine, weighted.vertices().clone()).unwrap();
            [
                graph.subgraph(|_, value| value % 4 != 0, |t| (t.source_value + t.edge) % 3 != 0),
                graph.subgraph(|_, _| false, |_| true),
                graph.mask(other.build(&engine, 2).graph()),
                graph.reverse(),
                weighted.map_edges(|&weight| weight as u64),
                graph.drop_self_loops(),
                graph.merge_parallel_edges(|a, b| mix(*a, *b)),
                graph.contract(labels.vertices(), |a, b| mix(*a, *b)),
            ]
            .map(see)
        });
        let reversed = lists.edit(|l| l.edges.iter_mut().for_each(|e| *e = (e.1, e.0, e.2)));
        let pairs: BTreeSet<_> = other.edges.iter().map(|&(a, b, _)| (a, b)).collect();
        let label = |vertex: i64| id(label((vertex - id(0)) as usize / 7));
        assert_all(&found, [
            ("subgraph", lists.edit(|l| {
                l.vertices.retain(|_, value| *value % 4 != 0);
                l.edges.retain(|(a, b, _)| l.vertices.contains_key(a) && l.vertices.contains_key(b));
                l.edges.retain(|(a, _, edge)| (l.vertices[a] + edge) % 3 != 0);
            })),
            ("an empty subgraph", lists.edit(|l| (l.vertices, l.edges) = Default::default())),
            ("mask", other.edit(|l| {
                l.edges.clone_from(&lists.edges);
                l.edges.retain(|&(a, b, _)| pairs.contains(&(a, b)));
            })),
            ("reverse", reversed.clone()),
            ("with_weights", reversed),
            ("drop_self_loops", lists.edit(|l| l.edges.retain(|(a, b, _)| a != b))),
            ("merge_parallel_edges", lists.edit(|l| {
                let runs = lists.edges.chunk_by(|x, y| (x.0, x.1) == (y.0, y.1));
                let merged = |run: &[(_, _, u64)]| run.iter().map(|e| e.2).reduce(mix).unwrap();
                l.edges = runs.map(|run| (run[0].0, run[0].1, merged(run))).collect();
            })),
            ("contract", lists.edit(|l| {
                l.edges.iter_mut().for_each(|e| *e = (label(e.0), label(e.1), e.2));
                for (vertex, value) in std::mem::take(&mut l.vertices) {
                    let entry = l.vertices.entry(label(vertex));
                    entry.and_modify(|all| *all = mix(*all, value)).or_insert(value);
                }
            })),
        ]);
    }

    #[test]
    fn pregel_equals_its_definition(case in cases(), setup in setups(), iterations in 0..7u64) {
        let ends = [ActiveEnd::Source, ActiveEnd::Target, ActiveEnd::Either, ActiveEnd::Both];
        let input = Lists::new(&case);
        let found = setup.launch(|_, builder| {
            let engine = builder.build().unwrap();
            let graph = input.build(&engine, setup.partitions);
            ends.map(|end| {
                see(graph.pregel(7, iterations, end, |_, old, got| mix(*old, got), send, |a, b| a + b))
            })
        });
        let lists = input.sorted();
        let expected = ends.map(|end| ("pregel", lists.edit(|l| naive_pregel(l, iterations, end))));
        assert_all(&found, expected);
    }

    #[test]
    fn neighbors_come_in_id_order(case in cases(), setup in setups()) {
        let input = Lists::new(&case);
        let found = setup.values(&case, |engine, _| {
            let graph = input.build(engine, setup.partitions);
            let ids = graph.collect_neighbor_ids(Direction::Neighbors)?;
            let with_values = graph.collect_neighbors(Direction::In)?;
            let both = |v: superstep::Vertex| (ids.of(&v).clone(), with_values.of(&v).clone());
            engine.shard(graph.graph())?.map(both)
        });
        let distinct = case.neighbors(0.0).into_iter();
        let mut expected: Vec<(Vec<_>, Vec<_>)> =
            distinct.map(|set| (set.into_iter().map(index).collect(), Vec::new())).collect();
        for (a, b, _) in case.arcs() {
            expected[b].1.push((index(a), input.vertices[&id(a)]));
        }
        expected.iter_mut().for_each(|(_, sources)| sources.sort_unstable());
        prop_assert_eq!(found, expected);
    }
}

fn path(n: usize) -> Lists {
    Lists::new(&Case { n, edges: (1..n).map(|v| (v - 1, v, 1.0)).collect(), directed: true })
}

#[test]
fn pregel_runs_only_near_its_messages() -> Result<()> {
    let active = Arc::new(Mutex::new(Vec::new()));
    let log = active.clone();
    let engine = Engine::builder().on_superstep(move |s| log.lock().unwrap().push(s.active));
    let engine = engine.build()?;
    let start = path(500).build(&engine, 4).map_vertices(|v, _| (v.index() == index(0)).into())?;
    let spread = |t: Triplet<&u64, &u64>, out: &mut Outbox<u64>| {
        if t.source_value > t.target_value {
            out.to_target(1);
        }
    };
    let end = start.pregel(0, u64::MAX, ActiveEnd::Either, |_, a, b| a | b, spread, u64::max)?;
    assert!(end.vertices().iter().all(|(_, &reached)| reached == 1));
    assert_eq!(active.lock().unwrap()[2..].iter().max(), Some(&2));
    Ok(())
}

#[test]
fn text_ids_keep_their_properties_when_only_digits_remain() -> Result<()> {
    let engine = Engine::new()?;
    let edges = [("10", "9", 1u64), ("9", "lime", 2), ("9", "100", 3)];
    let graph = PropertyGraph::from_edges(&engine, GraphBuilder::directed(), edges)?
        .outer_join_table([(9, 9u64), (10, 10), (100, 100)], |_, _, n| *n.unwrap_or(&0))?;
    let digits = graph.subgraph(|_, &number| number > 0, |_| true)?;
    let integers = path(8).build(&engine, 2).join(digits.vertices(), |_, _, number| *number);
    assert_eq!(see(integers).vertices[7], (9, 9, Some(6)));
    let seen = see(Ok(digits));
    assert_eq!(seen.vertices, [(9, 9, Some(1)), (10, 10, None), (100, 100, Some(3))]);
    assert_eq!(seen.edges, [(9, 100, 3), (10, 9, 1)]);
    Ok(())
}

#[test]
fn bad_arguments_get_clear_errors() -> Result<()> {
    let engine = Engine::new()?;
    let (graph, other) = (path(3).build(&engine, 2), path(3).build(&engine, 2));
    let cause = |result: Result<Numbers>| result.unwrap_err().to_string();
    let twice = graph.join_table([(id(1), 1), (id(1), 2)], |_, _, new| *new);
    assert_eq!(cause(twice), "the table has two rows for vertex -33");
    assert_eq!(cause(graph.with_weights(|_| f64::NAN)), "a weight is not a finite number");
    assert!(cause(graph.map_edges(|_| panic!("on purpose"))).contains("on purpose"));

    let contract = |labelled: &Numbers| {
        graph.contract(labelled.map_vertices(|_, _| index(77))?.vertices(), |a, _| *a)
    };
    assert_eq!(cause(contract(&other)), "these labels belong to another graph");
    assert!(cause(contract(&graph)).contains("77"));

    let mut builder = GraphBuilder::directed();
    builder.add_edge(1, 2);
    let mixed = PropertyGraph::from_edges(&engine, builder, vec![(2i64, 3, 0u64)]);
    assert_eq!(mixed.unwrap_err().to_string(), "the builder's own edges have no property");
    Ok(())
}
