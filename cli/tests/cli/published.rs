//! Results that others have published, through the command line.

use std::collections::BTreeMap;
use std::fs;

use crate::sandbox::{Sandbox, data};

/// One column of a table, by the id in its first. An empty cell is infinite.
fn column(table: &str, column: usize) -> BTreeMap<i64, f64> {
    let row = |line: &str| {
        let cells: Vec<_> = line.split([',', ' ']).collect();
        let value = match cells[column] {
            "" | "Infinity" | "9223372036854775807" => f64::INFINITY,
            cell => cell.parse().unwrap(),
        };
        Some((cells[0].parse().ok()?, value))
    };
    table.lines().filter(|line| !line.starts_with("id")).filter_map(row).collect()
}

#[track_caller]
fn assert_within(
    found: &BTreeMap<i64, f64>,
    expected: &BTreeMap<i64, f64>,
    relative: f64,
    name: &str,
) {
    assert!(!expected.is_empty() && found.keys().eq(expected.keys()), "{name}");
    for ((id, a), b) in found.iter().zip(expected.values()) {
        let is_close = a == b || (b.is_finite() && (a - b).abs() <= relative * b);
        assert!(is_close, "{name}: vertex {id} has {a}, not {b}");
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn all_24_graphalytics_cases_pass() {
    let sandbox = Sandbox::with(&[]);
    // The flags for the directed and undirected graphs of each folder, and then of the example.
    for (name, command, flag, values, relative) in [
        ("bfs", "bfs", "--source", ["1", "1", "1", "2"], 0.0),
        ("cdlp", "communities", "--iterations", ["5", "5", "2", "2"], 0.0),
        ("lcc", "lcc", "", [""; 4], 1e-4),
        ("pr", "pagerank", "--iterations", ["14", "26", "2", "2"], 1e-4),
        ("sssp", "sssp", "--source", ["1", "1", "1", "2"], 1e-4),
        ("wcc", "components", "", [""; 4], 0.0),
    ] {
        for (case, value) in values.into_iter().enumerate() {
            let (un, direction) = if case % 2 == 0 { ("", "") } else { ("un", "--undirected") };
            let own = format!("{name}/{un}dir");
            let example = format!("example/example-{un}directed");
            let (input, output) = match case {
                2.. => (format!("{example}.e"), format!("{example}-{}", name.to_uppercase())),
                _ if name == "sssp" => (format!("{own}-input.e"), format!("{own}-output")),
                _ => (format!("{own}-input --format adjacency"), format!("{own}-output")),
            };
            let input = data(&format!("graphalytics/{input}"));
            let line = format!("superstep run {command} {input} {direction} {flag} {value}");
            let mut expected =
                column(&fs::read_to_string(data(&format!("graphalytics/{output}"))).unwrap(), 1);
            if name == "wcc" {
                // Any labels may stand for the components, so take each one's smallest id.
                let labels = expected.clone();
                let smallest =
                    |label: f64| labels.iter().find(|(_, other)| **other == label).unwrap().0;
                expected.values_mut().for_each(|label| *label = *smallest(*label) as f64);
            }
            assert_within(&column(&sandbox.succeeds(&line).stdout, 1), &expected, relative, &line);
        }
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn every_column_that_graphx_gave_is_reproduced() {
    let (sandbox, graph) = (Sandbox::with(&[]), data("graphs/snap/wiki-Vote.txt"));
    let graphx = fs::read_to_string(data("graphs/graphx/wiki-Vote.graphx.csv")).unwrap();
    let commands = [
        "pagerank --convention graphx --iterations 20",
        "pagerank --convention graphx --tolerance 1e-4",
        "pagerank --convention graphx --iterations 20 --source 30",
        "components",
        "scc",
        "triangles",
        "landmarks --to 15,4037",
        "landmarks --to 4037",
    ];
    assert_eq!(graphx.lines().next().unwrap().split(',').count(), commands.len() + 1);
    for (number, command) in (1..).zip(commands) {
        let found = sandbox.succeeds(&format!("superstep run {command} {graph}")).stdout;
        let relative = if command.starts_with("pagerank") { 1e-9 } else { 0.0 };
        assert_within(&column(&found, 1), &column(&graphx, number), relative, command);
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn every_real_graph_has_its_known_counts() {
    let sandbox = Sandbox::with(&[]);
    // Vertices, weak components, strong components and triangles.
    for (graph, expected) in [
        ("snap/facebook_combined.txt --undirected", [4039, 1, 1, 1_612_010]),
        ("snap/wiki-Vote.txt", [7115, 24, 5816, 608_389]),
        ("snap/ca-GrQc.txt", [5242, 355, 355, 48_260]),
        ("snap/email-Enron.txt", [36692, 1065, 1065, 727_044]),
        ("snap/p2p-Gnutella08.txt", [6301, 2, 4234, 2383]),
        ("konect/foodweb-baydry.konect", [128, 1, 26, 8715]),
        ("mtx/Ragusa16.mtx", [24, 1, 10, 45]),
        ("mtx/GD01_b.mtx", [18, 1, 1, 0]),
        ("mtx/west0067.mtx", [67, 1, 1, 120]),
        ("mtx/bcsstk13.mtx", [2003, 1, 1, 342_300]),
        ("mtx/karate.mtx", [34, 1, 1, 45]),
        ("mtx/chesapeake.mtx", [39, 1, 1, 194]),
        ("dimacs/rome99.gr", [3353, 1, 1, 132]),
        ("metis/astro-ph.graph", [16706, 1029, 1029, 756_019]),
        ("metis/PGPgiantcompo.graph", [10680, 1, 1, 54_788]),
        ("metis/power.graph", [4941, 1, 1, 651]),
        ("metis/lesmis.graph", [77, 1, 1, 467]),
        ("csv/openflights-routes.dat --source-column 3 --target-column 5", [3425, 8, 44, 101_117]),
        ("graphx/followers.txt", [6, 2, 3, 1]),
    ] {
        let figure = |(command, name): (&str, &str)| {
            let graph = data(&format!("graphs/{graph}"));
            let line = format!("superstep run {command} {graph} -o out.csv --stats -");
            sandbox.json(&line)[name].as_u64().unwrap()
        };
        let figures = [
            ("degrees", "vertices"),
            ("components", "components"),
            ("scc", "components"),
            ("triangles", "triangles"),
        ];
        assert_eq!(figures.map(figure), expected, "{graph}");
    }
}
