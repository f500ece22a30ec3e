//! The flags and manners that all commands share.

use std::io::{BufRead, BufReader};

use crate::sandbox::Sandbox;

fn sandbox() -> Sandbox {
    Sandbox::with(&[("g.txt", "1 2\n2 3\n")])
}

#[test]
fn the_summary_goes_to_stderr_unless_quiet() {
    let sandbox = sandbox();
    let loud = sandbox.succeeds("superstep export g.txt");
    let quiet = sandbox.succeeds("superstep export g.txt --quiet");
    assert!(loud.stderr.contains("3 vertices, 2 directed edges"));
    assert!(!loud.stderr.contains(['\r', '\x1b']), "no progress bar off a terminal");
    assert_eq!((quiet.stdout, quiet.stderr), (loud.stdout, String::new()));
}

#[test]
fn stats_hold_the_timings_and_the_thread_count() {
    let sandbox = sandbox();
    sandbox.succeeds("superstep import g.txt -o g.ssg --stats s.json --threads 3");
    let stats: serde_json::Value = serde_json::from_str(&sandbox.read("s.json")).unwrap();
    let figure = |name: &str| stats[name].as_f64().unwrap();
    assert!(figure("load_seconds") > 0.0 && figure("write_seconds") > 0.0);
    assert_eq!(["compute_seconds", "supersteps", "threads", "edges"].map(figure), [0., 0., 3., 2.]);
}

#[test]
fn bad_usage_exits_with_2() {
    let sandbox = sandbox();
    sandbox.fails("superstep import g.txt", 2, "--output");
    sandbox.fails("superstep import g.txt -o g.csv", 2, ".ssg");
    sandbox.fails("superstep export g.txt -o g.xlsx", 2, ".xlsx");
    sandbox.fails("superstep info g.txt --threads 0", 2, "--threads");
    sandbox.fails("superstep info g.txt --header --no-header", 2, "--no-header");
    sandbox.fails("superstep info g.txt --source-column 0", 2, "--source-column");
    sandbox.fails("superstep info - --vertices -", 2, "stdin");
}

#[test]
fn an_output_may_not_replace_an_input_or_another_output() {
    let sandbox = sandbox();
    sandbox.fails("superstep export g.txt -o ./g.txt", 2, "also an input");
    sandbox.fails("superstep info g.txt --stats g.txt", 2, "also an input");
    sandbox.fails("superstep export g.txt -o a.csv --isolated ./a.csv", 2, "another output");
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("g.txt", sandbox.path("link.ssg")).unwrap();
        sandbox.fails("superstep import g.txt -o link.ssg", 2, "also an input");
    }
    assert_eq!(sandbox.read("g.txt"), "1 2\n2 3\n");
}

#[test]
fn an_unwritable_output_is_noticed_before_the_input_is_read() {
    let sandbox = Sandbox::with(&[]);
    std::fs::create_dir(sandbox.path("folder.ssg")).unwrap();
    sandbox.fails("superstep import absent.txt -o folder.ssg", 1, "folder.ssg");
    sandbox.fails("superstep import absent.txt -o nowhere/g.ssg", 1, "nowhere/g.ssg");
    sandbox.fails("superstep export absent.txt -o nowhere/g.csv", 1, "nowhere/g.csv");
    sandbox.fails("superstep info absent.txt --stats nowhere/s.json", 1, "nowhere/s.json");
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let sandbox = Sandbox::with(&[]);
    let mut child = sandbox.command("superstep generate road --side 300").spawn().unwrap();
    let first_line = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(first_line, "source,target,weight");
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn every_help_page_has_an_example() {
    let sandbox = Sandbox::with(&[]);
    for command in
        ["import", "export", "info", "generate kron", "generate road", "generate neighborhood"]
    {
        let help = sandbox.succeeds(&format!("superstep {command} --help")).stdout;
        assert!(help.contains(&format!("\n  superstep {command} ")), "{help}");
    }
}
