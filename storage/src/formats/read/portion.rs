//! Which edges of a file one process reads, when several import it together.

use std::fs;
use std::ops::Range;
use std::path::Path;

use crate::error::{Result, StorageError};
use crate::formats::text::{Source, Text};
use crate::graph::team::{Team, share};

/// Some bytes of a file. A block of lines or a row group belongs to the portion that it starts in.
#[derive(Clone)]
pub(super) struct Portion {
    bytes: Range<usize>,
    size: usize,
}

impl Portion {
    pub const ALL: Self = Self { bytes: 0..1, size: 1 };

    /// Deals the bytes of `files` out evenly and in order. There is a portion for each, which may be empty.
    pub fn of_each(team: &dyn Team, files: &[&Path]) -> Result<Vec<Self>> {
        if team.is_alone() {
            return Ok(vec![Self::ALL; files.len()]);
        }
        let size_of = |path: &&Path| {
            fs::metadata(path).map(|file| file.len() as usize).map_err(StorageError::io(path))
        };
        let sizes = files.iter().map(size_of).collect::<Result<Vec<_>>>()?;
        let seen = team.gather_lists("the sizes of the input", &sizes);
        if let Some(other) = seen.iter().position(|theirs| *theirs != seen[0]) {
            return Err(StorageError::Invalid(format!(
                "processes 0 and {other} see input files of different sizes"
            )));
        }
        let mut own = share(sizes.iter().sum(), team.process(), team.processes());
        let portion = |size: usize| {
            let bytes = own.start.min(size)..own.end.min(size);
            own = own.start.saturating_sub(size)..own.end.saturating_sub(size);
            Self { bytes, size }
        };
        Ok(sizes.into_iter().map(portion).collect())
    }

    /// A compressed file cannot be split, and goes with its start.
    pub fn of(self, source: &Source) -> Self {
        if source.is_mappable() {
            self
        } else {
            Self { bytes: 0..self.has_start().into(), size: 1 }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.bytes.is_empty()
    }

    pub fn has_start(&self) -> bool {
        self.bytes.contains(&0)
    }

    /// Has `text` pass over the lines of other portions.
    pub fn keep_in(&self, text: &mut Text) {
        let stop = if self.bytes.end == self.size { usize::MAX } else { self.bytes.end };
        text.keep_only(if self.is_empty() { 0..0 } else { self.bytes.start..stop });
    }

    /// Its row groups, out of `count`.
    #[cfg(feature = "parquet")]
    pub fn groups(&self, count: usize) -> Range<usize> {
        let first_from = |byte: usize| {
            (byte as u128 * count as u128).div_ceil(self.size.max(1) as u128) as usize
        };
        first_from(self.bytes.start)..first_from(self.bytes.end)
    }
}
