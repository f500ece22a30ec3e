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
fn completions_name_the_flags_in_every_shell() {
    let sandbox = Sandbox::with(&[]);
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        for (binary, flag) in [("superstep", "source-column"), ("dencast", "min-samples")] {
            assert!(
                sandbox.succeeds(&format!("{binary} completions {shell}")).stdout.contains(flag)
            );
        }
    }
}

#[test]
fn no_color_turns_colour_off() {
    let is_coloured = |no_color: &str| {
        let mut command = Sandbox::with(&[]).command("dencast --help");
        command.current_dir(".").env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color);
        command.output().unwrap().stdout.contains(&0x1b)
    };
    assert_eq!(["", "1"].map(is_coloured), [true, false]);
}

#[test]
fn a_mistyped_column_gets_a_suggestion() {
    let sandbox = Sandbox::with(&[("t.csv", "origin,dest,Distance\n1,2,3\n")]);
    let hint = "did you mean \"Distance\"?";
    sandbox.fails("superstep info t.csv --weight-column distnace", 1, hint);
    sandbox.fails("dencast dbscan t.csv --eps 1 --min-samples 1 --ignore distnace", 1, hint);
}

#[test]
fn safe_csv_leaves_no_formula_in_any_output() {
    let table = "=x,-id\n1,=1+1\n-2,\" @a;+b\"\n3,-7\n4,a-b\n";
    let sandbox = Sandbox::with(&[("g.csv", "from,to\n=A1,-5\n"), ("t.csv", table)]);
    assert_eq!(sandbox.succeeds("superstep export g.csv").stdout, "source,target\n=A1,-5\n");
    let safely = |line: &str| sandbox.succeeds(&format!("{line} --safe-csv")).stdout;
    assert_eq!(safely("superstep export g.csv"), "source,target\n'=A1,-5\n");
    assert_eq!(safely("superstep run degrees g.csv"), "id,in,out\n-5,1,0\n'=A1,0,1\n");
    safely("superstep run degrees g.csv --processes 2 --parts -o parts");
    let parts = [0, 1].map(|part| sandbox.read(&format!("parts/part-0000{part}.csv")));
    assert!(parts.concat().contains("\n'=A1,"));
    assert_eq!(
        safely("dencast dbscan t.csv --eps 9 --min-samples 1 --id 2"),
        "row,cluster,role,'-id\n0,0,core,'=1+1\n1,0,core,\" '@a;'+b\"\n2,0,core,-7\n3,0,core,a-b\n"
    );
}

#[test]
fn a_name_stays_text_in_a_plot_and_on_the_terminal() {
    let rows = String::from_iter((0..30).map(|row| format!("{row},{}\n", row * row)));
    let sandbox = Sandbox::with(&[("t.csv", &format!("<script>&,\"y\x1b[2J\"\n{rows}"))]);
    sandbox.succeeds("dencast dbscan t.csv --eps 9 --min-samples 1 --plot p.svg");
    let svg = sandbox.read("p.svg");
    assert!(svg.contains(">&lt;script&gt;&amp;<") && !svg.contains('\x1b'));
    let summary = sandbox.succeeds("dencast fit t.csv --target 2 -o model").stderr;
    assert!(summary.contains("y\u{fffd}[2J RMSE"), "{summary}");
}
