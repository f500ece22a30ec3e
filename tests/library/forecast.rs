//! Fitting, predicting and backtesting.

mod backtest;
mod gaps;
mod model;
mod paper;
mod real_data;
mod uncertainty;

use superstep::Engine;
use superstep::forecast::{Model, Value};
use superstep::table::Table;

fn table(text: &str) -> Table {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("rows.csv");
    std::fs::write(&path, text).unwrap();
    Table::read(path).unwrap()
}

/// With the columns `c0`, `c1` and so on.
fn table_of(rows: &[Vec<f64>]) -> Table {
    let header = Vec::from_iter((0..rows[0].len()).map(|column| format!("c{column}"))).join(",");
    let line = |row: &Vec<f64>| Vec::from_iter(row.iter().map(f64::to_string)).join(",") + "\n";
    table(&format!("{header}\n{}", String::from_iter(rows.iter().map(line))))
}

/// Numbers from 0 to 1.
pub fn random(mut state: u64) -> impl FnMut() -> f64 {
    move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 11) as f64 / (1u64 << 53) as f64
    }
}

fn numbers(engine: &Engine, model: &Model, table: &Table) -> Vec<Vec<f64>> {
    let number = |value: &Value| match value {
        Value::Number(number) => *number,
        other => panic!("{other} is no number"),
    };
    let predictions = model.predict(engine, table).unwrap();
    predictions.iter().map(|row| row.unwrap().values.iter().map(number).collect()).collect()
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: superstep::Result<T>, cause: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(cause), "{message}");
}
