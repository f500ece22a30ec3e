//! Sorted rows of edges to read in any order, from memory or from a temporary file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use crate::system::memory::prefetch;

/// One side of a graph's edges: by source, or by target.
pub(super) struct RowReader<'a> {
    offsets: &'a [u64],
    ends: Ends<'a>,
}

enum Ends<'a> {
    Memory(&'a [u32]),
    /// The file, and the row that was read last.
    File(&'a File, Vec<u32>),
}

impl<'a> RowReader<'a> {
    pub fn in_memory(offsets: &'a [u64], ends: &'a [u32]) -> Self {
        Self { offsets, ends: Ends::Memory(ends) }
    }

    pub fn on_disk(offsets: &'a [u64], ends: &'a File) -> Self {
        Self { offsets, ends: Ends::File(ends, Vec::new()) }
    }

    #[inline]
    pub fn degree(&self, slot: u32) -> u64 {
        self.offsets[slot as usize + 1] - self.offsets[slot as usize]
    }

    #[inline]
    pub fn row(&mut self, slot: u32) -> io::Result<&[u32]> {
        let start = self.offsets[slot as usize];
        let len = self.degree(slot) as usize;
        match &mut self.ends {
            Ends::Memory(ends) => Ok(&ends[start as usize..][..len]),
            Ends::File(file, row) => {
                row.resize(len, 0);
                if len > 0 {
                    file.seek(SeekFrom::Start(start * size_of::<u32>() as u64))?;
                    file.read_exact(bytemuck::cast_slice_mut(row))?;
                }
                Ok(row)
            }
        }
    }

    /// Starts loading where the row of `slot` starts.
    #[inline]
    pub fn prefetch_offset(&self, slot: u32) {
        prefetch(self.offsets, slot as usize);
    }

    /// Starts loading the row itself.
    #[inline]
    pub fn prefetch_row(&self, slot: u32) {
        if let Ends::Memory(ends) = self.ends {
            prefetch(ends, self.offsets[slot as usize] as usize);
        }
    }
}
