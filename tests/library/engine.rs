//! The engine's own semantics, against a literal, one-thread Pregel.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};

use proptest::prelude::*;
use superstep::*;

use crate::cases::*;

const DIRECTIONS: [Direction; 4] =
    [Direction::Out, Direction::In, Direction::Both, Direction::Neighbors];

/// What a vertex does in a superstep: a pseudo-random function of all that it has seen, so that
/// one lost, doubled or late message changes the final values.
struct Acts {
    value: u64,
    broadcasts: u64,
    send_to: Option<usize>,
    rest: Rest,
}

enum Rest {
    Awake,
    Halt,
    Sleep(u64),
    Retire,
}

fn mix(a: u64, b: u64) -> u64 {
    let mixed = (a ^ b.rotate_left(23)).wrapping_add(1).wrapping_mul(0x2545_F491_4F6C_DD1D);
    mixed ^ (mixed >> 29)
}

/// `seen` is the sum of its messages, the aggregate and the bucket. Small `chat` means much talk.
fn acts(value: u64, seen: [u64; 3], n: usize, chat: u64) -> Acts {
    let value = seen.into_iter().fold(value, mix);
    let roll = |salt: u64, sides: u64| mix(value, salt) % sides;
    Acts {
        value,
        broadcasts: u64::from(roll(1, chat) == 0) + u64::from(roll(2, 20 * chat) == 0),
        send_to: (roll(3, chat) == 0).then(|| roll(4, n as u64) as usize),
        rest: match roll(5, 16) {
            0 => Rest::Retire,
            1 => Rest::Sleep(roll(6, 4) + seen[2]),
            2 if chat < 50 => Rest::Awake,
            _ => Rest::Halt,
        },
    }
}

fn across(message: u64, weight: f64) -> Crossing<u64> {
    match weight {
        0.0 => Crossing::Blocked,
        ..1.0 => Crossing::Changed(message + (4.0 * weight) as u64),
        _ => Crossing::Unchanged,
    }
}

const SUPERSTEPS: u64 = 14;
const WAKE_ALL_AFTER: u64 = 8;

macro_rules! chatter {
    ($name:ident, $combiner:ty, $heard:ty, $sum:expr) => {
        #[derive(Debug)]
        struct $name {
            chat: u64,
            turns: usize,
        }

        impl VertexProgram for $name {
            type Value = u64;
            type Message = u64;
            type Combiner = $combiner;
            type Aggregate = Total<u64>;

            fn init(&self, vertex: Vertex) -> u64 {
                vertex.index().get().into()
            }

            fn direction(&self) -> Direction {
                DIRECTIONS[self.turns % 4]
            }

            fn along_edge(&self, message: &u64, edge: Edge) -> Crossing<u64> {
                across(*message, edge.weight())
            }

            fn compute(&self, vertex: &mut Context<Self>, value: &mut u64, heard: $heard) {
                let seen = [$sum(heard), vertex.aggregated().0, vertex.bucket()];
                let acts = acts(*value, seen, vertex.vertex_count(), self.chat);
                *value = acts.value;
                vertex.aggregate().add(*value >> 40);
                (0..acts.broadcasts).for_each(|nth| vertex.broadcast((*value >> 40) + nth));
                acts.send_to.into_iter().for_each(|to| vertex.send(index(to), *value >> 41));
                match acts.rest {
                    Rest::Awake => {}
                    Rest::Halt => vertex.vote_to_halt(),
                    Rest::Sleep(bucket) => vertex.sleep_until(bucket),
                    Rest::Retire => vertex.retire(),
                }
            }

            fn master(&mut self, master: &mut Master<Self>) {
                self.turns += master.aggregate().0 as usize % 2;
                if master.superstep() == WAKE_ALL_AFTER {
                    master.wake_all();
                }
            }
        }
    };
}
chatter!(Combined, Sum, Option<u64>, |heard: Option<u64>| heard.unwrap_or(0));
chatter!(Listed, NoCombiner, Messages<Self>, |all: Messages<Self>| all.map(|m| *m).sum::<u64>());

/// Each vertex's edges in each of `DIRECTIONS`.
fn edges_by_direction(case: &Case) -> [Vec<Vec<(usize, f64)>>; 4] {
    let mut edges: [_; 4] = std::array::from_fn(|_| vec![Vec::new(); case.n]);
    let mut heaviest = BTreeMap::new();
    for (a, b, weight) in case.arcs() {
        edges[0][a].push((b, weight));
        edges[1][b].push((a, weight));
        edges[2][a].push((b, weight));
        edges[2][b].extend(case.directed.then_some((a, weight)));
        for pair in [(a, b), (b, a)].into_iter().filter(|_| a != b) {
            heaviest.entry(pair).and_modify(|w| *w = weight.max(*w)).or_insert(weight);
        }
    }
    heaviest.into_iter().for_each(|((a, b), weight)| edges[3][a].push((b, weight)));
    edges
}

/// The final values, and the vertices that ran in each superstep.
fn literal_pregel(case: &Case, chat: u64, mut turns: usize) -> (Vec<u64>, Vec<u64>) {
    let edges = edges_by_direction(case);
    let mut values: Vec<u64> = (0..case.n as u64).collect();
    let (mut awake, mut retired) = ((0..case.n).collect::<BTreeSet<_>>(), BTreeSet::new());
    let (mut inboxes, mut alarms) = (BTreeMap::<usize, u64>::new(), BTreeSet::new());
    let (mut aggregated, mut bucket, mut active) = (0, 0, Vec::new());
    for superstep in 0..SUPERSTEPS {
        let heard = std::mem::take(&mut inboxes);
        let due = &(&std::mem::take(&mut awake) | &heard.keys().copied().collect()) - &retired;
        let (mut total, mut is_idle) = (0, true);
        for &vertex in &due {
            let seen = [heard.get(&vertex).copied().unwrap_or(0), aggregated, bucket];
            let acts = acts(values[vertex], seen, case.n, chat);
            values[vertex] = acts.value;
            total += acts.value >> 40;
            for message in (0..acts.broadcasts).map(|nth| (acts.value >> 40) + nth) {
                for &(to, weight) in &edges[turns % 4][vertex] {
                    is_idle = false;
                    match across(message, weight) {
                        Crossing::Unchanged => *inboxes.entry(to).or_default() += message,
                        Crossing::Changed(other) => *inboxes.entry(to).or_default() += other,
                        _ => {}
                    }
                }
            }
            if let Some(to) = acts.send_to {
                is_idle = false;
                *inboxes.entry(to).or_default() += acts.value >> 41;
            }
            match acts.rest {
                Rest::Awake => awake.insert(vertex),
                Rest::Halt => true,
                Rest::Sleep(until) => alarms.insert((until, vertex)),
                Rest::Retire => retired.insert(vertex),
            };
        }
        active.push(due.len() as u64);
        (aggregated, turns) = (total, turns + total as usize % 2);
        alarms.retain(|(_, vertex)| !retired.contains(vertex));
        if superstep == WAKE_ALL_AFTER && retired.len() < case.n {
            awake.extend(0..case.n);
        } else if is_idle && awake.is_empty() {
            let Some(&(lowest, _)) = alarms.first() else { break };
            bucket = bucket.max(lowest);
            awake.extend(alarms.iter().filter(|alarm| alarm.0 == lowest).map(|alarm| alarm.1));
            alarms.retain(|alarm| alarm.0 != lowest);
        }
    }
    (values, active)
}

fn checked<P: VertexProgram>(outcome: Outcome<P>, active: &[u64]) -> VertexValues<P::Value> {
    assert_eq!(outcome.supersteps.iter().map(|step| step.active).collect::<Vec<_>>(), active);
    outcome.values
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, ..config() })]

    #[test]
    fn every_feature_behaves_as_in_a_literal_pregel(
        case in cases(), setup in setups(), turns in 0..4usize,
        chat in prop::sample::select(&[1, 2, 8, 60, 2000][..]),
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
                assert_eq!(vertex.find(vertex.id()), Some(vertex.index()));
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
struct Flood<F>(F);

impl<F> std::fmt::Debug for Flood<F> {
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

impl<F: Fn(usize) -> Also + Send + Sync> VertexProgram for Flood<F> {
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
        let steps = engine.run(&graph, Flood(|_| Also::Nothing)).unwrap().supersteps;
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
        let error = engine.run(&graph, Flood(panics)).unwrap_err();
        assert!(matches!(&error, Error::Panicked(text) if text == "at 4321"), "{error}");

        let error = engine.run(&graph, Flood(|_| Also::Fail)).unwrap_err();
        assert!(matches!(&error, Error::Invalid(text) if text == "no good"), "{error}");

        let error = engine.run(&graph, Flood(|_| Also::SendTo(5000))).unwrap_err();
        assert!(error.to_string().contains("no vertex index 5000"), "{error}");

        let outcome = engine.run(&graph, Flood(|_| Also::Nothing)).unwrap();
        assert_eq!(outcome.stop, Stop::Quiet);
        assert!(outcome.values.iter().all(|(_, &reached)| reached));
    }
}

#[test]
fn a_limit_returns_the_values_so_far() {
    let outcome =
        Engine::new().unwrap().run_at_most(&path(5), Flood(|_| Also::Nothing), 3).unwrap();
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
    assert!(matches!(engine.run(&path(100), Flood(|_| Also::Nothing)), Err(Error::Cancelled)));
    assert_eq!(*seen.lock().unwrap(), [0, 1, 2]);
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
