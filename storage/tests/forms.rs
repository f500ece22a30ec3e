//! One small file, saved in every way that people save it, read as an edge list and as a table.

use std::io::Write;
use std::path::Path;

use superstep_storage::table::{Selection, Table};
use superstep_storage::{Graph, ReadEvent, ReadOptions, StorageError};

const CLEAN: &str = "source,target,weight\nZürich,Bern,1.5\nBern,Genève,-20\n";
const ROWS: [(&str, &str, f64); 2] = [("Bern", "Genève", -20.0), ("Zürich", "Bern", 1.5)];

fn each_field(change: impl Fn(&str) -> String) -> String {
    let line = |line: &str| Vec::from_iter(line.split(',').map(&change)).join(",") + "\n";
    CLEAN.lines().map(line).collect()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn forms() -> Vec<(&'static str, Vec<u8>)> {
    let (marked, european) =
        (format!("\u{feff}{CLEAN}"), CLEAN.replace(',', ";").replace('.', ","));
    let export = format!("\u{feff}Trains;;\n;;\n{european};;").replace('\n', "\r\n");
    let indexed =
        CLEAN.lines().zip(["", "0", "1"]).map(|(line, index)| format!("{index},{line}\n"));
    let texts = [
        ("clean", CLEAN.into()),
        ("a byte-order mark", marked.clone()),
        ("CRLF", CLEAN.replace('\n', "\r\n")),
        ("bare CR", CLEAN.replace('\n', "\r")),
        ("no final newline", CLEAN.trim_end().into()),
        ("tabs", CLEAN.replace(',', "\t")),
        ("spaces", CLEAN.replace(',', "  ")),
        ("semicolons and decimal commas", european.clone()),
        ("Excel's sep line", format!("sep=;\n{european}")),
        ("quoted fields", each_field(|field| format!("\"{field}\""))),
        ("padding", each_field(|field| format!("  {field} "))),
        ("blank rows", format!("\n{}", CLEAN.replace('\n', "\n\n,,\n"))),
        ("a title", format!("Trains of the west\n\n{CLEAN}")),
        ("letter case", CLEAN.replace("source", "SOURCE").replace("weight", "Weight")),
        ("an index from pandas", indexed.collect::<String>()),
    ];
    let encoded = [
        ("UTF-16 LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16 BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16 with no mark", utf16(CLEAN, u16::to_le_bytes)),
        ("Windows-1252", CLEAN.chars().map(|letter| letter as u8).collect()),
        ("gzip", gzip(CLEAN.as_bytes())),
        ("zstd", zstd::encode_all(CLEAN.as_bytes(), 0).unwrap()),
        ("many at once", gzip(&utf16(&export, u16::to_le_bytes))),
    ];
    texts.map(|(name, text)| (name, text.into_bytes())).into_iter().chain(encoded).collect()
}

type Rows = Result<Vec<(String, String, f64)>, StorageError>;

fn as_edges(path: &Path) -> Rows {
    let graph = Graph::read(path)?;
    let id = |index| graph.id(index).unwrap().to_string();
    Ok(graph.edges()?.map(|edge| (id(edge.source), id(edge.target), edge.weight)).collect())
}

fn as_table(path: &Path) -> Rows {
    let table = Table::read(path)?;
    let columns = table.select(None, &Selection::default())?;
    assert_eq!(columns, table.select(Some(&"source-weight".parse()?), &Selection::default())?);
    let (weights, text) = (table.points(&columns[2..3])?, |at, row| table.text(columns[at], row));
    let row = |row| (text(0, row).into(), text(1, row).into(), weights.row(row)[0]);
    Ok((0..table.len()).rev().map(row).collect())
}

fn with_file<T>(bytes: impl AsRef<[u8]>, read: impl FnOnce(&Path) -> T) -> T {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    read(file.path())
}

fn assert_clean(form: &str, bytes: &[u8]) {
    for read in [as_edges, as_table] {
        let rows = with_file(bytes, read).unwrap_or_else(|error| panic!("{form}: {error}"));
        assert_eq!(rows, ROWS.map(|(a, b, weight)| (a.into(), b.into(), weight)), "{form}");
    }
}

#[test]
fn every_form_gives_the_clean_rows() {
    forms().iter().for_each(|(form, bytes)| assert_clean(form, bytes));
}

#[test]
fn a_missing_number_is_never_taken_for_one() {
    for missing in ["", "NA", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "?", "\\N"] {
        let text = CLEAN.replace("-20", missing);
        for read in [as_edges, as_table] {
            let error = with_file(&text, read).expect_err(missing).to_string();
            assert!(error.contains(":3: "), "{missing}: {error}");
        }
        let numbers = with_file(&text, |path| Table::read(path)?.numbers(2)).unwrap();
        assert!(numbers[0] == 1.5 && numbers[1].is_nan(), "{missing}");
    }
}

#[test]
fn a_missing_id_is_refused_or_noted() {
    for missing in ["", "NA", "NaN", "null", "\\N"] {
        for text in [format!("1,2\n2,{missing}\n"), format!("from,to\na,b\nb,{missing}\n")] {
            let mut said = String::new();
            let report = |event| {
                if let ReadEvent::Note(note) = event {
                    said += &note;
                }
            };
            let outcome =
                with_file(&text, |path| ReadOptions::default().read_reporting(path, report));
            said.extend(outcome.err().map(|error| error.to_string()));
            assert!(said.contains("is empty") || said.contains(&format!("{missing:?}")), "{text}");
        }
    }
}

#[test]
fn a_date_is_a_time_in_a_table_and_never_a_weight() {
    let dates =
        ["2012-01-31", "2012/01/31", "31.01.2012", "1/31/2012", "31-Jan-2012", "2012-01-31T00:00Z"];
    for date in dates {
        let text = format!("source,target,when\n1,2,{date}\n");
        let times = with_file(&text, |path| Table::read(path)?.times(2));
        assert_eq!(times.unwrap(), [Some(1_327_968_000)], "{date}");
        assert_eq!(with_file(&text, as_edges).unwrap(), [("1".into(), "2".into(), 1.0)], "{date}");
    }
    let error = with_file("when\n01/02/2012\n", |path| Table::read(path)?.times(0)).unwrap_err();
    assert!(error.to_string().contains("`day_first = true`"), "{error}");
}
