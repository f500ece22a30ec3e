use crate::sandbox::{Sandbox, data};

const FLAVORS: &str = include_str!("../../../examples/flavors.csv");

#[test]
fn the_sample_has_two_clusters_once_weak_edges_are_dropped() {
    let sandbox = Sandbox::with(&[("flavors.csv", FLAVORS)]);
    let done = sandbox.succeeds("dencast cluster flavors.csv --min-pts 3 --min-sim 0.8");
    let expected = "id,cluster,role basil,0,core cocoa,-1,noise coffee,-1,noise grapefruit,1,core \
        lemon,1,core lime,1,core mango,1,border mint,0,border orange,1,core oregano,0,core \
        rosemary,0,core thyme,0,core ";
    assert_eq!(done.stdout, expected.replace(' ', "\n"));
    assert!(done.stderr.contains("2 clusters: 8 core, 2 border, 2 noise"), "{}", done.stderr);
}

#[test]
fn the_summary_says_when_a_run_stopped_early() {
    let path: String = (1..100).map(|v| format!("{} {v}\n", v - 1)).collect();
    let sandbox = Sandbox::with(&[("path.txt", &path)]);
    let early = sandbox.succeeds("dencast cluster path.txt --min-pts 1 --label-change-rate 0.5");
    assert!(early.stderr.contains("stopped early"), "{}", early.stderr);
    let full = sandbox.succeeds("dencast cluster path.txt --min-pts 1 --label-change-rate 0.001");
    assert!(full.stderr.contains("\n1 cluster: 100 core, 0 border, 0 noise ("), "{}", full.stderr);
}

#[test]
fn no_edges_give_an_empty_result_and_bad_flags_an_error() {
    let sandbox = Sandbox::with(&[("empty.txt", ""), ("plain.txt", "1 2\n")]);
    assert_eq!(
        sandbox.succeeds("dencast cluster empty.txt --min-pts 2").stdout,
        "id,cluster,role\n"
    );
    sandbox.fails(
        "dencast cluster plain.txt --min-pts 2 --min-sim 0.5 -o out.csv",
        1,
        "no weights",
    );
    sandbox.fails("dencast cluster plain.txt --min-pts 2 --label-change-rate 2", 2, "from 0 to 1");
}

#[test]
#[ignore = "needs ../shared/data"]
fn real_graphs_give_scikit_learns_counts_from_text_and_stored() {
    let sandbox = Sandbox::with(&[]);
    for (name, min_pts, counts) in [
        ("email-Enron", 10, "22 clusters: 6,365 core, 25,847 border, 4,480 noise"),
        ("ca-GrQc", 5, "34 clusters: 1,657 core, 2,388 border, 1,197 noise"),
        ("facebook_combined", 20, "2 clusters: 2,341 core, 1,698 border, 0 noise"),
    ] {
        let text = data(&format!("graphs/snap/{name}.txt"));
        sandbox.succeeds(&format!("superstep import {text} -o directed.ssg"));
        sandbox.succeeds(&format!("superstep import {text} --undirected -o undirected.ssg"));
        let runs = [&text, "directed.ssg", "undirected.ssg"]
            .map(|graph| sandbox.succeeds(&format!("dencast cluster {graph} --min-pts {min_pts}")));
        for run in &runs {
            assert!(run.stderr.contains(counts), "{name}: {}", run.stderr);
            assert!(run.stdout == runs[0].stdout, "{name}");
        }
    }
}
