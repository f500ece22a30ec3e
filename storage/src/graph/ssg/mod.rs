//! The `.ssg` file. `docs/formats.md` specifies it.
//!
//! A header, a checksum for each block of each section, a checksum of all that, and then the
//! sections: the arrays of a [`Layout`], exactly as they lie in memory.

mod header;
mod open;
mod save;
mod verify;

use std::path::Path;
use std::sync::Arc;

pub(crate) use header::MAGIC;
pub(super) use save::assemble;

use super::Graph;
use super::layout::Layout;
use crate::error::Result;

#[cfg(not(all(target_endian = "little", target_pointer_width = "64")))]
compile_error!("`.ssg` files are mapped as they are, which needs a little-endian, 64-bit machine");

impl Graph {
    /// Maps an `.ssg` file, reading only its header. The file must not be changed in place while
    /// the graph lives; replacing it, as [`save`](Self::save) does, is safe.
    ///
    /// # Errors
    /// If the file is missing, cut off, of another kind, or from a later release.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        open::open(path.as_ref()).map(|layout| Self(Arc::new(layout)))
    }

    /// Writes an `.ssg` file. What was at `path` stays whole until the new file is complete.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        save::save(&self.0, path.as_ref())
    }

    /// Checks every byte of a mapped graph now, rather than on first use, and that its parts agree.
    pub fn verify(&self) -> Result<()> {
        verify::verify(&self.0)
    }
}

impl Layout {
    /// A checksum of the whole graph: the same in memory and stored. A stored graph's is in its
    /// header.
    pub fn fingerprint(&self) -> Result<u32> {
        if let Some(&known) = self.fingerprint.get() {
            return Ok(known);
        }
        let found = save::fingerprint(self)?;
        Ok(*self.fingerprint.get_or_init(|| found))
    }
}
