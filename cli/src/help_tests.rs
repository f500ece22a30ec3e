//! Every command's `--help` has an example, and every example is a valid command line.

use clap::{Command, CommandFactory};

use crate::dencast::Dencast;
use crate::superstep::Superstep;

fn check(binary: &Command, command: &Command, path: &str) {
    let help = command.get_after_help().unwrap_or_default().to_string();
    let lines = help.lines().skip(1).flat_map(|line| line.split("&&"));
    let examples: Vec<_> = lines.filter_map(|line| line.split(['|', '>']).next()).collect();
    assert!(examples.iter().any(|line| line.trim().starts_with(path)), "{path} has no example");
    for line in examples.iter().filter(|line| line.trim().starts_with(binary.get_name())) {
        let parsed = binary.clone().try_get_matches_from(line.split_whitespace());
        parsed.unwrap_or_else(|error| panic!("{line}: {error}"));
    }
    for below in command.get_subcommands() {
        check(binary, below, &format!("{path} {}", below.get_name()));
    }
}

#[test]
fn every_help_page_has_an_example_that_parses() {
    for binary in [Superstep::command(), Dencast::command()] {
        check(&binary, &binary, binary.get_name());
    }
}
