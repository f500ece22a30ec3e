//! What tells one computation from another, so that processes and checkpoints are not mixed up.

mod digest;

use std::fmt::{self, Debug, Display};

pub(crate) use digest::digest;
use serde::Serialize;

/// A name and the settings that decide a result.
#[derive(Clone, Debug)]
pub struct Identity {
    name: String,
    digest: u64,
}

impl Identity {
    /// The identity of something called `name`, with no settings yet.
    pub fn new(name: &str) -> Self {
        Self { name: name.into(), digest: 0 }
    }

    /// Adds a setting.
    #[must_use]
    pub fn with(mut self, name: &str, value: &(impl Serialize + Debug + ?Sized)) -> Self {
        self.digest = digest(&(self.digest, name, value)).unwrap_or_default();
        self.name += &format!(" {name}: {value:?}");
        self
    }
}

impl Display for Identity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}
