//! The choice of search.

use std::fmt;
use std::str::FromStr;

use superstep_engine::{Error, Identity, Result};

use super::lsh::Lsh;

/// A way to find similar rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PairSearch {
    /// `Exact` while that is cheap, or if `Cells` would not be much faster.
    #[default]
    Auto,
    /// Looks at every pair.
    Exact,
    /// Groups the rows by k-means, and compares each with its few nearest groups: as many as find
    /// 99.7% of a sample's pairs.
    Cells,
    /// Locality-sensitive hashing, as DENCAST was published with.
    Lsh(Lsh),
}

impl PairSearch {
    /// Every search, with its default settings. `Display` gives its name, and `FromStr` reads that.
    pub const ALL: &[Self] = &[Self::Auto, Self::Exact, Self::Cells, Self::Lsh(Lsh::DEFAULT)];

    fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Exact => "exact",
            Self::Cells => "cells",
            Self::Lsh(_) => "lsh",
        }
    }

    /// Adds the search and its settings to `identity`.
    pub(crate) fn add_to(self, identity: Identity) -> Identity {
        let identity = identity.with("search", self.name());
        let Self::Lsh(lsh) = self else { return identity };
        identity
            .with("hyperplanes", &lsh.hyperplanes)
            .with("permutations", &lsh.permutations)
            .with("window", &lsh.window)
    }
}

impl fmt::Display for PairSearch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for PairSearch {
    type Err = Error;

    /// `lsh` has the default settings.
    fn from_str(text: &str) -> Result<Self> {
        let names: Vec<_> = Self::ALL.iter().map(|search| (*search, search.name())).collect();
        crate::names::parse(text, "search", &names)
    }
}
