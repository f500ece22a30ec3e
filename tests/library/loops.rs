//! The checkpoints of loops of partition steps.

use std::fs;
use std::path::Path;
use std::sync::{Arc, Mutex};

use superstep::generate::Directions;
use superstep::graph::{Leiden, Triangles};
use superstep::mopso::Mopso;
use superstep::neighbors::CosineGraph;
use superstep::*;

use crate::cases::*;

fn resuming(builder: EngineBuilder, folder: &Path, every: u64) -> EngineBuilder {
    let mut checkpoints = Checkpoints::new(folder);
    (checkpoints.every, checkpoints.resume) = (every, true);
    builder.checkpoints(checkpoints)
}

/// Each process lists ten multiples of its number plus `step`, unless it fails at the round `fault`. Returns the
/// first round that each took.
fn multiples(processes: usize, folder: &Path, step: usize, fault: usize) -> Vec<Option<usize>> {
    Setup { processes, ..Setup::ALONE }.launch(|process, builder| {
        let engine = resuming(builder, folder, 3).build().unwrap();
        let mut first = None;
        let identity = || Ok(Identity::new("multiples").with("step", &step));
        let list = engine.rounds(10, identity, Vec::new(), |round, list| {
            first.get_or_insert(round);
            list.push(round * (process + step));
            if round == fault { Err(Error::Cancelled) } else { Ok(()) }
        });
        let expected = Vec::from_iter((0..10).map(|round| round * (process + step)));
        assert_eq!(list.ok(), (fault >= 10).then_some(expected));
        first
    })
}

#[test]
fn a_loop_goes_on_from_the_newest_round_that_all_saved_for_the_same_work() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    assert_eq!(multiples(2, folder, 5, 8), [Some(0); 2]);
    assert_eq!(multiples(2, folder, 5, 10), [Some(6); 2]);
    assert_eq!(multiples(2, folder, 5, 10), [None; 2]);
    assert_eq!(multiples(2, folder, 4, 10), [Some(0); 2]);
    fs::write(folder.join("loop-0-round-000010-process-1-of-2.ssl"), "damaged").unwrap();
    assert_eq!(multiples(2, folder, 4, 10), [Some(9); 2]);
    assert_eq!(multiples(3, folder, 4, 10), [Some(0); 3]);
    assert_eq!(fs::read_dir(folder).unwrap().count(), 2 * 3);
}

#[test]
fn version_1_resumes() {
    const NAME: &str = "loop-0-round-000006-process-0-of-1.ssl";
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(NAME), include_bytes!("../golden/multiples-v1.ssl")).unwrap();
    assert_eq!(multiples(1, folder.path(), 5, 10), [Some(6)]);
}

#[test]
fn bundled_loops_give_the_same_after_losing_their_last_checkpoint() {
    let edges = (0..900).map(|edge| (edge * edge % 97, edge % 101, 1.0)).collect();
    let graph = Case { n: 101, edges, directed: false }.build(4);
    let mut directions = Directions::default();
    (directions.rows, directions.dimensions, directions.centers) = (150, 4096, 10);
    let long_rows = directions.generate().unwrap().points;
    let points = Points::new((0..200).map(|x| f64::from(x * x % 61)).collect(), 2).unwrap();
    let work = |engine: &Engine| {
        let triangles = Triangles::default().run(engine, &graph).unwrap().into_vec();
        let communities = Leiden::default().run(engine, &graph).unwrap().communities.into_vec();
        let pairs = CosineGraph::new(0.05).run(engine, &long_rows).unwrap().pairs;
        (triangles, communities, pairs, Mopso::new(3).run(engine, &points).unwrap().solutions)
    };
    let setup = Setup { processes: 2, ..Setup::ALONE };
    let expected = setup.launch(|_, builder| work(&builder.build().unwrap()));

    let folder = tempfile::tempdir().unwrap();
    let notes = Arc::new(Mutex::new(Vec::new()));
    let saving = || {
        setup.launch(|_, builder| {
            let notes = notes.clone();
            let builder = builder.on_note(move |text| notes.lock().unwrap().push(text.to_owned()));
            work(&resuming(builder, folder.path(), 1).build().unwrap())
        })
    };
    assert!(saving() == expected);
    for (number, last) in [16, 2, 2, 31].into_iter().enumerate() {
        fs::remove_file(
            folder.path().join(format!("loop-{number}-round-{last:06}-process-0-of-2.ssl")),
        )
        .unwrap();
    }
    assert!(saving() == expected);
    assert_eq!(
        *notes.lock().unwrap(),
        ["15 of 16", "1 of 2", "1 of 2", "30 of 31"]
            .map(|round| format!("resumed at round {round}"))
    );
}
