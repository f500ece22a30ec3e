//! The choice of how a graph's vertices are shared between its partitions.

use std::fmt;
use std::str::FromStr;

use crate::error::StorageError;

/// How a graph's vertices are shared between its partitions, and ordered within them. No result
/// depends on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Partitioning {
    /// By locality, unless the graph has under 16,384 vertices, or a simulated cache clearly prefers the
    /// hash. A graph that is laid out by locality stays so.
    #[default]
    Auto,
    /// By a hash of each id. It costs nothing to find, so it is the layout of a graph that has just
    /// been built or read from an edge list.
    Hash,
    /// Neighbours lie close together. That takes a pass over the edges to find, and on most real
    /// graphs it makes every later run faster.
    Locality,
}

impl Partitioning {
    /// Every choice.
    pub const ALL: &[Self] = &[Self::Auto, Self::Hash, Self::Locality];

    fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Hash => "hash",
            Self::Locality => "locality",
        }
    }
}

impl fmt::Display for Partitioning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Partitioning {
    type Err = StorageError;

    fn from_str(text: &str) -> Result<Self, StorageError> {
        Self::ALL.iter().copied().find(|choice| choice.name() == text).ok_or_else(|| {
            StorageError::Invalid(format!(
                "{text:?} is no partitioning: use auto, hash or locality"
            ))
        })
    }
}
