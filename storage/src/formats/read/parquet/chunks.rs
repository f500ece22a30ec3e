//! Reads some columns of a Parquet file in step, a few rows at a time and on all threads.

use std::ops::Range;

use crate::error::{Result, StorageError};
use crate::formats::parquet::{ColumnCursor, ParquetFile, ParquetValues, RangeIndex};
use crate::formats::parts::Key;
use crate::formats::read::columns::is_mutual;
use crate::formats::read::columns::sample::{Sample, whole_number};
use crate::formats::read::findings::Findings;
use crate::formats::text::excerpt;
use crate::graph::build::{Batch, GraphBuilder};
use crate::graph::id::VertexId;
use crate::system::parallel;

/// The rows of a batch, which stay in the second cache from their decoding to their numbering.
const BATCH_ROWS: usize = 1 << 12;

/// Makes batches of some rows of the wanted columns.
type ReadRows<'a> = dyn Fn(&[Chunk], Range<usize>, &mut Findings) -> Result<Vec<Batch>> + Sync + 'a;

pub(super) struct Columns<'a> {
    pub file: &'a ParquetFile,
    /// For the names of the columns, and the keys that follow them.
    pub sample: &'a Sample,
    /// It stands among the keys, with its first value.
    pub range: Option<RangeIndex>,
    pub wanted: Vec<usize>,
}

impl Columns<'_> {
    /// Reads these row `groups` on all threads. The error is that of the first that fails.
    pub fn append(
        &self,
        groups: Range<usize>,
        builder: &mut GraphBuilder,
        findings: &mut Findings,
        read: &ReadRows,
    ) -> Result<()> {
        let group_count = groups.len();
        let groups = parallel::map(groups, |group| {
            // With too few row groups for the threads, each is decoded many batches at a time. Which of two
            // faults is met first depends on that, so a failure is found again in the usual way.
            if group_count < rayon::current_num_threads()
                && let Ok(batches) = self.batches(group, 256 * BATCH_ROWS, read)
            {
                return Ok(batches);
            }
            self.batches(group, BATCH_ROWS, read)
        });
        for group in groups {
            for (batches, block) in group? {
                for batch in batches {
                    builder.append(batch);
                }
                findings.append(block, 0);
            }
        }
        Ok(())
    }

    /// The values of a key in `rows` rows, from the row `first` of the file.
    fn key_values(&self, key: usize, first: i64, rows: usize) -> ParquetValues {
        let Key { name, value } = &self.sample.keys[key];
        if let Some(range) = self.range.as_ref().filter(|range| range.name == *name) {
            let values = (0..rows as i64).map(|row| range.at(first.wrapping_add(row)));
            return ParquetValues::Integers(values.collect());
        }
        match VertexId::parse(value) {
            VertexId::Integer(number) => ParquetValues::Integers(vec![number; rows]),
            VertexId::Text(text) => ParquetValues::Texts(vec![text.into(); rows]),
        }
    }

    /// Reads a row group, `step` rows at a time.
    fn batches(
        &self,
        group: usize,
        step: usize,
        read: &ReadRows,
    ) -> Result<Vec<(Vec<Batch>, Findings)>> {
        let mut stored = Vec::from_iter(
            self.wanted.iter().copied().filter(|&column| column < self.sample.width()),
        );
        // Only a stored column can vouch for the number of rows.
        stored.resize(stored.len().max(1), 0);
        let cursors = stored.into_iter().map(|column| self.file.cursor(group, column));
        let mut cursors = cursors.collect::<Result<Vec<_>>>()?;
        let mut batches = Vec::new();
        loop {
            let first = cursors[0].position();
            let values = cursors.iter_mut().map(|cursor| next_values(cursor, step));
            let mut values = values.collect::<Result<Vec<_>>>()?.into_iter();
            let rows = cursors[0].position() - first;
            let chunks = Vec::from_iter(self.wanted.iter().filter_map(|&column| {
                let values = match column.checked_sub(self.sample.width()) {
                    Some(key) => self.key_values(
                        key,
                        self.file.rows_before(group).saturating_add(first as i64),
                        rows,
                    ),
                    None => values.next()?,
                };
                Some(Chunk { columns: self, group, column, first, values })
            }));
            let batch_from = |start: usize| -> Result<_> {
                let mut findings = Findings::default();
                Ok((read(&chunks, start..rows.min(start + BATCH_ROWS), &mut findings)?, findings))
            };
            for batch in parallel::map((0..rows).step_by(BATCH_ROWS), batch_from) {
                batches.push(batch?);
            }
            if cursors[0].is_at_end() {
                return Ok(batches);
            }
        }
    }
}

/// The next `rows` of a column, which must have one value in each.
fn next_values(cursor: &mut ColumnCursor, rows: usize) -> Result<ParquetValues> {
    let first = cursor.position();
    let stored = cursor.next(rows)?;
    if stored.row_starts.is_some() {
        return Err(cursor.error(0, "is a list, not one value"));
    }
    match stored.nulls.first() {
        Some(&row) => Err(cursor.error(first + row, "is null")),
        None => Ok(stored.values),
    }
}

/// Some rows of one column of a row group, with a value in each.
pub(super) struct Chunk<'a> {
    columns: &'a Columns<'a>,
    group: usize,
    column: usize,
    /// The row of the group that these start at.
    pub first: usize,
    pub values: ParquetValues,
}

impl Chunk<'_> {
    fn error(&self, row: usize, cause: &str) -> StorageError {
        let Columns { file, sample, .. } = self.columns;
        if self.column < sample.width() {
            return file.error(self.group, self.first + row, self.column, cause);
        }
        StorageError::damaged(file.path(), format!("the key {} {cause}", sample.label(self.column)))
    }

    /// An integer too large for 64 bits is text, as it is in a text file.
    #[inline]
    pub fn id<'b>(
        &'b self,
        row: usize,
        digits: &'b mut itoa::Buffer,
        findings: &mut Findings,
    ) -> Result<VertexId<'b>> {
        let id = match &self.values {
            ParquetValues::Integers(ids) => Some(VertexId::Integer(ids[row])),
            ParquetValues::Decimals(ids, scale) => {
                let one = u32::try_from(*scale).ok().and_then(|scale| 10i128.checked_pow(scale));
                one.filter(|one| ids[row] % one == 0)
                    .map(|one| VertexId::parse(digits.format(ids[row] / one)))
            }
            // pandas makes floats of integers that once had a gap among them.
            ParquetValues::Floats(ids) => whole_number(ids[row]).map(VertexId::Integer),
            ParquetValues::Texts(ids) => match str::from_utf8(ids[row].data()) {
                Ok("") => return Err(self.error(row, "is empty")),
                Ok(text) => Some(VertexId::parse(text)),
                Err(_) => return Err(self.error(row, "is not UTF-8")),
            },
        };
        let id =
            id.ok_or_else(|| self.error(row, "is not an integer or a string, so it is no id"))?;
        match id {
            VertexId::Integer(_) => findings.integer_ids += 1,
            VertexId::Text(_) => findings.text_ids += 1,
        }
        Ok(id)
    }

    #[inline]
    pub fn weight(&self, row: usize) -> Result<f64> {
        self.values.number(row).filter(|weight| weight.is_finite()).ok_or_else(|| {
            let shown = match &self.values {
                ParquetValues::Texts(texts) => excerpt(&String::from_utf8_lossy(texts[row].data())),
                values => values.number(row).unwrap_or(f64::NAN).to_string(),
            };
            self.error(row, &format!("is {shown}, not a finite number; `unweighted` ignores it"))
        })
    }

    pub fn is_mutual(&self, row: usize) -> Result<bool> {
        let cell = self.values.text(row).ok_or_else(|| self.error(row, "is not UTF-8"))?;
        is_mutual(&cell).map_err(|cause| self.error(row, &format!("is not clear: {cause}")))
    }
}
