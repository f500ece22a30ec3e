//! Rows for Parquet. Threads pack cells as bytes, and these are then sorted into columns.

use std::ops::Range;

use super::Column;
use super::parquet::ParquetWriter;
use super::row::packed_cells;
use super::sink::Sink;
use crate::error::{Result, StorageError};
use crate::system::parallel;

/// Makes row groups of about a million rows, however many threads there are.
const GROUP_BLOCKS: usize = 32;

pub(super) fn write(
    mut sink: Sink,
    columns: &[Column],
    blocks: &[Range<usize>],
    pack: impl Fn(Range<usize>) -> Result<Vec<u8>> + Sync,
) -> Result<()> {
    let path = sink.path().to_owned();
    let failed = StorageError::io(&path);
    let mut writer = ParquetWriter::new(&mut sink, columns).map_err(&failed)?;
    for group in blocks.chunks(GROUP_BLOCKS) {
        let packed = parallel::map(group.iter().cloned(), &pack);
        let packed = packed.into_iter().collect::<Result<Vec<_>>>()?;
        let column = |position| {
            packed
                .iter()
                .flat_map(|block| packed_cells(block))
                .skip(position)
                .step_by(columns.len())
        };
        if packed.iter().any(|block| !block.is_empty()) {
            writer.write_group(column).map_err(&failed)?;
        }
    }
    writer.finish().map_err(&failed)?;
    sink.finish()
}
