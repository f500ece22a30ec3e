//! Large messages, keyed aggregates, the master's bucket, lent scratch and random numbers.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use superstep::*;

use crate::cases::*;
use crate::checkpoints::{doomed, settings};

const ROUNDS: u64 = 3;

/// One in `sparsity` vertices broadcasts its vector, and all add what they hear to theirs.
#[derive(Debug)]
struct Spread {
    sparsity: u64,
}

fn first_vector(vertex: usize) -> Vec<u64> {
    (0..30 + vertex as u64 % 20).map(|item| item ^ vertex as u64).collect()
}

fn add(into: &mut Vec<u64>, other: &[u64]) {
    into.resize(into.len().max(other.len()), 0);
    into.iter_mut().zip(other).for_each(|(own, other)| *own += other);
}

/// What an edge makes of a vector, by its weight.
fn crossed(vector: &[u64], weight: f64) -> Crossing<Vec<u64>> {
    match weight {
        0.0 => Crossing::Blocked,
        0.25..1.0 => Crossing::Changed(vector[1..].to_vec()),
        _ => Crossing::Unchanged,
    }
}

impl VertexProgram for Spread {
    type Value = Vec<u64>;
    type Message = Vec<u64>;
    type Combiner = Each<Sum>;
    /// The vectors of each length, and the sum of their first 40 items.
    type Aggregate = BTreeMap<usize, (Total<u64>, Total<Array<u64, 40>>)>;

    fn init(&self, vertex: Vertex) -> Vec<u64> {
        first_vector(vertex.index().get() as usize)
    }

    fn along_edge(&self, vector: &Vec<u64>, edge: Edge) -> Crossing<Vec<u64>> {
        crossed(vector, edge.weight())
    }

    fn compute(&self, vertex: &mut Context<Self>, vector: &mut Vec<u64>, heard: Option<Vec<u64>>) {
        add(vector, &heard.unwrap_or_default());
        let (count, sums) = vertex.aggregate().entry(vector.len()).or_default();
        count.add(1);
        sums.add(Array(std::array::from_fn(|item| vector.get(item).copied().unwrap_or(0))));
        if (u64::from(vertex.index().get()) + vertex.superstep()).is_multiple_of(self.sparsity) {
            vertex.broadcast(vector.clone());
        }
    }
}

/// Sends random numbers along random edges, and counts them by the bucket that the master step saw.
#[derive(Debug, Default)]
struct Lottery {
    draws_by_bucket: BTreeMap<u64, u64>,
}

impl VertexProgram for Lottery {
    type Value = u64;
    type Message = (u64, u64);
    type Combiner = Each<Max>;
    type Aggregate = Total<u64>;

    fn identity(&self) -> Identity {
        Identity::new("lottery")
    }

    fn init(&self, _: Vertex) -> u64 {
        0
    }

    fn compute(&self, vertex: &mut Context<Self>, luck: &mut u64, heard: Option<(u64, u64)>) {
        vertex.vote_to_halt();
        if let Some((a, b)) = heard {
            *luck ^= a ^ b;
            return;
        }
        let mut random = vertex.random(9);
        vertex.with_scratch(|vertex, receivers: &mut Vec<VertexIndex>| {
            for direction in [Direction::Out, Direction::In, Direction::Both, Direction::Neighbors]
            {
                receivers
                    .extend(vertex.random_edge(direction, &mut random).map(|edge| edge.index()));
                receivers.extend(
                    vertex.random_edge_by_weight(direction, &mut random).map(|edge| edge.index()),
                );
            }
            for to in receivers.drain(..) {
                vertex.send(to, (random.bits(), random.bits()));
            }
        });
        vertex.aggregate().add(1);
        if vertex.superstep() == 0 {
            vertex.sleep_until(10 * random.below(4) as u64);
        }
    }

    fn master(&mut self, master: &mut Master<Self>) {
        *self.draws_by_bucket.entry(master.bucket()).or_default() += master.aggregated().0;
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, ..config() })]

    #[test]
    fn vectors_and_keyed_aggregates_add_up(case in cases(), setup in setups(), sparsity in prop_oneof![Just(1), 2..60u64]) {
        let mut expected = Vec::from_iter((0..case.n).map(first_vector));
        for round in 0..ROUNDS - 1 {
            let before = expected.clone();
            for (a, b, weight) in case.arcs().into_iter().filter(|arc| (arc.0 as u64 + round).is_multiple_of(sparsity)) {
                match crossed(&before[a], weight) {
                    Crossing::Unchanged => add(&mut expected[b], &before[a]),
                    Crossing::Changed(vector) => add(&mut expected[b], &vector),
                    _ => {}
                }
            }
        }
        let (vectors, by_length) = setup.run(&case, |engine, graph| {
            let outcome = engine.run_at_most(graph, Spread { sparsity }, ROUNDS).unwrap();
            (engine.gather(outcome.values).unwrap().into_vec(), outcome.aggregate)
        }).remove(0);
        prop_assert_eq!(&vectors, &expected);
        prop_assert!(by_length.keys().copied().eq(BTreeSet::from_iter(expected.iter().map(Vec::len))));
        for (length, (count, sums)) in by_length {
            let own = || expected.iter().filter(|vector| vector.len() == length);
            prop_assert_eq!((count.0, sums.0[29]), (own().count() as u64, own().map(|vector| vector[29]).sum()));
        }
    }

    #[test]
    fn random_draws_and_the_masters_buckets_survive_any_setup_and_a_resume(case in cases(), setup in setups(), fails_after in 1..9u64) {
        let job = |engine: Engine, graph: &Graph| -> Result<_> {
            let outcome = engine.run(graph, Lottery::default())?;
            Ok((engine.gather(outcome.values)?.into_vec(), outcome.program.draws_by_bucket))
        };
        let expected = job(Engine::new().unwrap(), &case.build(1)).unwrap();
        prop_assert!(case.n < 50 || expected.1.keys().eq(&[0, 10, 20, 30]));
        let graph = case.build(setup.partitions).partitioned(setup.partitioning).unwrap();
        let folder = tempfile::tempdir().unwrap();
        setup.launch(|_, builder| {
            doomed(builder.checkpoints(settings(folder.path(), 1, false)), fails_after).and_then(|engine| job(engine, &graph))
        });
        let resumed = setup.launch(|_, builder| {
            job(builder.checkpoints(settings(folder.path(), 1, true)).build().unwrap(), &graph).unwrap()
        });
        prop_assert_eq!(&resumed[0], &expected);
    }
}

/// The first outputs of Vigna's `splitmix64.c` for this seed. Seeded results rest on them.
#[test]
fn the_stream_is_splitmix64() {
    let mut random = Random::new(1234567);
    assert_eq!([random.bits(), random.bits()], [6457827717110365317, 3203168211198807973]);
}

#[test]
fn ids_come_from_strings_and_unsigned_integers_and_errors_read_well() {
    let mut edges = GraphBuilder::directed();
    edges.add_edge(&String::from("7"), 8usize);
    edges.add_edge(7u64, u64::MAX);
    let graph = edges.build().unwrap();
    assert_eq!(
        [0, 1, 2].map(|v| graph.id(index(v)).unwrap().to_string()),
        ["7", "8", "18446744073709551615"]
    );
    let error = Error::from(graph.id(index(3)).unwrap_err());
    assert_eq!(format!("{error:?}"), "there is no vertex index 3 in a graph of 3 vertices");
}
