//! What earlier releases stored opens, or resumes, and gives what it gave them.
//!
//! Each folder in `tests/stored` has a `checks.tsv`, with a name, a command and a phrase on each
//! line. The command must print `NAME.expected.csv`, and say the phrase. Never write these files
//! again: if a check fails, so will a user's file.

use std::fs;
use std::path::Path;

use crate::sandbox::Sandbox;

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

/// Floats may differ by one part in 10⁹.
fn is_same_cell(found: &str, expected: &str) -> bool {
    match (found.parse::<f64>(), expected.parse::<f64>()) {
        (Ok(a), Ok(b)) if expected.parse::<i64>().is_err() => (a - b).abs() <= 1e-9 * b.abs(),
        _ => found == expected,
    }
}

/// Returns how many checks there were.
fn run_checks(folder: &str) -> usize {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored").join(folder);
    let sandbox = Sandbox::with(&[]);
    copy_folder(&folder, &sandbox.path(""));
    let checks = sandbox.read("checks.tsv");
    for check in checks.lines().skip(1) {
        let [name, command, phrase] = check.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{check:?} is not three fields");
        };
        let finished = sandbox.succeeds(command);
        assert!(finished.stderr.contains(phrase), "{name}: {}", finished.stderr);
        assert!(!finished.stderr.contains("started again"), "{name}: {}", finished.stderr);

        let expected = sandbox.read(&format!("{name}.expected.csv"));
        assert_eq!(finished.stdout.lines().count(), expected.lines().count(), "{name}");
        for (found, expected) in finished.stdout.lines().zip(expected.lines()) {
            let (cells, wanted) = (found.split(','), expected.split(','));
            let is_same = cells.clone().count() == wanted.clone().count()
                && cells.zip(wanted).all(|(cell, wanted)| is_same_cell(cell, wanted));
            assert!(is_same, "{name}: {found} is not {expected}");
        }
    }
    checks.lines().count() - 1
}

#[test]
fn the_graphs_models_and_checkpoints_of_the_first_release_open() {
    assert_eq!(run_checks("6d6ab4f"), 9);
}

#[test]
fn every_bundled_program_resumes_from_version_1() {
    assert_eq!(run_checks("checkpoints-v1"), 13);
}

#[test]
fn every_bundled_program_resumes_from_version_2() {
    assert_eq!(run_checks("checkpoints-v2"), 13);
}

#[test]
fn a_version_1_checkpoint_of_another_command_is_refused() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored/checkpoints-v1");
    let sandbox = Sandbox::with(&[]);
    copy_folder(&folder, &sandbox.path(""));
    for command in [
        "superstep run bfs flavors.ssg --source lemon --parents --checkpoint bfs",
        "superstep run bfs flavors.ssg --source lime --checkpoint bfs",
        "superstep run pagerank flavors.ssg --iterations 5 --checkpoint pagerank",
        "dencast cluster flavors.ssg --min-pts 4 --min-sim 0.8 --label-change-rate 0.01 --checkpoint dencast",
    ] {
        sandbox.fails(&format!("{command} --resume"), 1, "use another folder");
    }
}
