//! Prediction from density clusters: the second half of DENCAST (Corizzo, Pio, Ceci and Malerba, 2019).
//!
//! [`Fit`] makes a [`Model`] of a table, and [`Backtest`] scores the methods on past days. On a
//! cluster every process must be given the whole table, and gets the whole result.
//!
//! ```
//! # use superstep_algorithms::forecast::{Columns, Fit, Value};
//! # use superstep_engine::{Engine, table::Table};
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("sizes.csv");
//! std::fs::write(&path, "cm,size\n1,small\n2,small\n3,small\n21,large\n22,large\n23,large\n")?;
//! let (engine, table) = (Engine::new()?, Table::read(&path)?);
//! let model = Fit::default().run(&engine, &table, &Columns::new(vec![0], vec![1]))?;
//! let predictions = model.predict(&engine, &table)?;
//! assert_eq!(predictions.get(4).unwrap().values, [Value::Category("large")]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod averages;
mod backtest;
mod columns;
mod encoding;
mod file;
mod fit;
mod local;
mod model;
mod paper;
mod predictor;
mod rows;

pub use backtest::{Backtest, Contender, Forecast, Per, Report, Score, Skipped, TestDays};
pub use columns::{Columns, Field, LeftOut};
pub use fit::{Fit, Method, Parameters};
pub use model::{Model, Prediction, Predictions, Summary, Value};
