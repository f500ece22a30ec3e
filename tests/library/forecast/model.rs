//! The local method, awkward tables, and the model file.

use std::fs;

use superstep::Engine;
use superstep::forecast::{Columns, Fit, Method, Missing, Model, Parameters, Value};
use superstep::table::Table;

use super::{assert_refused, numbers, random, table, table_of};
use crate::cases::Setup;

const METHODS: [Method; 2] = [Method::Local, Method::Paper];
const GOLDEN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden/shops-v1.ssm");

/// The target depends on the first two of five features.
fn wave(seed: u64, count: usize) -> Vec<Vec<f64>> {
    let mut random = random(seed);
    let row = |_| {
        let mut row: Vec<_> = (0..5).map(|_| random()).collect();
        row.push((6.0 * row[0]).sin() + row[1]);
        row
    };
    (0..count).map(row).collect()
}

/// Sales are 10 times the size, and 100 more in town. Three rows lack a value.
fn shops() -> Table {
    let line = |row: usize| {
        let (place, size) = (["town", "village"][row % 2], row / 2);
        let (sales, grade) = (10 * size + 100 * (1 - row % 2), ["low", "high"][size / 10]);
        format!("{place},{size},7,{sales},{grade}\n")
    };
    let rows = String::from_iter((0..40).map(line));
    table(&format!(
        "place,size,same,sales,grade\n{rows}port,1,7,NA,low\nNA,2,7,5,low\ntown,,7,5,low\n"
    ))
}

fn fit_shops(engine: &Engine, method: Method, targets: Vec<usize>) -> Model {
    let mut fit = Fit::new(method);
    fit.missing = Missing::Drop;
    fit.run(engine, &shops(), &Columns::new(vec![0, 1, 2], targets)).unwrap()
}

#[test]
fn local_drops_useless_features_and_follows_a_curve() {
    let (engine, new) = (Engine::new().unwrap(), wave(2, 100));
    let columns = Columns::new((0..5).collect(), vec![5]);
    let model = Fit::default().run(&engine, &table_of(&wave(1, 400)), &columns).unwrap();
    let Parameters::Local { weights, .. } = model.summary().parameters else { panic!() };
    assert!(weights[0] == 1.0 && weights[1] > 0.0 && weights[2..] == [0.0; 3], "{weights:?}");
    let found = numbers(&engine, &model, &table_of(&new));
    let squares: f64 = found.iter().zip(&new).map(|(a, b)| (a[0] - b[5]).powi(2)).sum();
    // The target's deviation is 0.76.
    assert!((squares / 100.0).sqrt() < 0.06, "{squares}");
}

#[test]
fn many_targets_are_predicted_as_one_is() {
    let rows: Vec<_> = wave(3, 150).iter().map(|row| [&row[..], &[row[5]; 3]].concat()).collect();
    let (engine, mut fit) = (Engine::new().unwrap(), Fit::default());
    (fit.neighbors, fit.embedding) = (Some(12), false);
    let [one, many] = [6, 9].map(|end| {
        let model =
            fit.run(&engine, &table_of(&rows), &Columns::new((0..5).collect(), (5..end).collect()));
        let model = model.unwrap();
        assert!(model.summary().parameters.to_string().contains("penalty"));
        numbers(&engine, &model, &table_of(&wave(4, 30)))
    });
    assert!(one.iter().zip(many).all(|(one, many)| many.iter().all(|x| (x - one[0]).abs() < 1e-9)));
}

#[test]
fn threads_and_processes_change_no_bit() {
    let (train, new) = (table_of(&wave(1, 120)), table_of(&wave(2, 600)));
    for method in METHODS {
        let run = |threads, processes| {
            Setup { threads, processes, ..Setup::ALONE }.launch(|_, builder| {
                let (engine, columns) =
                    (builder.build().unwrap(), Columns::new((0..5).collect(), vec![5]));
                let model = Fit::new(method).run(&engine, &train, &columns).unwrap();
                (model.to_bytes(), numbers(&engine, &model, &new))
            })
        };
        assert_eq!(run(2, 3), vec![run(1, 1).remove(0); 3]);
    }
}

#[test]
fn gaps_and_new_categories_are_counted() {
    let engine = Engine::new().unwrap();
    let new =
        table("extra,SAME,Size,PLACE\nx,7,15,town\nx,9,3,village\nx,7,NA,town\nx,7,15,port\n");
    for method in METHODS {
        let model = fit_shops(&engine, method, vec![3, 4]);
        let summary = model.summary();
        assert_eq!(
            (summary.rows, summary.left_out.missing_target, summary.left_out.total()),
            (40, 1, 3)
        );
        assert_eq!(model.features()[0].categories, ["town", "village"]);
        let found = model.predict(&engine, &new).unwrap();
        assert_eq!((found.len(), found.missing, found.unseen, found.get(2)), (4, 1, 1, None));
        let [town, village, port] = [0, 1, 3].map(|row| found.get(row).unwrap());
        assert!(town.distance < 1e-12 && port.distance > 1e-3);
        if method == Method::Local {
            assert_eq!([town.values[1], village.values[1]], ["high", "low"].map(Value::Category));
            assert!(matches!(town.values[0], Value::Number(sales) if (sales - 250.0).abs() < 5.0));
        }
    }
}

#[test]
fn numbers_can_be_categories() {
    let (engine, rows) =
        (Engine::new().unwrap(), table(&format!("x,y\n{}", "1,10\n2,30\n3,10\n".repeat(8))));
    let mut columns = Columns::new(vec![0], vec![1]);
    columns.categorical = vec![0, 1];
    let model = Fit::default().run(&engine, &rows, &columns).unwrap();
    let found = model.predict(&engine, &table("x,z\n2.0,0\nother,0\n")).unwrap();
    assert_eq!((found.get(0).unwrap().values, found.unseen), (vec![Value::Category("30")], 1));
}

#[test]
fn tiny_constant_and_far_tables_give_finite_answers() {
    let (engine, new) = (Engine::new().unwrap(), table("x,z\n1,0\n-1e100,0\n1e100,0\n"));
    for rows in ["1,4\n1,6\n", "1,5\n2,5\n3,5\n", "0,4\n1e-140,5\n2e-140,6\n3e-140,6\n4e-140,6\n"] {
        for method in METHODS {
            let (rows, columns) = (table(&format!("x,y\n{rows}")), Columns::new(vec![0], vec![1]));
            let model = Fit::new(method).run(&engine, &rows, &columns).unwrap();
            assert!(numbers(&engine, &model, &new).iter().all(|y| (4.0..=6.0).contains(&y[0])));
        }
    }
}

#[test]
fn bad_requests_name_their_cause() {
    let engine = Engine::new().unwrap();
    let fit = |rows: &Table, features| {
        Fit::default().run(&engine, rows, &Columns::new(features, vec![1]))
    };
    let ids = String::from_iter((0..100).map(|row| format!("k{row},{row}\n")));
    assert_refused(fit(&table(&format!("id,y\n{ids}")), vec![0]), "\"id\" has 100 categories");
    assert_refused(fit(&table("x,y\n1,NA\n2,3\n"), vec![0]), "1 a target");
    assert_refused(fit(&table("x,y\n1,2\n1e200,3\n"), vec![0]), "rows.csv:3");
    assert_refused(fit(&shops(), vec![1]), "twice");
    assert_refused(fit(&shops(), vec![9]), "no column 10");
    assert_refused(fit(&shops(), vec![]), "must be a feature");
    let model = fit_shops(&engine, Method::Local, vec![3]);
    assert_refused(model.predict(&engine, &table("place,same\ntown,7\n")), "size");
    assert_refused(
        model.predict(&engine, &table("place,same,size\ntown,7,1\ntown,7,big\n")),
        "rows.csv:3",
    );
}

#[test]
fn a_saved_model_predicts_the_same_bits() {
    let (engine, folder) = (Engine::new().unwrap(), tempfile::tempdir().unwrap());
    let (path, rows) = (folder.path().join("model"), shops());
    for (method, targets) in
        [(Method::Local, vec![3]), (Method::Local, vec![3, 4]), (Method::Paper, vec![4, 3])]
    {
        let model = fit_shops(&engine, method, targets);
        model.save(&path).unwrap();
        let opened = Model::open(&path).unwrap();
        assert_eq!(opened.summary(), model.summary());
        let [a, b] = [model, opened].map(|model| model.predict(&engine, &rows).unwrap());
        assert!(a.iter().eq(b.iter()));
    }
}

#[test]
fn a_model_has_the_bytes_of_its_file_and_comes_back_from_them() {
    let engine = Engine::new().unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model");
    for method in METHODS {
        let model = fit_shops(&engine, method, vec![3, 4]);
        model.save(&path).unwrap();
        assert_eq!(model.to_bytes(), fs::read(&path).unwrap());

        let copy = Model::from_bytes(&model.to_bytes()).unwrap();
        assert_eq!(copy.summary(), model.summary());
        let [a, b] = [model, copy].map(|model| model.predict(&engine, &shops()).unwrap());
        assert!(a.iter().eq(b.iter()));
    }
}

#[test]
fn the_bytes_of_version_1_are_read_and_written_unchanged() {
    let golden = fs::read(GOLDEN).unwrap();
    assert_eq!(Model::from_bytes(&golden).unwrap().to_bytes(), golden);
}

#[test]
fn damaged_bytes_are_refused() {
    let whole = fs::read(GOLDEN).unwrap();
    for place in 0..whole.len() {
        let cause = if place < 8 { "not a model" } else { "damaged" };
        assert_refused(Model::from_bytes(&whole[..place]), cause);

        let mut changed = whole.clone();
        changed[place] ^= 0x41;
        let cause = match place {
            0..8 => "not a model",
            8..12 => "version",
            _ => "checksum",
        };
        assert_refused(Model::from_bytes(&changed), cause);
    }
    assert_refused(Model::from_bytes(&[&whole[..], b"more"].concat()), "checksum");
}

#[test]
fn version_1_still_opens() {
    let (engine, model) = (Engine::new().unwrap(), Model::open(GOLDEN).unwrap());
    assert_eq!((model.summary().rows, model.targets()[0].name.as_str()), (40, "sales"));
    let found = numbers(&engine, &model, &table("place,size,same\ntown,7.25,7\nvillage,12.5,7\n"));
    assert!((found[0][0] - 172.5).abs() < 0.5 && (found[1][0] - 125.0).abs() < 0.5, "{found:?}");
}

#[test]
fn damage_is_refused_or_harmless() {
    let (engine, folder) =
        (Engine::builder().threads(1).build().unwrap(), tempfile::tempdir().unwrap());
    let (path, whole) = (folder.path().join("model"), fs::read(GOLDEN).unwrap());
    let new = table("place,size,same\ntown,7,7\n");
    let open = |bytes: &[u8]| {
        fs::write(&path, bytes).unwrap();
        Model::open(&path)
    };
    for place in 0..whole.len() {
        assert_refused(open(&whole[..place]), if place < 8 { "not a model" } else { "damaged" });
        let mut bytes = whole.clone();
        bytes[place] ^= 0x41;
        let cause = ["not a model", "not a model", "version"].get(place / 4).unwrap_or(&"checksum");
        assert_refused(open(&bytes), cause);

        // With a checksum to match, only the checks of the contents are left.
        let end = bytes.len() - 4;
        let checksum = crc32fast::hash(&bytes[..end]);
        bytes[end..].copy_from_slice(&checksum.to_le_bytes());
        if let Err(error) = open(&bytes).and_then(|model| model.predict(&engine, &new)) {
            assert!(!matches!(error, superstep::Error::Panicked(_)), "byte {place}: {error}");
        }
    }
}
