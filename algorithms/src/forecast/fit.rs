//! The settings of training.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use superstep_engine::table::Table;
use superstep_engine::{Engine, Error, Result};

use super::columns::{Examples, agree};
use super::{Columns, Model, local, paper};
use crate::neighbors::PairSearch;

/// Keeps the linear fit to a row's neighbours small.
pub(super) const MOST_NEIGHBORS: usize = 1000;

/// Trains a [`Model`]. Settings that are not given are tuned on the training rows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// How to predict.
    pub method: Method,
    /// The fewest neighbours of a core, besides itself. `Local` takes 3 unless told.
    pub min_pts: Option<usize>,
    /// For `Paper`: the least cosine similarity of neighbours.
    pub min_sim: Option<f64>,
    /// For `Local`: the training rows behind each prediction, up to 1,000.
    pub neighbors: Option<usize>,
    /// For `Paper`: how similar rows are found.
    pub search: PairSearch,
    /// Picks the rows that tuning uses.
    pub seed: u64,
}

/// A way to predict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Learns a weight for each feature, clusters in that space, and fits to the nearest rows.
    #[default]
    Local,
    /// The DENCAST paper's: the similarity-weighted mean over a cluster of a cosine graph.
    Paper,
}

const NAMES: [(Method, &str); 2] = [(Method::Local, "local"), (Method::Paper, "paper")];

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMES[*self as usize].1)
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        crate::names::parse(text, "method", &NAMES)
    }
}

/// What a model was given or chose. It displays as one line, without the weights.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Parameters {
    /// Of [`Method::Local`].
    #[non_exhaustive]
    Local {
        /// How much each standardised feature counts in a distance, from 0 to 1.
        weights: Vec<f64>,
        /// The training rows behind each prediction.
        neighbors: usize,
        /// The ridge penalty of the linear fit to them. With none, they are averaged.
        penalty: Option<f64>,
        /// The fewest neighbours of a core, besides itself.
        min_pts: usize,
        /// The greatest distance between neighbours in a cluster.
        eps: f64,
    },
    /// Of [`Method::Paper`].
    #[non_exhaustive]
    Paper {
        /// The fewest neighbours of a core, besides itself.
        min_pts: usize,
        /// The least cosine similarity of neighbours.
        min_sim: f64,
    },
}

impl fmt::Display for Parameters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Local { neighbors, penalty, min_pts, eps, .. } => {
                write!(f, "min-pts {min_pts}, eps {eps:.3e}, ")?;
                match penalty {
                    Some(penalty) => {
                        write!(f, "a fit to {neighbors} neighbours, penalty {penalty}")
                    }
                    None => write!(f, "the weighted mean of {neighbors} neighbours"),
                }
            }
            Self::Paper { min_pts, min_sim } => write!(f, "min-pts {min_pts}, min-sim {min_sim}"),
        }
    }
}

impl Default for Fit {
    fn default() -> Self {
        Self::new(Method::default())
    }
}

impl Fit {
    /// Tunes everything.
    pub fn new(method: Method) -> Self {
        let search = PairSearch::Auto;
        Self { method, min_pts: None, min_sim: None, neighbors: None, search, seed: 1 }
    }

    /// Trains on the rows of `table` that lack none of `columns`.
    ///
    /// Tuning sees a sample of bounded size. The rest takes the time of
    /// [`Dbscan`](crate::density::Dbscan) or of [`CosineGraph`](crate::neighbors::CosineGraph).
    ///
    /// # Errors
    /// If a setting is out of range, a column has too many categories, or under 2 rows are whole.
    pub fn run(&self, engine: &Engine, table: &Table, columns: &Columns) -> Result<Model> {
        self.check()?;
        columns.check(table, &[])?;
        // A model finds its features by name, so no name may fit two columns.
        for &column in &columns.features {
            table.find(&superstep_engine::ColumnRef::Name(table.names()[column].clone()))?;
        }
        let times = columns.time.map(|time| table.times(time)).transpose()?.unwrap_or_default();
        let Examples { schema, rows, left_out, .. } = columns.read(table, &times)?;
        agree(engine, &format!("{self:?} of {columns:?}"), &[&rows.features, &rows.targets])?;
        let (trained, held_out) = match self.method {
            Method::Local => local::train(engine, self, &schema, rows)?,
            Method::Paper => paper::train(engine, self, &schema, rows)?,
        };
        Ok(Model::new(super::model::Contents { schema, left_out, held_out, trained }))
    }

    pub(super) fn check(&self) -> Result<()> {
        let cause = if self.min_pts == Some(0) {
            "min-pts must be at least 1".into()
        } else if self.neighbors.is_some_and(|count| !(1..=MOST_NEIGHBORS).contains(&count)) {
            format!("neighbors must be from 1 to {MOST_NEIGHBORS}")
        } else if let Some(min_sim) = self.min_sim.filter(|min| !(-1.0..=1.0).contains(min)) {
            format!("min-sim must be from -1 to 1, not {min_sim}")
        } else {
            return Ok(());
        };
        Err(Error::Invalid(cause))
    }
}
