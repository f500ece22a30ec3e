//! Tables in text: the forms that people save, errors, columns and dates.

use std::fs;
use std::io::Write;

use flate2::write::GzEncoder;
use superstep_storage::ReadEvent;
use superstep_storage::table::{ColumnKind, Selection, Table, TableOptions};

/// The table and its notes, or the error, with the file called `t`.
fn read_with(options: &TableOptions, bytes: impl AsRef<[u8]>) -> Result<(Table, String), String> {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut notes) = (folder.path().join("t"), String::new());
    fs::write(&path, bytes).unwrap();
    let table = options.read_reporting(&path, |event| {
        if let ReadEvent::Note(note) = event {
            notes += &note;
        }
    });
    Ok((table.map_err(short)?, notes))
}

fn short(error: impl ToString) -> String {
    let message = error.to_string();
    let start = message.find("/t:").unwrap_or_else(|| panic!("no file in {message}"));
    message[start + 1..].into()
}

fn read(bytes: impl AsRef<[u8]>) -> Table {
    read_with(&TableOptions::default(), bytes).unwrap().0
}

fn rows(table: Table) -> Result<Vec<Vec<f64>>, String> {
    let columns = table.select(None, &Selection::default()).map_err(short)?;
    let points = table.into_points(&columns).map_err(short)?;
    Ok((0..points.len()).map(|row| points.row(row)).collect())
}

#[test]
fn every_form_gives_the_clean_table() {
    let clean = "x,y\n1.5,2\n-3,4.25\n5,6\n";
    let mut gzip = GzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(clean.as_bytes()).unwrap();
    let utf16 = format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let encoded = [gzip.finish().unwrap(), zstd::encode_all(clean.as_bytes(), 0).unwrap(), utf16];
    let forms = [
        (clean, "x y", ""),
        ("\u{feff}x,y\r\n1.5,2\r\n-3,4.25\r\n5,6", "x y", ""),
        ("x,y\r1.5,2\r-3,4.25\r5,6\r", "x y", ""),
        ("x\ty\n1.5\t2\n-3\t4.25\n5\t6\n", "x y", ""),
        ("x;y\n1,5;2\n-3;4,25\n5;6\n", "x y", ""),
        ("sep=;\nx;y\n1,5;2\n-3;4,25\n5;6\n", "x y", ""),
        ("1,5;2\n-3;4,25\n5;6\n", "1 2", ""),
        ("  1.5   2\n -3\t4.25 \n5 6e0\n", "1 2", ""),
        ("1,5 2\n-3 4,25\n5 6\n", "1 2", ""),
        ("\"x\" , \"y\"\n\"1.5\", 2\n -3 ,4.25\n5,\"6\"\n", "x y", ""),
        ("# remark\n\nx,y\n\n1.5,2\n,\n-3,4.25\n5,6\n\n", "x y", "empty fields on 1 line (line 6)"),
        ("x,y,\n1.5,2,\n-3,4.25,\n5,6,\n", "x y", ""),
        ("My own data\n\nx,y\n1.5,2\n-3,4.25\n5,6\n", "x y", "2 lines above the header on line 3"),
        ("Data,\n,\nx,y\n1.5,2\n-3,4.25\n5,6\n", "x y", "title"),
        ("# x,y\n1.5,2\n-3,4.25\n5,6\n", "x y", "as the header"),
        ("x,y\n1.5,2\n#7,8\n-3,4.25\n5,6\n", "x y", "comments on 1 line (line 3)"),
        ("3 2\n1.5 2\n-3 4.25\n5 6\n", "1 2", "count of rows"),
        ("\"x\" \"y\"\n\"a\" 1.5 2\n\"b\" -3 4.25\n\"c\" 5 6\n", "index x y", "an index"),
        (",x,y\n0,1.5,2\n1,-3,4.25\n2,5,6\n", "index x y", "an index"),
        (",0,1\n0,1.5,2\n1,-3,4.25\n2,5,6\n", "index 0 1", "an index"),
        (
            "% it's\n@RELATION r\n@attribute 'x' REAL\n@attribute\t\"y\" numeric\n\n@DATA\n\
             1.5, 2 % remark\n% 7,8\n-3,'4.25'\n5\t6\n",
            "x y",
            "",
        ),
    ];
    let encoded = encoded.iter().map(|bytes| (&bytes[..], "x y", ""));
    for (bytes, names, note) in forms.map(|f| (f.0.as_bytes(), f.1, f.2)).into_iter().chain(encoded)
    {
        let form = String::from_utf8_lossy(bytes);
        let (table, notes) = read_with(&TableOptions::default(), bytes).expect(&form);
        assert_eq!(table.names().join(" "), names, "{form}");
        assert_eq!(rows(table).expect(&form), [[1.5, 2.0], [-3.0, 4.25], [5.0, 6.0]], "{form}");
        assert!(notes.contains(note) && notes.is_empty() == note.is_empty(), "{form}: {notes}");
    }
}

#[test]
fn a_first_row_of_data_is_kept() {
    let texts = [
        "2 2\n1 1\n3 3\n",
        "1,2,noise\n3,4,1\n5,6,1\n",
        "NA,1\n2,3\n4,5\n",
        "0,1\n.5,1\n2,3\n",
        "1\n2\n3\n",
        "#N/A,1\n2,3\n4,5\n",
    ];
    for text in texts {
        assert_eq!(read(text).len(), 3, "{text}");
    }
}

#[test]
fn a_row_may_lack_its_last_fields_unless_they_are_used() {
    let (table, notes) = read_with(&TableOptions::default(), "x,y,remark\n1,2,a\n3,4\n").unwrap();
    assert!(notes.contains("lacking on 1 line (line 3)"), "{notes}");
    assert_eq!(table.points(&[0, 1]).unwrap().row(1), [3.0, 4.0]);
    assert!(rows(read("x,y,z\n1,2,3\n3,4\n")).unwrap_err().starts_with("t:3: column \"z\""));
}

#[test]
fn rows_that_start_with_a_hash_are_kept_if_most_do_or_the_user_says_so() {
    assert_eq!(read("colour,x\n#ff0000,1\n#00ff00,2\n# a remark\n").len(), 2);
    let mut options = TableOptions::default();
    options.comments = Some(false);
    let (table, _) = read_with(&options, "tag,x\n#a,1\nb,2\nc,3\n").unwrap();
    assert_eq!((table.len(), &*table.text(0, 0)), (3, "#a"));
}

#[test]
fn a_very_wide_table_keeps_its_numbers_and_its_words() {
    let row = |first: &str, last: &str| format!("{first},{}{last}\n", "2.5,".repeat(5000));
    let text = row("a", "1").repeat(100) + &row("b", "late");
    let mut options = TableOptions::default();
    options.header = Some(false);
    let (table, _) = read_with(&options, text).unwrap();
    assert_eq!([0, 5001].map(|column| table.categories(column).1), [["a", "b"], ["1", "late"]]);
    assert_eq!(table.into_points(&Vec::from_iter(1..5001)).unwrap().row(100), [2.5; 5000]);
}

#[test]
fn parts_may_differ_in_the_order_of_their_columns_and_their_keys_are_columns() {
    let folder = tempfile::tempdir().unwrap();
    for (key, text) in [("town=New%20York", "x,y\n1,2\n"), ("town=Ulm", "y,x\n4,3\n")] {
        fs::create_dir(folder.path().join(key)).unwrap();
        fs::write(folder.path().join(key).join("data_0.csv"), text).unwrap();
    }
    let mut options = TableOptions::default();
    options.text = "town".parse().unwrap();
    let table = options.read(folder.path()).unwrap();
    assert_eq!(table.categories(2).1, ["New York", "Ulm"]);
    assert_eq!(rows(table).unwrap(), [[1.0, 2.0], [3.0, 4.0]]);
}

#[cfg(feature = "parquet")]
#[test]
fn lists_of_one_length_are_columns_and_other_lists_fail_only_if_they_are_used() {
    // Written by pyarrow, in two row groups.
    let table = read(include_bytes!("fixtures/lists.parquet"));
    assert_eq!(table.names().join(" "), "x vector[0] vector[1] ragged words.list.element");
    let select = |columns: &str| table.select(columns.parse().ok().as_ref(), &Selection::default());
    assert_eq!(select("").unwrap(), [0, 1, 2]);
    assert_eq!(table.points(&select("vector").unwrap()).unwrap().row(2), [5.0, 6.5]);
    assert_eq!(table.points(&select("vector,x").unwrap()).unwrap().row(0), [1.0, 2.0, 0.1]);
    assert!(short(select("ragged").unwrap_err()).starts_with("t: row 3: the column"));
}

#[test]
fn a_mark_that_may_group_thousands_is_noted() {
    for text in ["x;y\n0,5;1.229\n", "x\ty\n0.5\t1,229\n"] {
        let (table, notes) = read_with(&TableOptions::default(), text).unwrap();
        assert_eq!(rows(table).unwrap(), [[0.5, 1.229]]);
        assert!(notes.contains("line 2 has a point or comma"), "{notes}");
    }
}

#[test]
fn errors_name_file_line_and_column() {
    let arff = "@relation r\n@attribute x real\n";
    for (text, expected) in [
        ("x,y\n1,2\n\n3\n4,5\n", "t:4: expected 2 fields, but found 1"),
        ("1 2\n3 4\n5 6 7\n", "t:3: expected 2 fields, but found 3"),
        ("1\n2 3\n4 5\n6 7\n", "t:2: expected 1 fields, but found 2"),
        ("x,y\n1,2\n\n3,abc\n4,5\n", "t:4: column \"y\": \"abc\" is not a number"),
        ("1,2\n3,NaN\n,5\n", "t:2: column 2: the value is missing or NaN"),
        ("1,2\n-inf,3\n", "t:2: column 1: \"-inf\" is not a finite number"),
        ("2 2\n1.5 1\n2 ?\n", "t:3: column 2: the value is missing"),
        ("9 3\n1 2 3\n4 5 6\n", "t:1: this line seems to count 9 rows, but 2 follow"),
        ("x,y\n1,2\n3,\"4\n", "t:3: a quote is opened and never closed"),
        ("x,y\n", "t: the table has no rows"),
        ("", "t: the table has no rows"),
        (arff, "t:3: the file ends before @data"),
        (&format!("{arff}@attribute b relational\n"), "t:3: the type \"relational\""),
        (&format!("{arff}@data\n{{0 1}}\n"), "t:4: sparse ARFF"),
    ] {
        let error = read_with(&TableOptions::default(), text).and_then(|read| rows(read.0));
        let error = error.expect_err(text);
        assert!(error.starts_with(expected), "{text}: {error}");
    }
}

#[test]
fn text_far_down_a_long_file_keeps_every_row() {
    let mut text = String::from("a,b\n");
    text.extend((0..200_000).map(|row| format!("{row},1.0\n")));
    let table = read(text + "\n7,1.0\n8,late\n");
    assert_eq!(
        short(table.numbers(1).unwrap_err()),
        "t:200004: column \"b\": \"late\" is not a number"
    );
    assert_eq!(table.categories(1).1, ["1", "late"]);
    let points = table.into_points(&[0; 6]).unwrap();
    assert!((0..200_000).all(|row| points.row(row) == [row as f64; 6]));
}

#[test]
fn text_stays_as_written_and_categories_are_sorted() {
    let mut options = TableOptions::default();
    options.text = "ID".parse().unwrap();
    let text = b"id,n,town\n007,10,\"a,\nb\"\n1.50,NA,01\n1.5,9,K\xf6ln\n";
    let (table, notes) = read_with(&options, text).unwrap();
    assert!(notes.contains("guessed windows-1252"), "{notes}");
    assert_eq!([table.text(0, 0), table.text(0, 1)], ["007", "1.50"]);
    assert_eq!(
        [0, 1, 2].map(|column| table.kind(column)),
        [ColumnKind::Number, ColumnKind::Number, ColumnKind::Text]
    );
    assert_eq!(table.categories(0).0, [Some(1), Some(0), Some(0)]);
    assert_eq!(table.categories(1), (vec![Some(1), None, Some(0)], vec!["9".into(), "10".into()]));
    assert_eq!(table.categories(2).1, ["01", "Köln", "a,\nb"]);
    assert!(table.numbers(1).unwrap()[1].is_nan());

    let table = read("@relation r\n@attribute 'it\\'s c'{1,NA}\n@data\n1\n?\nNA\n");
    assert_eq!((&*table.names()[0], table.kind(0)), ("it's c", ColumnKind::Text));
    assert_eq!(table.categories(0).0, [Some(0), None, Some(1)]);
}

#[test]
fn columns_are_chosen_by_name_number_and_range() {
    let table = read("season,x-box,1,a-b,a,b,windspeed\n1,2,3,4,5,6,7\n");
    let select = |columns: &str, ignore: &str| {
        let ignore = ignore.parse().unwrap_or_default();
        table.select(Some(&columns.parse().unwrap()), &ignore).map_err(short)
    };
    assert_eq!(select("B, 2,1,a-b,b", ""), Ok(vec![5, 1, 2, 3]));
    assert_eq!(select("Season-windspeed", "x-box-4,6-7"), Ok(vec![0, 4]));
    for (columns, expected) in [
        ("windsped", "did you mean \"windspeed\"?"),
        ("seasn-b", "did you mean \"season\"?"),
        ("b-a", "runs backwards"),
        ("2-8", "no column 8"),
        ("0", "no column 0"),
    ] {
        assert!(select(columns, "").unwrap_err().contains(expected), "{columns}");
    }
    assert_eq!(select("a", "a"), Err("t: no column is left to use".into()));
}

#[test]
fn dates_are_read_in_their_usual_spellings() {
    const JANUARY_31: i64 = 1_327_968_000;
    let times = |cells: &str, day_first| {
        let mut options = TableOptions::default();
        (options.day_first, options.header) = (day_first, Some(false));
        options.delimiter = Some(";".parse().unwrap());
        read_with(&options, cells).unwrap().0.times(0).map_err(short)
    };
    for (hour, spellings) in [
        (
            0,
            "2012-01-31|20120131|2012/01/31|31.01.2012|31-Jan-2012|January 31, 2012|2012-01-30 24:00",
        ),
        (1, "20120131 1:00|1/31/2012 1:00|2012013101|2012-01-31T01:00:00.250Z|20120131T010000"),
        (13, "2012-01-31 13:00:00+02:00|1/31/2012 1:00 PM"),
    ] {
        for spelling in spellings.split('|') {
            assert_eq!(
                times(spelling, None),
                Ok(vec![Some(JANUARY_31 + 3600 * hour)]),
                "{spelling}"
            );
        }
    }
    let february_1 = Some(JANUARY_31 + 86_400);
    assert_eq!(
        times("1/2/2012\nNA\n31/1/2012", None),
        Ok(vec![february_1, None, Some(JANUARY_31)])
    );
    assert_eq!(times("2/1/2012", Some(false)), Ok(vec![february_1]));
    assert!(
        times("1/1/2012\n2/1/2012", None)
            .unwrap_err()
            .starts_with("t:2: column 1: \"2/1/2012\" is ambiguous")
    );
    assert!(times("31/1/2012\n1/31/2012", None).unwrap_err().contains("another order"));
    for bad in ["2012-02-30", "2012-01-31 24:01", "1/31/12", "1527007000", "soon", "2012-01-31 x"] {
        assert!(times(bad, None).unwrap_err().contains("is not a date"), "{bad}");
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn real_tables_have_their_published_shapes() {
    let data = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/data");
    // Rows, columns, and columns of text.
    for (file, shape) in [
        ("shapes/Aggregation.txt", (788, 3, 0)),
        ("shapes/D31.txt", (3100, 3, 0)),
        ("shapes/jain.txt", (373, 3, 0)),
        ("shapes/pathbased.txt", (300, 3, 0)),
        ("shapes/spiral.txt", (312, 3, 0)),
        ("shapes/t4.8k.txt", (8000, 2, 0)),
        ("shapes/cluto-t4-8k.arff", (8000, 3, 1)),
        ("openml/phoneme.arff", (5404, 6, 1)),
        ("openml/phoneme.csv", (5404, 6, 0)),
        ("openml/mozilla4.arff", (15545, 6, 1)),
        ("openml/mozilla4.csv", (15545, 6, 0)),
        ("openml/kin8nm.arff", (8192, 9, 0)),
        ("openml/kin8nm-binarized.csv", (8192, 9, 1)),
        ("forecast/bike/hour.csv", (17379, 17, 1)),
        ("forecast/bike/day.csv", (731, 16, 1)),
        ("forecast/gefcom2014/solar_predictors1.csv", (28440, 14, 1)),
        ("forecast/gefcom2014/solar_train15.csv", (56952, 3, 1)),
        ("forecast/gefcom2014/Task15_W_Zone1.csv", (16800, 7, 1)),
        ("forecast/mulan/enb.arff", (768, 10, 0)),
        ("forecast/mulan/atp1d.arff", (337, 417, 0)),
        ("vectors/optdigits.csv", (5620, 65, 0)),
        ("vectors/letter.csv", (20000, 17, 1)),
        ("vectors/mnist_5k.csv.gz", (5000, 785, 0)),
    ] {
        let table = Table::read(format!("{data}/{file}")).unwrap();
        let width = table.names().len();
        let texts = (0..width).filter(|&column| table.kind(column) == ColumnKind::Text).count();
        assert_eq!((table.len(), width, texts), shape, "{file}");
    }
    let wind = Table::read(format!("{data}/forecast/gefcom2014/Task15_W_Zone1.csv")).unwrap();
    assert_eq!(wind.numbers(2).unwrap().iter().filter(|x| x.is_nan()).count(), 11);
    assert!(
        wind.times(1)
            .unwrap()
            .into_iter()
            .eq((0..16800).map(|hour| Some(1_325_379_600 + 3600 * hour)))
    );
}
