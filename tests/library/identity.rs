//! What makes two runs the same run, for processes and for checkpoints.

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::mpsc;

use serde::{Deserialize, Serialize};
use superstep::operators::{ActiveEnd, PropertyGraph};
use superstep::*;

use crate::cases::*;
use crate::checkpoints::{doomed, settings};

const N: usize = 40;
const RESUMED: &str = "resumed at superstep 4";

fn ring() -> Case {
    Case { n: N, edges: (0..N).map(|v| (v, (v + 1) % N, 1.0)).collect(), directed: true }
}

/// Does `job` on an engine that resumes from `folder`, and returns the engine's notes too.
fn resuming<T>(folder: &Path, job: impl FnOnce(&Engine) -> Result<T>) -> Result<(T, Vec<String>)> {
    let (notes, heard) = mpsc::channel();
    let builder = Engine::builder().on_note(move |note| notes.send(note.to_string()).unwrap());
    let result = job(&builder.checkpoints(settings(folder, 2, true)).build()?)?;
    Ok((result, heard.try_iter().collect()))
}

fn four_supersteps<P: VertexProgram>(
    engine: &Engine,
    graph: &Graph,
    program: P,
) -> Result<Vec<P::Value>> {
    Ok(engine.run_at_most(graph, program, 4)?.values.into_vec())
}

/// A program that passes sums round, and whose vertices each add `$amount` in the third superstep.
macro_rules! adder {
    ($program:ty, $combiner:ty, $first:expr, |$self:ident, $vertex:ident| $amount:expr $(, $more:item)?) => {
        impl VertexProgram for $program {
            type Value = u64;
            type Message = u64;
            type Combiner = $combiner;
            type Aggregate = ();

            fn init(&self, _: Vertex) -> u64 {
                0
            }

            fn compute(&$self, $vertex: &mut Context<Self>, sum: &mut u64, heard: Option<u64>) {
                *sum = heard.unwrap_or($first);
                if $vertex.superstep() == 2 {
                    *sum += $amount;
                }
                $vertex.broadcast(*sum);
            }

            $($more)?
        }
    };
}

/// What an adder gives on the ring, if it starts from 1.
fn sums(amount: impl Fn(usize) -> u64) -> Vec<u64> {
    (0..N).map(|v| 1 + amount((v + N - 1) % N)).collect()
}

#[derive(Debug)]
struct Tolls {
    by_vertex: HashMap<u32, HashSet<u64>>,
}
adder!(Tolls, Sum, 1, |self, vertex| self.by_vertex[&vertex.index().get()].iter().sum::<u64>());

/// Each call gives the same entries in another order.
fn tolls(extra: u64) -> Tolls {
    let entry = |v: u32| (v, HashSet::from([100, 200, 300, u64::from(v) + extra]));
    Tolls { by_vertex: (0..N as u32).map(entry).collect() }
}

#[test]
fn a_program_that_holds_a_hash_map_runs_on_three_processes() {
    let found = Setup { processes: 3, ..Setup::ALONE }
        .values(&ring(), |engine, graph| Ok(engine.run_at_most(graph, tolls(0), 4)?.values));
    assert_eq!(found, sums(|v| 600 + v as u64));
}

#[test]
fn a_program_that_holds_a_hash_map_resumes_unless_an_entry_differs() {
    let (folder, graph) = (tempfile::tempdir().unwrap(), ring().build(2));
    let run =
        |extra| resuming(folder.path(), |engine| four_supersteps(engine, &graph, tolls(extra)));
    run(0).unwrap();
    assert_eq!(run(0).unwrap(), (sums(|v| 600 + v as u64), vec![RESUMED.into()]));
    assert!(matches!(run(1), Err(Error::Checkpoint(text)) if text.contains("Tolls")));
}

#[derive(Debug)]
struct Original(u64);
adder!(Original, Sum, 1, |self, vertex| self.0);

#[derive(Debug)]
struct Renamed(u64);
adder!(Renamed, Sum, 1, |self, vertex| self.0);

#[derive(Debug)]
struct OtherStart(u64);
adder!(OtherStart, Sum, 2, |self, vertex| self.0);

#[derive(Debug)]
struct OtherAmount(u64);
adder!(OtherAmount, Sum, 1, |self, vertex| 2 * self.0);

#[derive(Debug)]
struct OtherDirection(u64);
adder!(
    OtherDirection,
    Sum,
    1,
    |self, vertex| self.0,
    fn direction(&self) -> Direction {
        Direction::Both
    }
);

#[test]
fn a_renamed_program_resumes_and_another_with_the_same_fields_is_refused() {
    let (folder, graph) = (tempfile::tempdir().unwrap(), ring().build(2));
    let folder = folder.path();
    resuming(folder, |engine| four_supersteps(engine, &graph, Original(7))).unwrap();

    let refusals = [
        resuming(folder, |engine| four_supersteps(engine, &graph, Renamed(8))),
        resuming(folder, |engine| four_supersteps(engine, &graph, OtherStart(7))),
        resuming(folder, |engine| four_supersteps(engine, &graph, OtherAmount(7))),
        resuming(folder, |engine| four_supersteps(engine, &graph, OtherDirection(7))),
    ];
    for refusal in refusals {
        assert!(matches!(refusal, Err(Error::Checkpoint(text)) if text.contains("Original(7)")));
    }
    let (found, notes) =
        resuming(folder, |engine| four_supersteps(engine, &graph, Renamed(7))).unwrap();
    assert_eq!(found, sums(|_| 7));
    assert_eq!(notes, ["took Renamed for a new name of Original", RESUMED]);
}

/// A program whose master step counts, and turns the messages round.
macro_rules! counter {
    ($name:ident) => {
        #[derive(Debug)]
        struct $name(u64);

        impl VertexProgram for $name {
            type Value = u64;
            type Message = u64;
            type Combiner = Sum;
            type Aggregate = ();

            fn init(&self, vertex: Vertex) -> u64 {
                vertex.index().get().into()
            }

            fn direction(&self) -> Direction {
                if self.0.is_multiple_of(3) { Direction::In } else { Direction::Out }
            }

            fn compute(&self, vertex: &mut Context<Self>, sum: &mut u64, heard: Option<u64>) {
                *sum += self.0 + heard.unwrap_or(0);
                vertex.broadcast(*sum);
            }

            fn master(&mut self, _: &mut Master<Self>) {
                self.0 += 1;
            }
        }
    };
}
counter!(Counter);
counter!(Tally);

#[test]
fn a_renamed_program_goes_on_from_mid_run_with_its_master_steps_done_once() {
    let graph = ring().build(4);
    let expected =
        Engine::new().unwrap().run_at_most(&graph, Counter(0), 20).unwrap().values.into_vec();
    // Within the supersteps that are rehearsed, at their end, and after them.
    for (stops_at, processes) in [(4, 1), (8, 2), (14, 1), (14, 3)] {
        let (folder, setup) = (tempfile::tempdir().unwrap(), Setup { processes, ..Setup::ALONE });
        setup.launch(|_, builder| {
            let builder = builder.checkpoints(settings(folder.path(), 2, false));
            doomed(builder, stops_at + 1).unwrap().run_at_most(&graph, Counter(0), 20).unwrap_err()
        });
        let resumed = setup.launch(|_, builder| {
            let engine = builder.checkpoints(settings(folder.path(), 2, true)).build().unwrap();
            let outcome = engine.run_at_most(&graph, Tally(0), 20).unwrap();
            assert_eq!((outcome.stats[0].superstep, outcome.program.0), (stops_at, 20));
            engine.gather(outcome.values).unwrap().into_vec()
        });
        assert_eq!(resumed[0], expected);
    }
}

#[derive(Debug)]
struct ByName<'a>(HashMap<String, &'a VertexValues<u64>>);
adder!(ByName<'_>, Sum, 1, |self, vertex| *self.0["0"].of(vertex));

#[test]
fn values_in_a_hash_map_are_known_by_their_keys() {
    let (folder, graph) = (tempfile::tempdir().unwrap(), ring().build(2));
    let inputs: Vec<_> =
        (0..9).map(|n| Engine::new()?.shard(&graph)?.map(|_| n)).collect::<Result<_>>().unwrap();
    let run = |shift: usize| {
        let program = ByName((0..9).map(|n| (n.to_string(), &inputs[(n + shift) % 9])).collect());
        resuming(folder.path(), |engine| four_supersteps(engine, &graph, program)).unwrap()
    };
    run(0);
    assert_eq!(run(0), (sums(|_| 0), vec![RESUMED.into()]));
    assert_eq!(run(4).0, sums(|_| 4));
}

#[derive(Debug)]
struct Reads<'a>(&'a VertexValues<u64>);
adder!(Reads<'_>, Sum, 1, |self, vertex| *self.0.of(vertex));

#[test]
fn a_resume_starts_again_if_the_values_that_a_program_reads_have_changed() {
    let (folder, graph) = (tempfile::tempdir().unwrap(), ring().build(2));
    let run = |factor: u64| {
        let job = |engine: &Engine| {
            let input = engine.shard(&graph)?.map(|v| factor * u64::from(v.index().get()))?;
            four_supersteps(engine, &graph, Reads(&input))
        };
        let (found, notes) = resuming(folder.path(), job).unwrap();
        assert_eq!(found, sums(|v| factor * v as u64));
        notes
    };
    assert!(run(1).is_empty());
    assert_eq!(run(1), [RESUMED]);
    assert_eq!(run(5), ["started again: the values that the program reads have changed"]);
    assert_eq!(run(5), [RESUMED]);
}

#[test]
fn all_processes_start_again_if_the_values_of_one_have_changed() {
    let (folder, setup) = (tempfile::tempdir().unwrap(), Setup { processes: 2, ..Setup::ALONE });
    let graph = ring().build(4);
    for last in [0, 9] {
        let amount = |v: usize| if v == N - 1 { last } else { 3 };
        let found = setup.launch(|_, builder| {
            let engine = builder.checkpoints(settings(folder.path(), 2, true)).build().unwrap();
            let input = engine.shard(&graph).unwrap().map(|v| amount(v.index().get() as usize));
            let input = input.unwrap();
            let outcome = engine.run_at_most(&graph, Reads(&input), 4).unwrap();
            engine.gather(outcome.values).unwrap().into_vec()
        });
        assert_eq!(found[0], sums(amount));
    }
}

#[derive(Serialize, Deserialize)]
struct Price(u64);

#[derive(Debug)]
struct Undeclared<'a>(&'a VertexValues<Price>);
adder!(Undeclared<'_>, Sum, 1, |self, vertex| self.0.of(vertex).0);

#[derive(Debug)]
struct Declared<'a> {
    prices: &'a VertexValues<Price>,
    _verbose: bool,
}
adder!(
    Declared<'_>,
    Sum,
    1,
    |self, vertex| self.prices.of(vertex).0,
    fn identity(&self) -> Identity {
        Identity::new("prices").reading("prices", self.prices)
    }
);

#[test]
fn values_of_a_users_type_are_trusted_only_if_they_are_declared() {
    let graph = ring().build(2);
    let prices = |price| Engine::new()?.shard(&graph)?.map(|_| Price(price));

    let folder = tempfile::tempdir().unwrap();
    let undeclared = |price| {
        resuming(folder.path(), |engine| {
            four_supersteps(engine, &graph, Undeclared(&prices(price)?))
        })
        .unwrap()
    };
    undeclared(1);
    let (found, notes) = undeclared(2);
    assert_eq!(found, sums(|_| 2));
    assert!(notes[0].starts_with("started again: cannot tell"), "{notes:?}");

    let folder = tempfile::tempdir().unwrap();
    let declared = |price, _verbose| {
        let prices = &prices(price).unwrap();
        resuming(folder.path(), |engine| {
            four_supersteps(engine, &graph, Declared { prices, _verbose })
        })
        .unwrap()
    };
    declared(1, false);
    assert_eq!(declared(1, true), (sums(|_| 1), vec![RESUMED.into()]));
    assert_eq!(declared(2, true).0, sums(|_| 2));
}

#[test]
fn the_pregel_operator_starts_again_if_an_edge_property_has_changed() {
    let (folder, graph) = (tempfile::tempdir().unwrap(), ring().build(2));
    for toll in [1u64, 6] {
        let job = |engine: &Engine| {
            let tolls = PropertyGraph::new(engine, &graph)?
                .map_vertices(|_, ()| 0u64)?
                .map_edges(|_| toll)?;
            let paid = tolls.pregel(
                0,
                2,
                ActiveEnd::Source,
                |_, _, heard| heard,
                |edge, out| out.to_target(edge.source_value + edge.edge),
                u64::max,
            )?;
            Ok(paid.vertices().clone().into_vec())
        };
        assert_eq!(resuming(folder.path(), job).unwrap().0, [2 * toll; N]);
    }
}
