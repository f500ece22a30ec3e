//! Writes points as `.npy`, or as a table.

use std::io::{self, Write};
use std::path::Path;

use super::{Matrix, Points};
use crate::error::{Result, StorageError};
use crate::formats::write::{Column, TableWriter};
use crate::system::atomic::AtomicFile;

impl Points {
    /// Writes NumPy's format if `path` ends in `.npy`, and otherwise what a [`TableWriter`] does,
    /// with columns `x1`, `x2` and so on. The file appears whole or not at all.
    ///
    /// # Errors
    /// If the file cannot be written, or its ending promises a format that is not written here.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("npy")) {
            let mut file = AtomicFile::create(path)?;
            self.write_npy(&mut file).map_err(StorageError::io(path))?;
            return file.commit();
        }
        let width = self.dimensions();
        let columns: Vec<_> = (1..=width).map(|n| Column::float(format!("x{n}"))).collect();
        TableWriter::create(path)?.write_rows(&columns, self.len(), |number, row| {
            for place in number * width..(number + 1) * width {
                row.float(match self.values() {
                    Matrix::Narrow(values) => values[place].into(),
                    Matrix::Wide(values) => values[place],
                });
            }
            Ok(())
        })
    }

    fn write_npy(&self, file: &mut impl Write) -> io::Result<()> {
        /// With the 10 bytes before it, the numbers start at a multiple of 64. Any shape fits.
        const HEADER_BYTES: u16 = 118;
        let (dtype, bytes): (_, &[u8]) = match self.values() {
            Matrix::Narrow(values) => ("<f4", bytemuck::cast_slice(&values[..])),
            Matrix::Wide(values) => ("<f8", bytemuck::cast_slice(&values[..])),
        };
        let shape = (self.len(), self.dimensions());
        let header =
            format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': {shape:?}, }}");
        let header = format!("{header:0$}\n", usize::from(HEADER_BYTES) - 1);
        let pieces =
            [b"\x93NUMPY\x01\x00", &HEADER_BYTES.to_le_bytes()[..], header.as_bytes(), bytes];
        for piece in pieces {
            file.write_all(piece)?;
        }
        Ok(())
    }
}
