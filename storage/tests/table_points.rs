//! Binary tables, and points: saved, scaled and generated.

use std::fs;

use superstep_storage::Points;
use superstep_storage::generate::{Blobs, Directions};
use superstep_storage::table::{Scaling, Table};

fn rows(points: &Points) -> Vec<Vec<f64>> {
    (0..points.len()).map(|row| points.row(row)).collect()
}

fn all_points(table: Table) -> Result<Points, String> {
    let columns: Vec<_> = (0..table.names().len()).collect();
    table.into_points(&columns).map_err(|error| error.to_string())
}

fn npy(dtype: &str, fortran: &str, shape: &str, data: &[u8]) -> Result<Vec<Vec<f64>>, String> {
    let header = format!("{{'descr': '{dtype}', 'fortran_order': {fortran}, 'shape': {shape}}}\n");
    let file = tempfile::NamedTempFile::new().unwrap();
    let bytes = [b"\x93NUMPY\x01\x00", &[header.len() as u8, 0][..], header.as_bytes(), data];
    fs::write(&file, bytes.concat()).unwrap();
    Ok(rows(&all_points(Table::read(&file).map_err(|error| error.to_string())?)?))
}

#[test]
fn npy_is_converted_or_refused() {
    let expected = Ok(vec![vec![1.0, -2.0, 3.0], vec![4.0, 5.0, 6.0]]);
    let numbers = [1_i16, -2, 3, 4, 5, 6];
    let big = numbers.map(|n| f64::from(n).to_be_bytes());
    let by_column = [1_f32, 4.0, -2.0, 5.0, 3.0, 6.0].map(f32::to_le_bytes);
    assert_eq!(
        npy("<i2", "False", "(2, 3)", numbers.map(i16::to_le_bytes).as_flattened()),
        expected
    );
    assert_eq!(npy(">f8", "False", "(2, 3)", big.as_flattened()), expected);
    assert_eq!(npy("<f4", "True", "(2, 3)", by_column.as_flattened()), expected);
    assert_eq!(npy("|u1", "False", "(2,)", &[7, 255]), Ok(vec![vec![7.0], vec![255.0]]));
    let nan = [0.0, f32::NAN].map(f32::to_le_bytes);
    for (dtype, shape, cause) in [
        ("<f4", "(1, 2)", "row 1, column 2: the value is missing or NaN"),
        ("<f4", "(9223372036854775807, 4)", "but 8 bytes follow"),
        ("<f4", "(1, 1, 2)", "3 dimensions"),
        ("<c8", "(1,)", "dtype \"<c8\""),
    ] {
        let error = npy(dtype, "False", shape, nan.as_flattened()).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn saved_points_read_back_and_damage_does_not_panic() {
    let folder = tempfile::tempdir().unwrap();
    let wide = Points::new(vec![0.1, -2.0, 1e300, 4.0], 2).unwrap();
    for points in [wide, Points::from_f32(vec![0.1, 2.0, 3.0, 4.0], 2).unwrap()] {
        let parquet = cfg!(feature = "parquet").then_some("p.parquet");
        for name in ["p.npy", "p.csv", "p.tsv.gz"].into_iter().chain(parquet) {
            let path = folder.path().join(name);
            points.save(&path).unwrap();
            let table = Table::read(&path).unwrap();
            assert_eq!(table.points(&[1]).unwrap().row(1), [4.0]);
            assert_eq!(rows(&all_points(table).unwrap()), rows(&points), "{name}");
        }
    }
    let path = folder.path().join("p.npy");
    let sound = fs::read(&path).unwrap();
    for at in 6..sound.len() {
        fs::write(&path, &sound[..at]).unwrap();
        assert!(Table::read(&path).is_err(), "cut at {at}");
        let mut flipped = sound.clone();
        flipped[at] ^= 1;
        fs::write(&path, flipped).unwrap();
        assert!(Table::read(&path).map_or(true, |table| table.len() == 2), "flipped at {at}");
    }
}

#[cfg(feature = "parquet")]
#[test]
fn parquet_parts_keep_ids_nulls_and_times() {
    use parquet::data_type::Int64Type;
    use parquet::file::writer::SerializedFileWriter;
    use parquet::schema::parser::parse_message_type;
    use superstep_storage::table::TableOptions;

    let folder = tempfile::tempdir().unwrap();
    let schema = "message m { optional int64 id; optional int64 at (TIMESTAMP(MILLIS, true)); }";
    for (name, levels) in [("part-0", &[1][..]), ("part-1", &[0, 1])] {
        let file = fs::File::create(folder.path().join(name)).unwrap();
        let schema = parse_message_type(schema).unwrap().into();
        let mut writer = SerializedFileWriter::new(file, schema, Default::default()).unwrap();
        let mut group = writer.next_row_group().unwrap();
        for value in [i64::MAX, 90_000_500] {
            let mut column = group.next_column().unwrap().unwrap();
            column.typed::<Int64Type>().write_batch(&[value], Some(levels), None).unwrap();
            column.close().unwrap();
        }
        group.close().unwrap();
        writer.close().unwrap();
    }
    let mut options = TableOptions::default();
    options.text = "id".parse().unwrap();
    let table = options.read(folder.path()).unwrap();
    assert_eq!(table.text(0, 2), i64::MAX.to_string());
    assert_eq!(table.times(1).unwrap(), [Some(90_000), None, Some(90_000)]);
    let error = table.points(&[0]).unwrap_err().to_string();
    assert!(error.contains("part-1: row 1, column \"id\": the value is missing"), "{error}");
}

#[test]
fn scaling_takes_constant_and_huge_columns() {
    let points = Points::new(vec![2.0, 0.1, f64::MAX, 6.0, 0.1, f64::MIN], 3).unwrap();
    assert_eq!(rows(&points.scaled(Scaling::MinMax)), [[0.0, 0.0, 1.0], [1.0, 0.0, 0.0]]);
    assert_eq!(rows(&points.scaled(Scaling::Standard)), [[-1.0, 0.0, 1.0], [1.0, 0.0, -1.0]]);
}

#[test]
fn generators_follow_their_parameters_on_any_thread_count() {
    let (mut blobs, mut directions) = (Blobs::default(), Directions::default());
    (blobs.rows, blobs.centers, directions.rows, directions.dimensions) = (20_000, 2, 9000, 4);
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let made = pool.install(|| [blobs.generate().unwrap(), directions.generate().unwrap()]);
        let made = made.map(|made| (made.points, made.classes));
        made.map(|(points, classes)| (rows(&points), classes))
    };
    let made = on(1);
    assert!(made == on(3));
    let (points, classes) = &made[0];
    assert!((900..1100).contains(&classes.iter().filter(|class| class.is_none()).count()));
    let cluster = points.iter().zip(classes).filter(|row| *row.1 == Some(0));
    let xs: Vec<_> = cluster.map(|row| row.0[0]).collect();
    let mean = xs.iter().sum::<f64>() / xs.len() as f64;
    let variance = xs.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / xs.len() as f64;
    assert!((variance.sqrt() - 8.0).abs() < 0.2, "{variance}");
    blobs.centers = 0;
    assert!(blobs.generate().is_err());
}
