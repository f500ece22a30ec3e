//! Prediction from density clusters: the second half of DENCAST (Corizzo, Pio, Ceci and Malerba,
//! 2019).
//!
//! [`Fit`] makes a [`Model`] of a table, and [`Backtest`] scores the methods on past days. On a
//! cluster every process must be given the whole table, and gets the whole result. Only [`Predict`] takes a share.
//!
//! # Methods
//! Both cluster the training rows, which have features xᵢ and targets yᵢ. A new row x takes the
//! cluster of the training row nearest to it.
//!
//! [`Method::Paper`] scales each column to the range from 0 to 1, and clusters the cosine graph of
//! features and targets together. It predicts Σ sᵢ yᵢ / Σ sᵢ over the cluster, where
//! sᵢ = max(0, cos(x, xᵢ)).
//!
//! [`Method::Local`] standardises the features, learns a weight for each and perhaps some further axes, and
//! clusters that space by DBSCAN. It takes the k nearest rows of the cluster and the noise, at distances d₁ ≤ … ≤ dₖ,
//! and gives them weights wᵢ that add up to 1, in proportion to 1 / (dᵢ / dₖ + 0.2) or, if tuning
//! prefers, to about exp(-dᵢ / bandwidth). With x̄ and ȳ
//! their weighted means, it predicts ȳ + β · (x - x̄), kept within the range of their targets. The
//! slopes β minimise Σ wᵢ (yᵢ - ȳ - β · (xᵢ - x̄))² + penalty ‖β‖², or are 0 if tuning finds that
//! better.
//!
//! # Complexity
//! Tuning sees a sample of bounded size. For n rows of d columns, the rest of training takes the
//! time of [`Dbscan`](crate::density::Dbscan) for `Local`, or of
//! [`CosineGraph`](crate::neighbors::CosineGraph) for `Paper`. A model holds its rows, in O(n d)
//! memory. The first prediction indexes them, in O(d n log n). Each row then takes a search, of
//! about log n steps when few features matter and O(n d) at worst, and for `Local` a regression on
//! k rows.
//!
//! # Example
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
mod examples;
mod file;
mod fit;
mod intervals;
mod local;
mod loss;
mod matrix;
mod model;
mod paper;
mod predict;
mod predictions;
mod predictor;
mod roles;
mod settings;
mod summary;
mod trained;

pub use backtest::{Backtest, Contender, Forecast, Per, Report, Score, Skipped, TestDays};
pub use columns::{Columns, Field, LeftOut};
pub use model::Model;
pub use predict::Predict;
pub use predictions::{Prediction, Predictions, Value};
pub use roles::Roles;
pub use settings::{Fit, Method, Missing};
pub use summary::Summary;
pub use trained::Parameters;
