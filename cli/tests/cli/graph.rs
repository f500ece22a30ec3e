//! `dencast graph`.

use crate::sandbox::Sandbox;

const GRAPH: &str = "dencast graph t.csv --min-sim 0.5";

fn sandbox() -> Sandbox {
    Sandbox::with(&[("t.csv", "x,y\n1,0\n0,1\n4,3\n0,0\n2,0\n")])
}

#[test]
fn every_search_writes_each_pair_once() {
    let expected = "source,target,similarity\n0,2,0.8\n0,4,1.0\n1,2,0.6\n2,4,0.8\n";
    for search in ["auto", "exact", "cells", "lsh --hyperplanes 3 --permutations 2 --window 8"] {
        assert_eq!(sandbox().succeeds(&format!("{GRAPH} --neighbors {search}")).stdout, expected);
    }
}

#[test]
fn only_an_approximate_search_reports_recall() {
    let stats = |flags| sandbox().json(&format!("{GRAPH} -o g.csv --stats - {flags}"));
    let (capped, hashed) = (stats("--max-neighbors 1"), stats("--neighbors lsh"));
    assert!(capped["search"] == "exact" && capped["pairs"] == 3 && capped["recall"].is_null());
    assert!(hashed["search"] == "lsh" && hashed["pairs"] == 4 && hashed["recall"] == 1.0);
}

#[test]
#[cfg(unix)]
fn a_stored_graph_keeps_the_rows_in_no_pair() {
    let sandbox = sandbox();
    assert_eq!(sandbox.succeeds(&format!("{GRAPH} -o g.ssg --processes 2")).stdout, "");
    sandbox.succeeds(&format!("{GRAPH} -o g.csv"));
    let cluster = |file| {
        sandbox.succeeds(&format!("dencast cluster {file} --min-pts 2 --min-sim 0.7")).stdout
    };
    let expected = "id,cluster,role\n0,0,core\n1,-1,noise\n2,0,core\n3,-1,noise\n4,0,core\n";
    assert_eq!(cluster("g.ssg"), expected);
    assert_eq!(cluster("g.csv"), expected.replace("3,-1,noise\n", ""));
}

#[test]
fn bad_usage_is_noticed_before_the_table_is_read() {
    let sandbox = Sandbox::with(&[]);
    sandbox.fails("dencast graph t.csv --min-sim 1.5", 2, "from -1 to 1");
    sandbox.fails(&format!("{GRAPH} --window 4"), 2, "--neighbors lsh");
    sandbox.fails(&format!("{GRAPH} --max-neighbors 0"), 2, "--max-neighbors");
    sandbox.fails(&format!("{GRAPH} -o nowhere/g.ssg"), 1, "nowhere/g.ssg");
}
