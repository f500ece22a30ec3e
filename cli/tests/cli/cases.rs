//! Small files that are shaped like what common tools write, and are easy to misread.

use crate::sandbox::{Finished, Sandbox};

/// Runs a command line in which `@` stands for the folder of the files.
fn run(line: &str) -> Finished {
    let line = line.replace('@', concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/"));
    Sandbox::with(&[]).succeeds(&line)
}

/// The rows below the header.
fn rows(finished: &Finished) -> Vec<&str> {
    finished.stdout.lines().skip(1).collect()
}

/// The ids that share a second column, as in `1,2 3`.
fn groups(finished: &Finished) -> String {
    let mut groups: Vec<(&str, Vec<&str>)> = Vec::new();
    for row in rows(finished) {
        let cells = Vec::from_iter(row.split(',').map(|cell| cell.trim_matches('"')));
        match groups.iter_mut().find(|(label, _)| *label == cells[1]) {
            Some((_, ids)) => ids.push(cells[0]),
            None => groups.push((cells[1], vec![cells[0]])),
        }
    }
    Vec::from_iter(groups.iter().map(|(_, ids)| ids.join(","))).join(" ")
}

#[track_caller]
fn assert_says(finished: &Finished, text: &str) {
    assert!(finished.stderr.contains(text), "{text:?} is not in {}", finished.stderr);
}

#[test]
fn components_are_those_that_the_file_means() {
    let uuids = "3c6ef372-fe94-f82b-e739-80c0b9db906a,9e3779b9-7f4a-7c15-f39c-c0605cedc835,\
                 daa66d2c-7ddf-7441-dad6-412116c9589f";
    for (arguments, expected, said) in [
        ("networkx.edgelist", "1,2,3 7,8", ""),
        ("networkx-plain.edgelist", "0,1,2", ""),
        ("splink.csv", "1,2,3 4,5", "\"unique_id_l\" as the source"),
        ("splink.csv --min-weight 0.5", "1,2 3 4,5", "\"match_probability\" as the weight"),
        (
            "splink.csv --min-weight 0.5 --weight-column match_probability --processes 2",
            "1,2 3 4,5",
            "",
        ),
        ("cytoscape.sif", "A,B C,D", ""),
        ("neo4j.tsv", "0,1,2", ""),
        ("row-id-first.csv", "10,20,30 40,50", "\"user_a\" as the source"),
        ("pandas-header.csv", "ann,bob,cy di,ed", "took line 1 as a header"),
        ("comment-header.txt --source-column gene_a --target-column gene_b", "1,2,3", ""),
        ("comment-header.txt --header", "1,2,3", ""),
        ("hashtags.csv", "#go,#rust,#zig,ann", "--comments"),
        ("optional-weight.ncol --unweighted", "a,b,c d,e", ""),
        ("r-table.txt", "a,b,c", ""),
        ("cp1251.csv --encoding windows-1251", "Казань,Самара Москва,Новгород,Тверь", ""),
        ("cp1251.csv", "Казань,Самара Москва,Новгород,Тверь", "guessed windows-1251"),
        ("edges.csv --vertices @nodes.csv", "1,2 3", ""),
        ("commented-size.mtx", "1,2 3,4", ""),
        ("uuid.parquet", uuids, ""),
        ("decimal-ids.parquet", "1,2,3", ""),
    ] {
        let finished = run(&format!("superstep run components @{arguments}"));
        assert_eq!(groups(&finished), expected, "{arguments}");
        assert_says(&finished, said);
    }
}

#[test]
fn edges_and_depths_are_those_that_the_file_means() {
    for (arguments, expected, said) in [
        ("export @networkx.edgelist", "1,2,1 2,3,2 7,8,2", ""),
        ("export @both-ways.col", "1,2 2,3", "listed both ways"),
        ("export @unsigned.mtx", "1,2,1 2,2,2 2,3,3", ""),
        ("export @long-window.txt.zst", "1,2 2,3", ""),
        ("export @hive", "1,10,5 1,20,6 2,30,7", ""),
        ("export @groupby.parquet", "10,20,1 11,21,2 12,22,3", ""),
        ("run bfs --source 3 @gephi.csv", "1,2 2,1 3,0", "undirected; --directed overrules it"),
        ("run bfs --source 3 @gephi.csv --directed", "1, 2, 3,0", ""),
        ("run bfs --source 3 @snap.txt", "1, 2, 3,0", "unless you say --undirected"),
        ("run bfs --source 1 @savetxt.txt", "1,0 2,1 3,2 10,", ""),
    ] {
        let finished = run(&format!("superstep {arguments}"));
        assert_eq!(rows(&finished).join(" "), expected, "{arguments}");
        assert_says(&finished, said);
    }
}

#[test]
fn clusters_are_those_that_the_file_means() {
    let near = "--eps 1 --min-samples 2";
    let on_earth = "--metric haversine --eps 50 --min-samples 2";
    for (arguments, expected, said) in [
        (format!("@named-index.parquet {near}"), "0,1,2 3,4", "as an index"),
        (format!("@year-9999.parquet --columns x {near}"), "0,1,2", ""),
        (format!("@geometry.parquet --columns x {near}"), "0,1,2", ""),
        (format!("@nominal.arff {near}"), "0,1,2,3", "left out the column \"class\""),
        (format!("@hash.arff --id c {near}"), "0,1,2,3", ""),
        (format!("@backslash.csv --columns lat,lon {on_earth}"), "0,1", ""),
        (format!("@stops.txt {on_earth}"), "0,1", "\"stop_lat\" as the latitude"),
        (format!("@stops.txt --columns stop_lon,stop_lat {on_earth}"), "0,1", "as the latitude"),
        ("@fractions.csv --sample-weight w --eps 1 --min-samples 1".into(), "0,1", ""),
    ] {
        let finished = run(&format!("dencast dbscan {arguments}"));
        assert_eq!(groups(&finished), expected, "{arguments}");
        assert_says(&finished, said);
        assert_says(&finished, " 0 noise");
    }
}

#[test]
fn distances_take_a_maximum_and_a_minimum_is_warned_of() {
    for more in ["", "--label-change-rate 1e-9", "--processes 2"] {
        let near =
            run(&format!("dencast cluster @distance.csv --min-pts 1 --max-distance 0.5 {more}"));
        assert_eq!((&*groups(&near), near.stderr.contains("warning")), ("1,2 3,4", false));
        let far = run(&format!("dencast cluster @distance.csv --min-pts 1 --min-sim 0.5 {more}"));
        assert_eq!(far.stderr.matches("warning: \"distance\" seems to be a distance").count(), 1);
    }
}

#[test]
fn a_list_column_is_an_embedding() {
    let finished = run("dencast graph @embedding.parquet --min-sim 0.9 --ignore id");
    let pairs = rows(&finished).into_iter().map(|row| row.rsplit_once(',').unwrap().0);
    let alike = (0..10)
        .flat_map(|a| (a + 1..10).filter(move |b| a / 5 == b / 5).map(move |b| format!("{a},{b}")));
    assert_eq!(Vec::from_iter(pairs), Vec::from_iter(alike));
}

#[test]
fn an_answer_that_has_not_settled_says_so() {
    let ranks = run("superstep run pagerank @star.txt");
    assert!(rows(&ranks)[0].starts_with("0,0.492264"));
    assert_says(
        &ranks,
        "have not converged: the last iteration moved 6.5e-3 of their sum; --tolerance",
    );
    for settled in ["--tolerance 1e-9", "--iterations 200", "--iterations 200 --convention graphx"]
    {
        assert!(
            !run(&format!("superstep run pagerank @star.txt {settled}")).stderr.contains("note")
        );
    }

    let labels = run("superstep run communities @pair-and-star.txt --iterations 20");
    assert_eq!(groups(&labels), "1 2 3 4,5,6");
    assert_says(&labels, "warning: the labels still move: the last iteration changed 6");
    assert!(
        !run("superstep run communities @uuid.parquet --iterations 20").stderr.contains("warning")
    );
}
