use std::fs;
use std::path::Path;

use proptest::prelude::*;
use superstep::graph::PageRank;
use superstep::*;

use crate::cases::*;
use crate::chatter::*;

pub fn settings(folder: &Path, every: u64, resume: bool) -> Checkpoints {
    let mut checkpoints = Checkpoints::new(folder);
    (checkpoints.every, checkpoints.resume) = (every, resume);
    checkpoints
}

/// An engine that is cancelled after `supersteps`, counted over all its runs.
pub fn doomed(builder: EngineBuilder, supersteps: u64) -> Result<Engine> {
    let (cancel, done) = (Cancel::default(), std::sync::atomic::AtomicU64::new(1));
    let builder = builder.cancel_with(cancel.clone());
    let hook = move |_: &SuperstepStats| {
        if done.fetch_add(1, std::sync::atomic::Ordering::Relaxed) == supersteps {
            cancel.cancel();
        }
    };
    builder.on_superstep(hook).build()
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_resumed_job_of_two_runs_equals_an_undisturbed_one(
        case in cases(), setup in setups(), chat in prop::sample::select(&[1, 8, 60][..]),
        every in 1..5u64, fails_after in 1..2 * SUPERSTEPS, threads_then in 1..4usize,
        processes_then in prop::option::of(1..6usize),
    ) {
        let (graph, folder) = (case.build(setup.partitions), tempfile::tempdir().unwrap());
        let job = |engine: Engine| -> Result<_> {
            let first = engine.run_at_most(&graph, Combined { chat, turns: 0 }, SUPERSTEPS)?;
            let second = engine.run_at_most(&graph, Listed { chat, turns: 1 }, SUPERSTEPS)?;
            let ran = (first.stats.len() + second.stats.len()) as u64;
            Ok(([engine.gather(first.values)?, engine.gather(second.values)?], ran))
        };
        setup.launch(|_, builder| {
            doomed(builder.checkpoints(settings(folder.path(), every, false)), fails_after).and_then(job)
        });
        let processes = processes_then.unwrap_or(setup.processes);
        let resumed = Setup { threads: threads_then, processes, ..setup.clone() }.launch(|_, builder| {
            builder.checkpoints(settings(folder.path(), every, true)).build().and_then(job).unwrap()
        });

        let expected = [0, 1].map(|turns| literal_pregel(&case, chat, turns));
        let (values, ran) = resumed.into_iter().next().unwrap();
        let all = (expected[0].1.len() + expected[1].1.len()) as u64;
        prop_assert_eq!(values.map(VertexValues::into_vec), expected.map(|run| run.0));
        // A process may be stopped in its last checkpoint, but no more is lost than that.
        prop_assert!(ran <= all.saturating_sub(fails_after) + every, "ran {ran} of {all}");
        prop_assert!(fs::read_dir(&folder).unwrap().count() <= 2 * 3 * setup.processes.max(processes));
    }
}

fn ring(n: usize) -> Graph {
    let edges = (0..n).map(|v| (v, (v + 1) % n, 1.0)).chain([(0, 2, 1.0)]).collect();
    Case { n, edges, directed: true }.build(2)
}

fn pagerank(folder: &Path, graph: &Graph, damping: f64) -> Result<(Vec<f64>, Vec<String>)> {
    let (notes, heard) = std::sync::mpsc::channel();
    let builder = Engine::builder().on_note(move |note| notes.send(note.to_string()).unwrap());
    let engine = builder.checkpoints(settings(folder, 10, true)).build()?;
    let mut pagerank = PageRank::default();
    pagerank.damping = damping;
    Ok((pagerank.run(&engine, graph)?.into_vec(), heard.try_iter().collect()))
}

#[test]
fn any_damage_falls_back_to_the_checkpoint_before() {
    let (folder, graph) = (tempfile::tempdir().unwrap(), ring(4));
    let (expected, _) = pagerank(folder.path(), &graph, 0.85).unwrap();
    let [older, newest] =
        [20, 21].map(|s| folder.path().join(format!("run-0-superstep-0000{s}-process-0-of-1.ssc")));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
    let whole = fs::read(&newest).unwrap();
    for position in (0..whole.len()).step_by(11) {
        let mut flipped = whole.clone();
        flipped[position] ^= 4;
        for damaged in [&whole[..position], &flipped] {
            fs::write(&newest, damaged).unwrap();
            let (ranks, notes) = pagerank(folder.path(), &graph, 0.85).unwrap();
            assert_eq!(ranks, expected);
            assert!(notes[0].contains("damaged") && notes[1] == "resumed at superstep 20");
        }
    }
    for path in [older, newest] {
        fs::write(path, "").unwrap();
    }
    let error = pagerank(folder.path(), &graph, 0.85).unwrap_err();
    assert!(error.to_string().contains("none is left before it"), "{error}");
}

#[test]
fn a_checkpoint_of_something_else_is_refused_and_kept() {
    let folder = tempfile::tempdir().unwrap();
    pagerank(folder.path(), &ring(4), 0.85).unwrap();
    let refusal = |outcome: Result<_>| outcome.map(|_: (_, _)| ()).unwrap_err().to_string();
    assert!(refusal(pagerank(folder.path(), &ring(5), 0.85)).contains("another graph"));
    assert!(refusal(pagerank(folder.path(), &ring(4), 0.5)).contains("damping: 0.5"));
    let reopen = |builder: EngineBuilder| {
        builder.checkpoints(Checkpoints::new(folder.path())).build().unwrap_err().to_string()
    };
    assert!(reopen(Engine::builder().job("other")).contains("another job"));
    let errors = Setup { processes: 2, ..Setup::ALONE }.launch(|_, builder| {
        let engine = builder.checkpoints(Checkpoints::new(folder.path())).build()?;
        PageRank::default().run(&engine, &ring(5)).map(drop)
    });
    assert!(
        errors.into_iter().all(|error| error.unwrap_err().to_string().contains("another graph"))
    );
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
}

#[test]
fn a_version_1_checkpoint_resumes() {
    const NAME: &str = "run-0-superstep-000003-process-0-of-1.ssc";
    let golden = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden");
    let edges = (0..60).map(|v| (v % 24, v * v % 23, (v % 5) as f64 / 4.0)).collect();
    let case = Case { n: 24, edges, directed: true };
    let graph = Graph::open(golden.join("checkpointed-v1.ssg")).unwrap();
    for processes in [1, 3] {
        let folder = tempfile::tempdir().unwrap();
        fs::copy(golden.join(NAME), folder.path().join(NAME)).unwrap();
        let found = Setup { processes, ..Setup::ALONE }.launch(|_, builder| {
            let engine = builder.checkpoints(settings(folder.path(), 3, true)).build().unwrap();
            let outcome =
                engine.run_at_most(&graph, Combined { chat: 2, turns: 0 }, SUPERSTEPS).unwrap();
            assert_eq!(outcome.stats[0].superstep, 3);
            engine.gather(outcome.values).unwrap().into_vec()
        });
        assert_eq!(found[0], literal_pregel(&case, 2, 0).0);
    }
}
