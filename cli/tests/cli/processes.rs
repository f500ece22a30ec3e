//! Many processes give the result of one.
#![cfg(unix)]

use std::fs;

use crate::sandbox::Sandbox;

/// Every bundled command that runs the engine. Give each new one a line.
const COMMANDS: &[&str] = &[
    "superstep run components directed.ssg",
    "superstep run components directed.ssg --method label-propagation",
    "superstep run pagerank directed.ssg --iterations 6",
    "superstep run pagerank undirected.ssg --iterations 6",
    "superstep run pagerank directed.ssg --source 0 --source 200",
    "superstep run betweenness undirected.ssg --sample 20",
    "superstep run betweenness directed.ssg --sample 2 --weighted",
    "superstep run harmonic directed.ssg",
    "superstep run harmonic undirected.ssg --approximate",
    "superstep run hits directed.ssg --max-iterations 5",
    "superstep run eigenvector undirected.ssg --max-iterations 5 --weighted",
    "superstep run katz directed.ssg --alpha 0.001",
    "superstep run msf undirected.ssg",
    "superstep run truss directed.ssg",
    "superstep run walks directed.ssg --length 4 --weighted",
    "superstep run bfs directed.ssg --source 0",
    "superstep run pagerank directed.ssg --tolerance 0.02 --convention graphx --weighted",
    "superstep run scc directed.ssg",
    "superstep run bfs undirected.ssg --source 0 --parents",
    "superstep run sssp directed.ssg --source 0 --parents",
    "superstep run landmarks directed.ssg --to 0,200",
    "superstep run communities directed.ssg --iterations 3",
    "superstep run triangles undirected.ssg",
    "superstep run lcc directed.ssg",
    "superstep run kcore directed.ssg",
    "superstep run degrees directed.ssg",
    "superstep run svdpp directed.ssg --rank 2 --iterations 2 --regularization 50",
    "superstep run cores directed.ssg --min-pts 4 --min-sim 30",
    "dencast cluster undirected.ssg --min-pts 4",
    "dencast cluster directed.ssg --min-pts 3 --min-sim 60 --label-change-rate 0.02",
    "dencast mopso g.txt -k 3 --particles 4 --iterations 2 --neighbors 2 --no-kmeans-start --fitness average",
    "dencast dbscan g.txt --eps 14 --min-samples 4",
    "dencast dbscan g.txt --eps 4 --min-samples 150 --sample-weight 3 --id 3 --partitioner range",
    "dencast suggest-eps g.txt --min-samples 4 --scale standard",
    "dencast graph g.txt --min-sim 0.999 --scale standard --neighbors lsh --permutations 3",
    "dencast fit days.csv --target y --time day -o fitted",
    "dencast predict model days.csv --id day",
    "dencast backtest days.csv --time day --hour hour --target y --group site --window 3",
];

const PLACEMENTS: [&str; 4] = ["source", "2d", "random", "canonical"];

/// Weighted edges among 600 vertices, with hubs, loops, repeats and several components.
fn sandbox() -> Sandbox {
    let mut state = 1u64;
    let mut below = |bound: u64| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) % bound
    };
    let edge = |_| {
        let (block, reach) = (below(3) * 200, 1 + below(200));
        format!("{} {} {}\n", block + below(reach), block + below(200), 1 + below(100))
    };
    let sandbox = Sandbox::with(&[("g.txt", &(0..1200).map(edge).collect::<String>())]);
    sandbox.succeeds("superstep import g.txt -o directed.ssg --partitions 7");
    sandbox
        .succeeds("superstep import g.txt -o undirected.ssg --undirected --partitioning locality");
    sandbox
}

#[track_caller]
fn assert_same_table(found: &str, expected: &str, line: &str) {
    assert_eq!(found.lines().count(), expected.lines().count(), "{line}");
    let cells = |table| str::split(table, [',', '\n']);
    for (found, expected) in cells(found).zip(cells(expected)) {
        let numbers = found.parse::<f64>().ok().zip(expected.parse::<f64>().ok());
        let is_close = numbers.is_some_and(|(a, b)| (a - b).abs() <= 1e-9 * b.abs());
        assert!(found == expected || is_close, "{line}: {found}, not {expected}");
    }
}

#[test]
fn every_command_gives_the_one_process_result() {
    let sandbox = &sandbox();
    fs::write(sandbox.path("days.csv"), crate::forecast::days()).unwrap();
    sandbox.succeeds("dencast fit days.csv --target y --time day -o model");
    // A model is judged by what it predicts.
    let result = |line: &str| match sandbox.succeeds(line).stdout {
        _ if line.contains("-o fitted") => {
            sandbox.succeeds("dencast predict fitted days.csv").stdout
        }
        table => table,
    };
    std::thread::scope(|scope| {
        for command in COMMANDS {
            scope.spawn(move || {
                let expected = result(command);
                assert!(expected.lines().count() > 1, "{command}");
                // A table has no edges to place.
                let placements =
                    if command.contains(".ssg") { &PLACEMENTS[..] } else { &["source"] };
                for (count, placement) in
                    (2..=4).flat_map(|n| placements.iter().map(move |p| (n, p)))
                {
                    let line = format!("{command} --processes {count} --placement {placement}");
                    assert_same_table(&result(&line), &expected, &line);
                }
            });
        }
    });
}

#[test]
fn no_layout_or_bucket_width_changes_a_result() {
    let sandbox = sandbox();
    let layout = |file: &str| {
        sandbox.json(&format!("superstep info {file} --verify --json"))["partitioning"].clone()
    };
    sandbox.succeeds("superstep import directed.ssg -o local.ssg --partitioning locality");
    sandbox.succeeds("superstep import undirected.ssg -o hashed.ssg --partitioning hash");
    assert_eq!(
        ["directed.ssg", "local.ssg", "hashed.ssg"].map(layout),
        ["hash", "locality", "hash"]
    );
    for command in COMMANDS.iter().filter(|command| command.contains(".ssg")) {
        let other =
            command.replace("undirected.ssg", "hashed.ssg").replace("directed.ssg", "local.ssg");
        assert_same_table(
            &sandbox.succeeds(&other).stdout,
            &sandbox.succeeds(command).stdout,
            &other,
        );
    }

    let paths = "superstep run sssp local.ssg --source 0";
    let in_buckets = sandbox.succeeds(&format!("{paths} --bucket-width 7.5"));
    assert_eq!(in_buckets.stdout, sandbox.succeeds(paths).stdout);
    sandbox.fails(&format!("{paths} --bucket-width 0"), 2, "--bucket-width");
}

#[test]
fn stdin_is_read_once_and_one_process_reports() {
    let sandbox = sandbox();
    let before = sandbox.names();
    let expected = sandbox.succeeds("superstep run components g.txt").stdout;
    let found = sandbox.pipe(&sandbox.read("g.txt"), "superstep run components - --processes 3");
    assert_eq!((found.code, found.stdout), (Some(0), expected));
    assert_eq!(found.stderr.matches("component").count(), 1, "{}", found.stderr);
    assert_eq!(sandbox.names(), before);
}

#[test]
fn more_processes_than_vertices_is_no_problem() {
    let found = Sandbox::with(&[]).pipe("a b\n", "superstep run bfs - --source a --processes 4");
    assert_eq!((found.code, &*found.stdout), (Some(0), "id,depth\na,0\nb,1\n"));
}

#[test]
fn parts_hold_each_row_once_and_replace_older_parts() {
    let sandbox = sandbox();
    let command = "superstep run components directed.ssg";
    sandbox.succeeds(&format!("{command} --parts -o out --processes 4"));
    fs::write(sandbox.path("out/mine.txt"), "").unwrap();
    sandbox.succeeds(&format!("{command} --parts -o out --processes 2"));
    assert_eq!(
        sandbox.names_in("out"),
        ["_SUCCESS", "mine.txt", "part-00000.csv", "part-00001.csv"]
    );

    let parts = ["out/part-00000.csv", "out/part-00001.csv"].map(|part| sandbox.read(part));
    assert!(parts.iter().all(|part| part.starts_with("id,component\n") && part.len() > 99));
    let whole = sandbox.succeeds(command).stdout;
    let mut expected: Vec<_> = whole.lines().skip(1).collect();
    let mut found: Vec<_> = parts.iter().flat_map(|part| part.lines().skip(1)).collect();
    expected.sort();
    found.sort();
    assert_eq!(found, expected);
    sandbox.fails("superstep run components out/part-00000.csv --parts -o out", 2, "also an input");
}

#[test]
fn stats_describe_each_process() {
    let sandbox = sandbox();
    for (flags, count) in [("", 1), ("--processes 3", 3)] {
        let line = format!("superstep run pagerank directed.ssg -o r.csv --stats - {flags}");
        let stats = sandbox.json(&line);
        let processes = stats["processes"].as_array().unwrap();
        assert_eq!(processes.len(), count);
        for (rank, process) in processes.iter().enumerate() {
            assert_eq!(process["process"], rank);
            assert_eq!(process["bytes_sent"].as_u64() > Some(0), count > 1);
            assert_eq!(process["peak_memory_bytes"].as_u64() > Some(0), cfg!(target_os = "linux"));
        }
    }
}

#[test]
fn info_shows_how_the_graph_would_spread() {
    let sandbox = sandbox();
    let table = sandbox.succeeds("superstep info directed.ssg --processes 4").stdout;
    let names: Vec<_> = table.lines().skip(1).map(|row| row.split(',').next().unwrap()).collect();
    assert_eq!(names, PLACEMENTS);

    let facts = sandbox.json("superstep info directed.ssg --processes 4 --placement 2d --json");
    let spread = &facts["placements"][0];
    let owned = spread["vertices"].as_array().unwrap().iter().map(|n| n.as_u64().unwrap());
    assert_eq!(facts["vertices"], owned.sum::<u64>());
    assert!(spread["replication"].as_f64() > Some(1.0));
}

#[test]
fn bad_input_is_reported_once_and_not_retried() {
    let sandbox = sandbox();
    let line = "superstep run bfs g.txt --source 999 --processes 3 --checkpoint saved -o out.csv";
    let found = sandbox.pipe("", line);
    assert_eq!((found.code, found.stderr.lines().count()), (Some(1), 1), "{}", found.stderr);
    assert!(found.stderr.contains("no vertex \"999\""), "{}", found.stderr);
    sandbox.fails("superstep run components absent.txt --processes 2", 1, "absent.txt");
    sandbox.fails("superstep run components g.txt --processes 2 -o out.ssg", 2, ".ssg");
    sandbox.fails("superstep run components g.txt --resume", 2, "--checkpoint");
    sandbox.fails("superstep run components g.txt --hosts g.txt", 2, "--process");
}

#[test]
fn processes_import_together_and_pass_on_their_notes() {
    let sandbox = Sandbox::with(&[]);
    std::fs::create_dir(sandbox.path("edges")).unwrap();
    for (part, text) in ["1 2\n2 3\n3 4\n4 5\n5 6\n6 7\n", "7 1\n# end\n1 4\n"].iter().enumerate() {
        std::fs::write(sandbox.path(&format!("edges/part-{part}.txt")), text).unwrap();
    }
    let alone = sandbox.succeeds("superstep import edges -o graph.ssg").stderr;
    let expected = std::fs::read(sandbox.path("graph.ssg")).unwrap();
    let together = sandbox.succeeds("superstep import edges -o graph.ssg --processes 2").stderr;
    assert!(std::fs::read(sandbox.path("graph.ssg")).unwrap() == expected);
    assert!(alone.contains("part-1.txt: skipped"), "{alone}");
    assert_eq!(together.split(" (load").next(), alone.split(" (load").next());
    sandbox.fails("superstep import - -o graph.ssg --processes 2", 2, "not stdin");
}
