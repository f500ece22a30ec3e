//! Writes results and edge lists as text.

mod edges;
mod format;
mod row;
mod sink;

use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;

use crate::error::{Result, StorageError};
use format::{Dialect, Format};
pub use row::{Column, ColumnType, Row};
use sink::{Block, Sink};

/// Rows that one thread formats at a time: a few hundred kilobytes of text.
const BLOCK_ROWS: usize = 1 << 15;

/// The destination of one table: a file, or standard output.
///
/// Create it before the work that fills it, so that a path that cannot be written fails early. A
/// file appears only once it is complete; until then, and after any error, an older one stays whole.
///
/// ```
/// # use superstep_storage::write::{Column, TableWriter};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("roots.csv");
/// let columns = [Column::integer("n"), Column::float("root")];
/// TableWriter::create(&path)?.write_rows(&columns, 2, |n, row| {
///     row.integer(n as i64).float((n as f64).sqrt());
///     Ok(())
/// })?;
/// assert_eq!(std::fs::read_to_string(&path)?, "n,root\n0,0.0\n1,1.0\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct TableWriter {
    sink: Sink,
    format: Format,
}

impl TableWriter {
    /// Writes CSV to standard output.
    pub fn stdout() -> Self {
        Self { sink: Sink::stdout(), format: Format::CSV }
    }

    /// Writes to a file: TSV if its name ends in `.tsv` or `.tab`, and otherwise CSV. A further
    /// `.gz` compresses it.
    ///
    /// # Errors
    /// If the file cannot be created, or its ending promises a format that is not written here.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let format = Format::of(path.as_ref())?;
        Ok(Self { sink: Sink::file(path.as_ref())?, format })
    }

    /// Writes a header and `count` rows. `fill` gives a row, by its number, one cell for each
    /// column. It is called from many threads; the rows come out in order.
    ///
    /// # Errors
    /// The first error of `fill` in row order, a row that does not match `columns`, or a failed
    /// write.
    pub fn write_rows(
        self,
        columns: &[Column],
        count: usize,
        fill: impl Fn(usize, &mut Row) -> Result<()> + Sync,
    ) -> Result<()> {
        let dialect = self.format.table;
        self.write_blocks(dialect, columns, count, BLOCK_ROWS, |numbers, row| {
            numbers.into_iter().try_for_each(|number| {
                fill(number, row)?;
                row.end()
            })
        })
    }

    /// Cuts `0..count` into blocks, for each of which `fill` writes any number of rows.
    fn write_blocks(
        mut self,
        dialect: Dialect,
        columns: &[Column],
        count: usize,
        block_size: usize,
        fill: impl Fn(Range<usize>, &mut Row) -> Result<()> + Sync,
    ) -> Result<()> {
        if columns.is_empty() {
            return Err(StorageError::Invalid("a table needs at least one column".into()));
        }
        let gzip = self.format.gzip;
        let format_block = |block: usize| {
            let start = block * block_size;
            let mut row = Row::new(dialect, columns);
            fill(start..count.min(start + block_size), &mut row)?;
            Ok(Block::new(row.into_bytes(), gzip))
        };

        // One wave of blocks is written while the next is formatted, which bounds the memory.
        let blocks = count.div_ceil(block_size);
        let wave = 4 * rayon::current_num_threads();
        let mut ready = vec![Block::new(row::header(dialect, columns), gzip)];
        for first in (0..blocks).step_by(wave) {
            let numbers = (first..blocks.min(first + wave)).into_par_iter();
            let (written, next) = rayon::join(
                || self.sink.write(&ready),
                || numbers.map(format_block).collect::<Vec<Result<Block>>>(),
            );
            written?;
            ready = next.into_iter().collect::<Result<_>>()?;
        }
        self.sink.write(&ready)?;
        self.sink.finish()
    }
}
