//! The table and edge-list writers, read back by the `csv` crate.

use std::fs;
use std::io::Read;
use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use superstep_storage::write::{Column, Row, TableWriter};
use superstep_storage::{Graph, GraphBuilder, StorageError};

type Outcome = Result<(), StorageError>;

/// The bytes that `write` leaves in a file of this name.
fn written(name: &str, write: impl FnOnce(TableWriter) -> Outcome) -> Result<Vec<u8>, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    TableWriter::create(&path).and_then(write).map_err(|error| error.to_string())?;
    Ok(fs::read(path).unwrap())
}

fn edge_list(name: &str, graph: &Graph) -> Result<String, String> {
    written(name, |writer| writer.write_edges(graph)).map(|bytes| String::from_utf8(bytes).unwrap())
}

fn one_row(columns: &[Column], fill: impl Fn(&mut Row) + Sync) -> Result<Vec<u8>, String> {
    written("t.csv", |writer| {
        writer.write_rows(columns, 1, |_, row| {
            fill(row);
            Ok(())
        })
    })
}

fn count_to(count: usize, writer: TableWriter) -> Outcome {
    writer.write_rows(&[Column::integer("n")], count, |n, row| {
        row.integer(n as i64);
        Ok(())
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn cells_read_back_unchanged(
        rows in prop::collection::vec(("[a#% ,;\"\t\r\né]{0,5}", any::<(i64, f64, bool)>()), 0..20),
        (name, delimiter) in prop::sample::select(vec![("t.csv", b','), ("t.TSV", b'\t')]),
    ) {
        let columns = [
            Column::text("# a, \"b\""),
            Column::integer("i"),
            Column::float("f"),
            Column::boolean("b"),
            Column::float("none"),
        ];
        let bytes = written(name, |writer| writer.write_rows(&columns, rows.len(), |n, row| {
            let (text, (integer, float, boolean)) = &rows[n];
            row.text(text).integer(*integer).float(*float).boolean(*boolean).empty();
            Ok(())
        })).unwrap();

        let mut reader =
            csv::ReaderBuilder::new().delimiter(delimiter).comment(Some(b'#')).from_reader(&*bytes);
        prop_assert_eq!(reader.headers().unwrap(), vec!["# a, \"b\"", "i", "f", "b", "none"]);
        let read: Vec<_> = reader.records().map(|record| {
            let cells = record.unwrap();
            assert_eq!(&cells[4], "");
            let numbers =
                (cells[1].parse().unwrap(), cells[2].parse().unwrap(), cells[3].parse().unwrap());
            (cells[0].to_owned(), numbers)
        }).collect();
        prop_assert_eq!(read, rows);
    }
}

#[test]
fn text_that_a_reader_might_trim_or_skip_is_quoted() {
    let columns = vec![Column::text("t"); 5];
    let bytes =
        one_row(&columns, |row| _ = row.text("%a").text(" b").text("c ").text("").text("d e"));
    assert_eq!(bytes.unwrap(), b"t,t,t,t,t\n\"%a\",\" b\",\"c \",\"\",d e\n");
    assert_eq!(one_row(&columns[..1], |row| _ = row.empty()).unwrap(), b"t\n\"\"\n");
}

#[test]
fn many_blocks_come_out_in_order_and_as_one_gzip_member() {
    for count in [0, 700_001] {
        let expected = (0..count).fold("n\n".to_owned(), |text, n| text + &n.to_string() + "\n");
        assert!(written("t.csv", |w| count_to(count, w)).unwrap() == expected.as_bytes());

        let packed = written("t.csv.gz", |w| count_to(count, w)).unwrap();
        let mut unpacked = String::new();
        flate2::read::GzDecoder::new(&*packed).read_to_string(&mut unpacked).unwrap();
        assert!(unpacked == expected);
    }
}

#[test]
fn a_row_that_does_not_match_its_columns_is_an_error() {
    let columns = [Column::integer("depth")];
    assert!(one_row(&columns, |row| _ = row.float(1.0)).unwrap_err().contains("column depth"));
    assert!(one_row(&columns, |_| ()).unwrap_err().contains("0 cells"));
    assert!(one_row(&columns, |row| _ = row.integer(1).empty()).unwrap_err().contains("2 cells"));
    assert!(one_row(&[], |_| ()).unwrap_err().contains("at least one column"));
}

#[test]
fn the_first_error_is_reported_and_the_old_file_stays() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("t.csv");
    fs::write(&path, "old").unwrap();
    let writer = TableWriter::create(&path).unwrap();
    let outcome = writer.write_rows(&[Column::integer("n")], 900_000, |n, row| {
        row.empty();
        if n < 600_000 { Ok(()) } else { Err(StorageError::Invalid(format!("row {n}"))) }
    });
    assert_eq!(outcome.unwrap_err().to_string(), "row 600000");
    assert_eq!(fs::read_to_string(&path).unwrap(), "old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn an_ending_of_another_format_is_refused() {
    for name in ["t.mtx", "t.ssg", "t.ssg.gz", "t.csv.zst"] {
        assert!(written(name, |w| count_to(1, w)).unwrap_err().contains("use .csv"), "{name}");
    }
    assert!(TableWriter::create(Path::new("no/such/folder/t.csv")).is_err());
}

#[test]
fn edges_take_the_form_of_the_ending() {
    let mut builder = GraphBuilder::undirected();
    builder.add_weighted_edge(7, -1, 3.0);
    builder.add_weighted_edge(7, 9, 0.25);
    builder.add_weighted_edge(9, 10, 1e300);
    let graph = builder.build().unwrap();
    let csv = "source,target,weight\n-1,7,3\n7,9,0.25\n9,10,1e300\n";
    assert_eq!(edge_list("g.csv", &graph).unwrap(), csv);
    assert_eq!(edge_list("g.tsv", &graph).unwrap(), csv.replace(',', "\t"));
    assert_eq!(edge_list("g.wel", &graph).unwrap(), "-1 7 3\n7 9 0.25\n9 10 1e300\n");
}

#[test]
fn a_plain_list_refuses_an_id_that_it_cannot_hold() {
    for id in ["New York", "#tag", "a,b"] {
        let mut builder = GraphBuilder::directed();
        builder.add_edge(id, "x");
        let graph = builder.build().unwrap();
        assert!(edge_list("g.txt", &graph).unwrap_err().contains(id));
        assert!(edge_list("g.csv", &graph).unwrap().contains(id));
    }
}
