//! Bad input gets a clear error, and harms no file.

use std::fs;

use crate::sandbox::Sandbox;

#[test]
fn a_missing_file_is_named() {
    let sandbox = Sandbox::with(&[("g.txt", "1 2\n")]);
    sandbox.fails("superstep import absent.txt -o g.ssg", 1, "absent.txt");
    sandbox.fails("superstep export absent.ssg -o g.csv", 1, "absent.ssg");
    sandbox.fails("superstep info g.txt --vertices absent.v", 1, "absent.v");
}

#[test]
fn a_malformed_line_is_named_and_the_old_output_stays() {
    let sandbox =
        Sandbox::with(&[("g.txt", "# edges\n1 2\n3\n"), ("g.ssg", "old"), ("g.csv", "old")]);
    sandbox.fails("superstep import g.txt -o g.ssg --stats s.json", 1, "g.txt:3:");
    sandbox.fails("superstep export g.txt -o g.csv --quiet", 1, "g.txt:3:");
    assert_eq!([sandbox.read("g.ssg"), sandbox.read("g.csv")], ["old", "old"]);
}

#[test]
fn a_list_with_no_edges_is_an_empty_graph() {
    let sandbox = Sandbox::with(&[("empty.txt", ""), ("comments.txt", "# nothing\n")]);
    for name in ["empty.txt", "comments.txt"] {
        sandbox.succeeds(&format!("superstep import {name} -o g.ssg"));
        assert_eq!(sandbox.json("superstep info g.ssg --json --verify")["vertices"], 0);
        assert_eq!(sandbox.succeeds("superstep export g.ssg").stdout, "source,target\n");
    }
}

fn stored_graph() -> (Sandbox, Vec<u8>) {
    let sandbox = Sandbox::with(&[]);
    sandbox.succeeds("superstep generate kron --scale 8 -o g.ssg");
    let bytes = fs::read(sandbox.path("g.ssg")).unwrap();
    (sandbox, bytes)
}

#[test]
fn a_cut_off_stored_graph_is_an_error() {
    let (sandbox, bytes) = stored_graph();
    for length in [0, 3, 20, bytes.len() / 2, bytes.len() - 1] {
        fs::write(sandbox.path("cut.ssg"), &bytes[..length]).unwrap();
        sandbox.fails("superstep info cut.ssg", 1, "cut.ssg");
        sandbox.fails("superstep export cut.ssg -o g.csv", 1, "cut.ssg");
    }
}

#[test]
fn a_damaged_stored_graph_is_never_misread() {
    let (sandbox, bytes) = stored_graph();
    let edges = sandbox.succeeds("superstep export g.ssg").stdout;
    for start in (0..bytes.len()).step_by(bytes.len() / 12) {
        let mut damaged = bytes.clone();
        damaged[start..].iter_mut().take(100).for_each(|byte| *byte ^= 1);
        fs::write(sandbox.path("bad.ssg"), damaged).unwrap();
        sandbox.fails("superstep info bad.ssg --verify", 1, "bad.ssg");

        // Other commands need not touch the damaged part.
        let import = sandbox.pipe("", "superstep import bad.ssg -o copy.ssg");
        assert!(import.code == Some(1) || fs::read(sandbox.path("copy.ssg")).unwrap() == bytes);
        let export = sandbox.pipe("", "superstep export bad.ssg");
        assert!(export.code == Some(1) || (export.code == Some(0) && export.stdout == edges));
    }
}

#[test]
fn a_value_that_does_not_fit_its_column_is_named_by_its_line() {
    let rows = String::from_iter((1..20).map(|row| format!("{row},{}\n", 5 * row)));
    let sandbox = Sandbox::with(&[("t.csv", &format!("x,y\nDIV/0!,0\n{rows}"))]);
    sandbox.fails("dencast fit t.csv --target y -o model", 1, "t.csv:2: column \"x\": \"DIV/0!\"");
    sandbox.succeeds("dencast fit t.csv --target y --categorical x -o model");
    let sandbox = Sandbox::with(&[
        ("t.csv", "a,b\n10,54\n\n120,30\n"),
        ("u.csv", "lon,lat\n110,54\n111,54\n112,55\n"),
    ]);
    for command in ["dbscan --eps 9", "suggest-eps"] {
        let line = format!("dencast {command} t.csv --min-samples 2 --metric haversine");
        sandbox.fails(&line, 1, "t.csv:4: column \"a\": 120 is no latitude");
        let notes = sandbox.succeeds(&line.replace("t.csv", "u.csv")).stderr;
        assert!(notes.contains("took \"lat\" as the latitude"), "{notes}");
    }
}

#[test]
fn a_likely_slip_is_named() {
    let json = "[{\"source\":1,\"target\":2}]";
    let sandbox =
        Sandbox::with(&[("t.csv", "id,x\n1,0\n2,1\n3,4\n"), ("a", json), ("b.jsonl", "[1,2]\n")]);
    sandbox.succeeds("dencast fit t.csv --target x -o model");
    sandbox.succeeds("superstep generate blobs --rows 9 -o t.npy");
    for (name, kind) in
        [("a", "JSON"), ("b.jsonl", "JSON"), ("model", "a model"), ("t.npy", "NumPy")]
    {
        sandbox.fails(&format!("superstep info {name}"), 1, kind);
    }
    sandbox.fails("superstep export t.csv -o t.gexf", 2, ".gexf");
    sandbox.fails("superstep pagerank t.csv", 2, "superstep run pagerank");
    let notes = sandbox.succeeds("dencast dbscan t.csv --eps 1 --min-samples 1").stderr;
    assert!(notes.contains("\"id\" counts toward distances"), "{notes}");
}
