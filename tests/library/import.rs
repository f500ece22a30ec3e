//! Several processes store the same bytes as one.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use proptest::prelude::*;
use superstep::write::{Column, TableWriter};
use superstep::*;

use crate::cases::*;

/// Fails unless the processes of `setup` store what one does, and returns the bytes that each sent.
fn check(setup: &Setup, options: &ReadOptions, input: &Path) -> Vec<u64> {
    let [alone, together] = ["alone.ssg", "together.ssg"].map(|name| input.with_file_name(name));
    options.read(input).unwrap().save(&alone).unwrap();
    let sent = setup.launch(|_, builder| {
        let engine = builder.build().unwrap();
        engine.import(options, input, &together, |_| {}).unwrap();
        engine.bytes_sent()
    });
    assert!(fs::read(alone).unwrap() == fs::read(together).unwrap());
    sent
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn parts_give_the_same_file(
        case in cases(), setup in setups(), first_text in prop_oneof![Just(usize::MAX), 0..200usize],
        scale in prop::sample::select(&[None, Some(1.0), Some(0.1)][..]), has_threshold: bool,
        kind in prop::sample::select(&["Directed", "Undirected", "mixed", "both ways"][..]),
    ) {
        let name = |vertex: usize| if vertex >= first_text { format!("v{vertex}") } else { id(vertex).to_string() };
        let mut lines = Vec::new();
        let back = case.edges.iter().filter(|_| kind == "both ways").map(|&(a, b, weight)| (b, a, weight));
        for (a, b, weight) in case.edges.iter().copied().chain(back) {
            let is_directed = kind == "Directed" || (kind == "mixed" && a % 3 > 0);
            let weight = scale.map_or(String::new(), |scale| format!(",{}", weight * scale));
            lines.push(format!("{},{},{}{weight}\n", name(a), name(b), if is_directed { "Directed" } else { "Undirected" }));
        }
        let folder = tempfile::tempdir().unwrap();
        let parts = folder.path().join("parts");
        fs::create_dir(&parts).unwrap();
        let header = if scale.is_some() { "Source,Target,Type,Weight\n" } else { "Source,Target,Type\n" };
        // The first has no rows.
        let start = |part: usize| lines.len() * part.saturating_sub(1) / 6;
        for part in 0..7 {
            fs::write(parts.join(format!("part-{part}.csv")), header.to_owned() + &lines[start(part)..start(part + 1)].concat()).unwrap();
        }
        let vertices = folder.path().join("vertices.txt");
        fs::write(&vertices, String::from_iter((0..case.n).step_by(2).map(|vertex| format!("{}\n", id(vertex))))).unwrap();

        let mut options = ReadOptions::default();
        options.vertices = Some(vertices);
        options.undirected = !case.directed;
        options.min_weight = scale.filter(|_| has_threshold);
        options.partitions = Some(setup.partitions);
        options.partitioning = Some(setup.partitioning);
        check(&setup, &options, &parts);
    }
}

const THREE: Setup = Setup { processes: 3, ..Setup::ALONE };

#[test]
fn one_text_is_split_by_its_bytes_and_a_bad_line_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("edges.csv");
    let mut text = String::from("source,target,remark\n");
    for edge in 0..4000 {
        writeln!(text, "{},{},\"{}\n\"", edge % 70, edge * edge % 90, "x".repeat(1000)).unwrap();
    }
    fs::write(&path, &text).unwrap();
    let options = ReadOptions::default();
    check(&THREE, &options, &path);

    fs::write(&path, text + "7\n").unwrap();
    let output = folder.path().join("bad.ssg");
    let errors = THREE.launch(|_, builder| {
        builder.build().unwrap().import(&options, &path, &output, |_| {}).unwrap_err().to_string()
    });
    assert!(errors.iter().all(|error| error.contains("edges.csv:8002: ")), "{errors:?}");
    assert!(errors[0].contains("process 2") && !output.exists(), "{errors:?}");
}

#[test]
fn parquet_compressed_text_and_other_formats_give_the_same_file() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["edges.parquet", "edges.csv.gz"] {
        let path = folder.path().join(name);
        let columns = [Column::integer("source"), Column::integer("target")];
        let written =
            TableWriter::create(&path).unwrap().write_rows(&columns, 5000, |edge, row| {
                row.integer(edge as i64 % 700).integer((edge * edge % 900) as i64);
                Ok(())
            });
        written.unwrap();
        assert!(check(&THREE, &ReadOptions::default(), &path).iter().all(|&sent| sent > 10_000));
    }
    for (name, text) in [
        ("matrix.csv", ",a,b,c\na,0,1,1\nb,1,0,0\nc,0,1,0\n"),
        ("roads.gr", "p sp 3 2\na 1 2 5\na 2 3 1\n"),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
        check(&THREE, &ReadOptions::default(), &folder.path().join(name));
    }
}
