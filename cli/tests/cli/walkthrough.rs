//! The walk-through's commands print what its page shows.
#![cfg(unix)]

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use crate::sandbox::{Sandbox, data};

const PAGE: &str = include_str!("../../../docs/walkthrough.md");

/// The words of each line, without a summary's timings. Tools differ in how they pad a column.
fn words(text: &str) -> Vec<Vec<&str>> {
    let untimed =
        text.lines().map(|line| line.split_once(" (load ").map_or(line, |(rest, _)| rest));
    untimed.map(|line| line.split_whitespace().collect()).collect()
}

#[test]
#[ignore = "needs ../shared/data"]
fn every_command_prints_what_the_page_shows() {
    let sandbox = Sandbox::with(&[]);
    fs::copy(data("graphs/snap/email-Enron.txt"), sandbox.path("email-Enron.txt")).unwrap();
    let binaries = Path::new(env!("CARGO_BIN_EXE_superstep")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), env::var("PATH").unwrap());

    let blocks = PAGE.split("```console").skip(1).filter_map(|rest| rest.split("\n```").next());
    let steps: Vec<_> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
    assert!(steps.len() >= 20, "only {} commands were found", steps.len());
    for step in steps {
        let (line, shown) = step.split_once('\n').unwrap_or((step, ""));
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("exec 2>&1; {line}")]).current_dir(sandbox.path(""));
        let finished = shell.env("PATH", &path).env("LC_ALL", "C").output().unwrap();
        let printed = String::from_utf8(finished.stdout).unwrap();
        assert!(finished.status.success(), "{line}: {printed}");
        assert_eq!(words(&printed), words(shown), "{line}");
    }
}
