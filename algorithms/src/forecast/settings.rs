//! The settings of training.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use superstep_engine::{Error, Identity, Result};

use crate::neighbors::PairSearch;

/// Keeps the linear fit to a row's neighbours small.
pub(super) const MOST_NEIGHBORS: usize = 1000;

/// Trains a [`Model`](super::Model). Settings that are not given are tuned on the training rows.
///
/// The [module](super) has the methods, their complexity and an example.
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
    /// What becomes of a row that lacks a feature, in training and in prediction.
    pub missing: Missing,
    /// For `Local`: whether to try learned axes beside the weighted features. Without them, training is quicker.
    pub embedding: bool,
}

/// What becomes of a row that lacks a feature.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Missing {
    /// It is used. A gap counts as the mean of the training rows, and has a place of its own on learned axes.
    #[default]
    Fill,
    /// It is left out of training, and gets no prediction.
    Drop,
}

const MISSING_NAMES: [(Missing, &str); 2] = [(Missing::Fill, "fill"), (Missing::Drop, "drop")];

impl fmt::Display for Missing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(MISSING_NAMES[*self as usize].1)
    }
}

impl FromStr for Missing {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        crate::names::parse(text, "way to treat gaps", &MISSING_NAMES)
    }
}

/// A way to predict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Learns a metric, clusters in that space, and fits to the nearest rows.
    #[default]
    Local,
    /// DENCAST as published: the similarity-weighted mean over a cluster of a cosine graph.
    Paper,
}

const NAMES: [(Method, &str); 2] = [(Method::Local, "local"), (Method::Paper, "paper")];

impl Method {
    /// Every method. `Display` gives its name, and `FromStr` reads that.
    pub const ALL: &[Self] = &[Self::Local, Self::Paper];
}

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

impl Default for Fit {
    fn default() -> Self {
        Self::new(Method::default())
    }
}

impl Fit {
    /// Tunes everything.
    pub fn new(method: Method) -> Self {
        let search = PairSearch::Auto;
        Self {
            method,
            min_pts: None,
            min_sim: None,
            neighbors: None,
            search,
            seed: 1,
            missing: Missing::default(),
            embedding: true,
        }
    }

    /// The settings that decide the model.
    pub fn identity(&self) -> Identity {
        self.add_to(Identity::new("fit").with("method", &self.method.to_string()))
    }

    /// Adds all settings but the method to `identity`.
    pub(super) fn add_to(&self, identity: Identity) -> Identity {
        let identity = identity
            .with("min_pts", &self.min_pts)
            .with("min_sim", &self.min_sim)
            .with("neighbors", &self.neighbors)
            .with("tuning_seed", &self.seed)
            .with("missing", &self.missing)
            .with("embedding", &self.embedding);
        self.search.add_to(identity)
    }

    pub(super) fn check(&self) -> Result<()> {
        if self.min_pts == Some(0) {
            return Err(Error::Invalid("`min_pts` must be at least 1".into()));
        }
        if self.neighbors.is_some_and(|count| !(1..=MOST_NEIGHBORS).contains(&count)) {
            return Err(Error::Invalid(format!("neighbors must be from 1 to {MOST_NEIGHBORS}")));
        }
        if let Some(min_sim) = self.min_sim.filter(|min| !(-1.0..=1.0).contains(min)) {
            return Err(Error::Invalid(format!("`min_sim` must be from -1 to 1, not {min_sim}")));
        }
        Ok(())
    }
}
