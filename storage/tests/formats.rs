//! The formats of other tools: what they mean, what is refused, and that graphs survive them.

mod reading;

use std::fs;
use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use reading::*;
use superstep_storage::write::Exporter;
use superstep_storage::{Format, Graph, GraphBuilder, ReadOptions};

fn matrix(rest: &str) -> String {
    format!("%%MatrixMarket matrix coordinate {rest}")
}

#[test]
fn each_format_means_the_graph_that_its_tools_mean() {
    let cases: &[(&str, &str, &str, &str)] = &[
        ("g", &matrix("pattern general\n% hi\n\n3 3 2\n2 1\n2 2"), "2>1 2>2 3", ""),
        ("g", &matrix("Real Symmetric\r\n2 2 1\r\n 2  1 -.5e0\r\n"), "1-2:-0.5", ""),
        ("g", &matrix("integer skew-symmetric\n2 2 1\n2 1 3\n"), "1>2:-3 2>1:3", ""),
        ("g", &matrix("pattern general\n2 1 1\n1 1\n"), "1>3 2", "vertex 2 + j"),
        ("g", &matrix("pattern symmetric\n2 2 2\n1 2\n2 1\n"), "1-2", "listed both ways"),
        ("g", &matrix("pattern symmetric\n3 3 3\n1 2\n2 1\n3 1"), "1-2 1-2 1-3", "one triangle"),
        ("g", &matrix("integer general\n% 3 3 1\n1 2 7\n"), "1>2:7 3", ""),
        ("g", &matrix("integer general\n% 2012 1 31\n2 2 1\n1 2 7\n"), "1>2:7", ""),
        ("g", "%%MatrixMarket matrix array real general\n2 2\n0\n5\n0\n7\n", "2>1:5 2>2:7", ""),
        ("g", "%%MatrixMarket matrix array real symmetric\n2 2\n0\n5\n0\n", "1-2:5", ""),
        ("g", "p edge 2 1\ne 1 2\ne 2 1\n", "1-2", "twice as many"),
        ("g.graph", "% hi\n4 1\n\n3 \n% there\n2\n\n\n\n", "2-3 1 4", ""),
        ("g.metis", "2 1 001\n2 7\n1 7", "1-2:7", ""),
        ("g.graph", "2 1 111 2\n9 8 8 2 7\n9 8 8 1 7\n", "1-2:7", "weights of the vertices"),
        ("g", "c \"open\np sp 3 2\nc \"again\na 1 2 5\na 1 2 5\n", "1>2:5 1>2:5 3", ""),
        ("g", "p edge 3 1\nn 1 4\ne 3 1\n", "1-3 2", "starts with n"),
        ("g", "% asym posweighted\n% 1 3 3\n1 2  1.5\n", "1>2:1.5 3", ""),
        ("g", "% sym unweighted\n2 1 1 1700000000\n", "1-2", "`weight_column = 4`"),
        ("g", "% bip unweighted\n% 1 2 2\n1 1\n", "1-3 2 4", "vertex 2 + j"),
        ("g", "% bip unweighted\n1 1\n3 1\n", "1-4 3-4", "vertex 3 + j"),
        ("g.adj", "1 2 3\n4\n2 1", "1>2 1>3 2>1 4", ""),
        ("g.e", "1 2 0.5", "1>2:0.5", "g.v: not found"),
    ];
    for &(name, text, expected, note) in cases {
        assert_read(read(name, text), expected, note);
    }
}

#[test]
fn a_malformed_file_is_refused_with_its_line_and_cause() {
    let cases: &[(&str, &str, &str)] = &[
        ("g", &matrix("complex general\n1 1 0\n"), "g:1: complex values"),
        ("g", "%%MatrixMarket matrix array real general\n1 2\n5\n6\n", "g:2: a dense array"),
        ("g.mtx", "2 2 1\n1 2\n", "g.mtx:1: the banner is missing"),
        ("g", &matrix("real general\n"), "g:2: the file ends"),
        ("g", &matrix("real general\n2 2 2\n1 2 1\n"), "g:2: the header says 2 entries"),
        ("g", &matrix("real general\n2 2 1\n0 2 1\n"), "g:3: there is no vertex 0"),
        ("g", &matrix("real general\n2 2 1\n1 2\n"), "g:3: the line ends before a weight"),
        ("g", &matrix("real general\n2 2 1\n1 2 nan\n"), "g:3: the weight \"nan\""),
        ("g", &matrix("pattern general\n2 2 1\n1 2 3\n"), "g:3: expected the end of the line"),
        ("g", &matrix("pattern symmetric\n2 3 0\n"), "g:2: a 2 by 3 matrix"),
        ("g", &matrix("real general\n4000000000 4000000000 0\n"), "g:2: the header says 4000"),
        ("g.graph", "4000000000 1\n2\n1\n", "g.graph:1: the header says 4000000000 vertices"),
        ("g.graph", "2 2\n2\n1\n", "g.graph:1: the header says 2 edges, but the file has 1"),
        ("g.graph", "2 1\n2\n1\n1\n", "g.graph:1: the header says 2 vertices, but the file has 3"),
        ("g.graph", "3 1\n2\n1\n1\n", "g.graph:4: vertex 3 lists 1, but 1 on line 2 does not"),
        ("g.graph", "2 1 1\n2 5\n1 6\n", "with the same weight"),
        ("g.graph", "2 1 2\n2\n1\n", "g.graph:1: the flags are 2"),
        ("g", "p sp 99999999999 0\n", "g:1: 99999999999 vertices are more"),
        ("g", "p sp 4000000000 0\n", "out of all proportion"),
        ("g", "c\np sp 2 2\na 1 2 5\n", "g:2: the header says 2 edges"),
        ("g", "p sp 2 1\ne 1 2\n", "g:2: expected a line that starts with a"),
        ("g", "p sp 2 2\na 1 2 5\na 2 1\n", "g:3: the edge has no weight"),
        ("g", "p cnf 2 1\n1 2 0\n", "g:1: the problem \"cnf\""),
        ("g", "% sym unweighted\n% 2 2 2\n1 2\n", "g:2: the header says 2 edges"),
        ("g", "% sym unweighted\n% 1 2 2\n1 3\n", "g:3: there is no vertex 3"),
        ("g", "% bip unweighted\n% 1 4000000000 2\n1 1\n", "out of all proportion"),
        ("g.adj", "1 2\n3 \"\" 4\n", "g.adj:2: id 2 is empty"),
        ("g.v", "1\n", "g.e"),
    ];
    for &(name, text, expected) in cases {
        assert_refused(read(name, text), expected);
    }
    let header = options(|o| o.header = Some(true));
    assert_refused(
        read_among(&[("g", b"p sp 1 0")], "g", &header),
        "`header = true` does not apply",
    );
}

#[test]
fn a_metis_file_of_many_blocks_keeps_its_numbers_and_its_lines() {
    let n = 300_000;
    let ring = |v: u32| format!("% {v}\n{} {}\n", v % n + 1, (v + n - 2) % n + 1);
    let text = format!("{n} {n}\n") + &(1..=n).map(ring).collect::<String>();
    assert_eq!(read("g.graph", &text).unwrap().0.edge_count(), u64::from(n));
    let damaged = text.replace("% 250000\n", "% 250000\n7 ");
    assert_refused(read("g.graph", damaged), "g.graph:500001: vertex 250000 lists 7");
}

#[test]
fn an_undirected_adjacency_list_has_an_edge_once_from_either_end_or_both() {
    let options = options(|o| (o.format, o.undirected) = (Some(Format::Adjacency), true));
    let (graph, _) = read_among(&[("g", b"1 1 2 3 3\n2 1\n3 1 3 2\n4\n")], "g", &options).unwrap();
    assert_eq!(describe(&graph), "1-1 1-2 1-3 1-3 2-3 3-3 4");
}

#[test]
fn zstd_is_read_unless_it_is_cut_off() {
    let bytes = zstd::encode_all(&b"2 1\n2\n1\n"[..], 0).unwrap();
    assert_eq!(describe(&read("g.graph.zst", &bytes).unwrap().0), "1-2");
    assert_refused(read("g", &bytes[..bytes.len() - 2]), "the zstd data is cut off");
}

#[test]
fn a_folder_of_parts_is_one_graph() {
    let mut files: Vec<(&str, &[u8])> = vec![
        ("g/part-00000.csv", b"src,dst\n1,2\n"),
        ("g/part-00001.csv", b""),
        ("g/day=2/part-00002.csv", b"src,dst\n2,3\n"),
        ("g/.part-00000.csv.crc", b"\0"),
        ("g/_SUCCESS", b""),
    ];
    let defaults = ReadOptions::default();
    let (graph, notes) = read_among(&files, "g", &defaults).unwrap();
    assert_eq!(describe(&graph), "1>2 2>3");
    assert!(notes.ends_with("ignored the keys \"day\" in the names of the folders"), "{notes}");
    assert_refused(read_among(&files[3..], "g", &defaults), "no files named part*");
    files.push(("g/part-00003.csv", b"1,2,3\n"));
    assert_refused(read_among(&files, "g", &defaults), "part-00003.csv: this part differs");
    files.push(("g/_temporary/0", b""));
    assert_refused(read_among(&files, "g", &defaults), "has not finished");
}

#[test]
fn metis_refuses_what_it_cannot_hold_and_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    for (text, cause) in [
        ("p sp 2 1\na 1 2 1", "directed"),
        ("p edge 2 1\ne 1 1", "self-loops"),
        ("p edge 2 2\ne 1 2\ne 1 2", "parallel"),
        ("p edge 2 1\ne 1 2 1.5", "positive integers"),
    ] {
        let exporter = Exporter::create(folder.path().join("g.graph"), None).unwrap();
        let error = exporter.write(&read("g", text).unwrap().0).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

proptest! {
    #![proptest_config(Config {
        cases: 200,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn a_graph_survives_each_format(
        ending in prop::sample::select(&["mtx", "graph", "gr", "konect.gz", "e.gz", "adj", "parquet", "graphml.gz"]),
        mut edges in prop::collection::vec((0..9_usize, 0..9_usize, -1e3..1e3), 0..30),
        (mut directed, mut weighted, naming) in (any::<bool>(), any::<bool>(), 0..3),
    ) {
        prop_assume!(ending != "parquet" || cfg!(feature = "parquet"));
        match ending {
            "graph" => {
                directed = false;
                edges.retain(|edge| edge.0 < edge.1);
                edges.sort_by_key(|edge| (edge.0, edge.1));
                edges.dedup_by_key(|edge| (edge.0, edge.1));
                edges.iter_mut().for_each(|edge| edge.2 = f64::abs(edge.2).floor() + 1.0);
            }
            "gr" => weighted |= directed,
            "adj" => weighted = false,
            _ => {}
        }
        let build = |naming| {
            let name = |vertex: usize| match naming {
                0 => (vertex + 1).to_string(),
                1 => ((vertex as i64 - 4) << 40).to_string(),
                _ => format!("é{vertex}"),
            };
            let mut builder = if directed { GraphBuilder::directed() } else { GraphBuilder::undirected() };
            (0..9).filter(|_| ending != "parquet").for_each(|v| builder.add_vertex(&*name(v)));
            for &(source, target, weight) in &edges {
                if weighted {
                    builder.add_weighted_edge(&*name(source), &*name(target), weight);
                } else {
                    builder.add_edge(&*name(source), &*name(target));
                }
            }
            builder.build().unwrap()
        };
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(format!("g.{ending}"));
        let exported = Exporter::create(&path, None).unwrap().write(&build(naming)).unwrap();
        let keeps_ids = ["e.gz", "adj", "parquet", "graphml.gz"].contains(&ending);
        prop_assert_eq!(exported.is_renumbered, !keeps_ids && naming != 0);

        let copy = options(|o| o.undirected = keeps_ids && !directed && ending != "graphml.gz").read(&path).unwrap();
        let words = |graph: &Graph| {
            let mut words: Vec<_> = describe(graph).split(' ').map(String::from).collect();
            words.sort();
            words
        };
        prop_assert_eq!(words(&copy), words(&build(if keeps_ids { naming } else { 0 })));
    }
}

#[cfg(feature = "parquet")]
mod parquet {
    use superstep_storage::write::{Column, TableWriter};

    use super::*;

    /// Three rows in two row groups, written by pyarrow with a codec to a column.
    const TABLE: &[u8] = include_bytes!("fixtures/pyarrow.parquet");

    fn read_columns(source: &str, weight: &str) -> Outcome {
        let options = options(|o| {
            (o.source_column, o.weight_column) = (source.parse().ok(), weight.parse().ok())
        });
        read_among(&[("g", TABLE)], "g", &options)
    }

    #[test]
    fn columns_of_any_type_are_found_by_name() {
        let described = |source, weight| describe(&read_columns(source, weight).unwrap().0);
        for weight in ["", "price", "half"] {
            assert_eq!(described("", weight), "1>2:0.5 2>3:2 3>-1:-4");
        }
        assert_eq!(described("label", "src"), "a>2:1 b, c>3:2 é>-1:3");
        assert_eq!(described("huge", "src"), "1>2:1 2>3:2 18446744073709551615>-1:3");
    }

    #[test]
    fn a_bad_cell_is_refused_with_its_row() {
        assert_refused(read_columns("gap", ""), "g: row 3: the column \"gap\" is null");
        assert_refused(read_columns("", "nan"), "g: row 2: the column \"nan\" is NaN");
        assert_refused(read_columns("nan", ""), "is not an integer or a string");
        assert_refused(read_columns("list.list.element", ""), "is a list");
        assert_refused(read_columns("absent", ""), "there is no column \"absent\"");
    }

    #[test]
    fn damage_is_an_error_that_names_the_file() {
        assert_refused(read("g.parquet", &TABLE[..TABLE.len() - 1]), "g.parquet: cut off");
        let outcomes = (0..TABLE.len()).map(|position| {
            let mut bytes = TABLE.to_vec();
            bytes[position] ^= 0x55;
            read("g.parquet", bytes)
        });
        let errors: Vec<_> = outcomes.filter_map(Result::err).collect();
        assert!(errors.len() > 100 && errors.iter().all(|error| error.contains("g.parquet: ")));
    }

    #[test]
    fn a_table_of_several_row_groups_keeps_its_rows_in_order() {
        let folder = tempfile::tempdir().unwrap();
        let (path, rows) = (folder.path().join("part-0.parquet"), 1_050_000);
        let columns = [Column::integer("from"), Column::integer("to"), Column::boolean("last")];
        let written = TableWriter::create(&path).unwrap().write_rows(&columns, rows, |n, row| {
            row.integer(n as i64 % 5).integer(0);
            if n + 1 == rows {
                row.empty()
            } else {
                row.boolean(n % 2 == 0)
            };
            Ok(())
        });
        written.unwrap();
        assert_eq!(Graph::read(&folder).unwrap().edge_count(), rows as u64);
        let error = options(|o| o.weight_column = "last".parse().ok()).read(&path).unwrap_err();
        assert!(error.to_string().contains("row 1050000: the column \"last\" is null"), "{error}");
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn graphalytics_inputs_have_their_published_counts() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/graphalytics");
    for (name, expected) in [
        ("bfs/dir-input", (10, 17)),
        ("bfs/undir-input", (10, 14)),
        ("cdlp/dir-input", (8, 18)),
        ("cdlp/undir-input", (8, 13)),
        ("example/example-directed-input", (10, 17)),
        ("example/example-directed.e", (10, 17)),
        ("example/example-undirected-input", (9, 12)),
        ("example/example-undirected.v", (9, 12)),
        ("lcc/dir-input", (10, 17)),
        ("lcc/undir-input", (9, 12)),
        ("pr/dir-input", (50, 246)),
        ("pr/undir-input", (50, 113)),
        ("sssp/dir-input.e", (10, 13)),
        ("sssp/undir-input.e", (12, 14)),
        ("wcc/dir-input", (8, 10)),
        ("wcc/undir-input", (8, 7)),
    ] {
        let options = options(|o| {
            o.undirected = name.contains("undir");
            o.format = name.ends_with("input").then_some(Format::Adjacency);
        });
        let graph = options.read(folder.join(name)).unwrap();
        assert_eq!((graph.vertex_count(), graph.edge_count()), expected, "{name}");
    }
}
