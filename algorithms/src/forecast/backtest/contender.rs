//! The methods that a backtest scores.

use std::fmt;
use std::str::FromStr;

use superstep_engine::{Error, Result};

use crate::forecast::settings::Method;

/// A method that a [`Backtest`](super::Backtest) can score.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Contender {
    /// [`Method::Local`].
    Local,
    /// The same with no clusters, to show what they contribute.
    Unclustered,
    /// [`Method::Paper`].
    Paper,
    /// The mean of the window.
    Mean,
    /// Predictive k-means: the mean that `Paper` takes, over the cluster of the nearest of √(n/2)
    /// centres.
    KMeans,
    /// Ridge regression on features between 0 and 1, with a penalty of 1.
    Ridge,
    /// The mean of the 5 nearest neighbours, by features between 0 and 1.
    Knn,
}

const NAMES: [(Contender, &str); 7] = [
    (Contender::Local, "local"),
    (Contender::Unclustered, "unclustered"),
    (Contender::Paper, "paper"),
    (Contender::Mean, "mean"),
    (Contender::KMeans, "kmeans"),
    (Contender::Ridge, "ridge"),
    (Contender::Knn, "knn"),
];

impl Contender {
    /// Every contender. `Display` gives its name, and `FromStr` reads that.
    pub const ALL: &[Self] = &[
        Self::Local,
        Self::Unclustered,
        Self::Paper,
        Self::Mean,
        Self::KMeans,
        Self::Ridge,
        Self::Knn,
    ];

    /// The method of the model that it trains, if it is not one of the simple rivals.
    pub fn method(self) -> Option<Method> {
        match self {
            Self::Local | Self::Unclustered => Some(Method::Local),
            Self::Paper => Some(Method::Paper),
            Self::Mean | Self::KMeans | Self::Ridge | Self::Knn => None,
        }
    }
}

impl fmt::Display for Contender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMES[*self as usize].1)
    }
}

impl FromStr for Contender {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        crate::names::parse(text, "method", &NAMES)
    }
}
