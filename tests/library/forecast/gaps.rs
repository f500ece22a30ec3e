//! Tables with missing values, and the learned axes.

use std::fs;

use superstep::Engine;
use superstep::forecast::{Backtest, Columns, Contender, Fit, Method, Model, Predict, TestDays};
use superstep::table::Table;

use super::{assert_refused, numbers, random, table};

const GOLDEN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden/gaps-v2.ssm");

/// y is 10 x, or 25 where x is missing. `kind` has gaps that mean nothing, and `never` has no value.
fn with_gaps(rows: usize) -> Table {
    let mut random = random(1);
    let line = |row: usize| {
        let (x, kind) = (random(), ["a", "b", ""][row % 3]);
        if row.is_multiple_of(4) {
            format!(",{kind},,25\n")
        } else {
            format!("{x},{kind},,{}\n", 10.0 * x)
        }
    };
    table(&format!("x,kind,never,y\n{}", String::from_iter((0..rows).map(line))))
}

fn columns() -> Columns {
    Columns::new(vec![0, 1, 2], vec![3])
}

fn assert_knows_gaps(engine: &Engine, model: &Model) {
    let found = numbers(engine, model, &table("x,kind\n,a\n0.5,\n0.8,other\n")).concat();
    assert!(found.iter().zip([25.0, 5.0, 8.0]).all(|(a, b)| (a - b).abs() < 0.5), "{found:?}");
}

#[test]
fn every_row_is_used_and_an_empty_column_is_not() {
    let (engine, rows) = (Engine::new().unwrap(), with_gaps(120));
    for &method in Method::ALL {
        let model = Fit::new(method).run(&engine, &rows, &columns()).unwrap();
        assert_eq!(
            (model.summary().rows, model.summary().empty_features),
            (120, vec!["never".into()])
        );
        assert!(model.describe().notes[0].contains("\"never\""));
        let found = model.predict(&engine, &rows).unwrap();
        assert_eq!((found.missing, found.filled), (0, 60));
        let copy = Model::from_bytes(&model.to_bytes()).unwrap();
        assert_eq!(numbers(&engine, &copy, &rows), numbers(&engine, &model, &rows));
        if method == Method::Local {
            assert_knows_gaps(&engine, &model);
        }
    }
    assert_refused(
        Fit::default().run(&engine, &rows, &Columns::new(vec![2], vec![3])),
        "every feature is empty",
    );
}

#[test]
fn version_2_opens_and_damage_to_it_is_refused_or_harmless() {
    let engine = Engine::builder().threads(1).build().unwrap();
    let whole = fs::read(GOLDEN).unwrap();
    let model = Model::from_bytes(&whole).unwrap();
    assert!(model.summary().learned_axes > 0 && model.to_bytes() == whole);
    assert_knows_gaps(&engine, &model);

    let (new, mut predict) = (table("x,kind\n,a\n0.5,\n"), Predict::default());
    predict.interval = Some(0.9);
    let end = whole.len() - 4;
    for place in (12..end).step_by(3) {
        let mut bytes = whole.clone();
        bytes[place] ^= 0x41;
        let checksum = crc32fast::hash(&bytes[..end]);
        bytes[end..].copy_from_slice(&checksum.to_le_bytes());
        match Model::from_bytes(&bytes).and_then(|model| predict.run(&engine, &model, &new)) {
            Ok(found) => assert_eq!(found.interval(0, 0).is_some(), found.get(0).is_some()),
            Err(error) => {
                assert!(!matches!(error, superstep::Error::Panicked(_)), "byte {place}: {error}")
            }
        }
    }
}

#[test]
fn a_gap_is_filled_from_the_window_alone() {
    // The fifth day is forecast. Its first row has a gap, and `later` is in its second row and on the next day.
    let first_forecasts = |later: f64| {
        let line = |row: usize| {
            let x = match row {
                3 | 16 => String::new(),
                17.. => later.to_string(),
                _ => (row % 7).to_string(),
            };
            format!("2024-01-0{},{x},{}\n", row / 4 + 1, row % 7)
        };
        let rows = table(&format!("day,x,y\n{}", String::from_iter((0..24).map(line))));
        let (mut backtest, mut columns) = (Backtest::new(4), Columns::new(vec![1], vec![2]));
        (backtest.test_days, columns.time) = (TestDays::Stride { first: 5, step: 9 }, Some(0));
        let mut report = backtest.run(&Engine::new().unwrap(), &rows, &columns).unwrap();
        assert_eq!((report.rows, report.forecasts.len()), (24, 4));
        report.forecasts.swap_remove(0).predicted
    };
    let found = first_forecasts(0.0);
    assert!(found.len() == Contender::ALL.len() && found.iter().all(|y| y.is_finite()));
    assert_eq!(found, first_forecasts(1000.0));
}

#[test]
fn learned_axes_find_a_class_in_skewed_features_that_work_together() {
    let mut random = random(2);
    let mut rows = |count: usize| {
        let line = |_| {
            let logs = [(); 5].map(|()| 12.0 * random() - 6.0);
            let cells = logs.map(|log| log.exp().to_string()).join(",");
            format!("{cells},{}\n", if logs.iter().sum::<f64>() > 0.0 { "high" } else { "low" })
        };
        table(&format!("a,b,c,d,e,class\n{}", String::from_iter((0..count).map(line))))
    };
    let (engine, train, test) = (Engine::new().unwrap(), rows(500), rows(500));
    let (codes, names) = test.categories(5);
    let [plain, learned] = [false, true].map(|embedding| {
        let mut fit = Fit::default();
        fit.embedding = embedding;
        let model = fit.run(&engine, &train, &Columns::new((0..5).collect(), vec![5])).unwrap();
        let found = model.predict(&engine, &test).unwrap();
        let pairs = found.iter().flatten().zip(codes.iter().flatten());
        pairs.filter(|(row, code)| row.values[0].to_string() != names[**code as usize]).count()
    });
    assert!(learned < 30 && 3 * learned < plain, "{learned} and {plain} wrong");
}
