//! Reads edges, or vertices, from the rows of a Parquet file.

use std::ops::Range;
use std::path::Path;

use super::edge_columns::EdgeColumns;
use super::findings::Findings;
use super::{ReadOptions, header, vertex_list};
use crate::error::{Result, StorageError};
use crate::formats::parquet::{ColumnCursor, ParquetFile, ParquetValues};
use crate::formats::report::Reporter;
use crate::formats::text::{Fields, excerpt};
use crate::graph::build::{Batch, GraphBuilder};
use crate::graph::id::VertexId;
use crate::system::parallel;

/// The rows of a batch, which stay in the second cache from their decoding to their numbering.
const BATCH_ROWS: usize = 1 << 12;

/// The rows whose weights are summed together. Checkpoints know a graph by a fingerprint that depends on it.
const SUM_ROWS: usize = 1 << 17;

pub(super) fn read(
    path: &Path,
    options: &ReadOptions,
    builder: &mut GraphBuilder,
    reporter: &mut Reporter,
) -> Result<Findings> {
    let file = ParquetFile::open(path)?;
    let columns = choose_columns(&file, options, reporter)
        .map_err(|cause| StorageError::damaged(path, cause))?;
    let mut findings = Findings::default();
    findings.has_weights = columns.weight.is_some();
    let text_ids = builder.text_ids();
    let wanted = [columns.source, columns.target].into_iter().chain(columns.weight);
    append(&file, &Vec::from_iter(wanted), builder, &mut findings, &|chunks, rows, findings| {
        let first = rows.start;
        let mut batch = ends(&chunks[0], &chunks[1], rows.clone(), findings)?;
        if let Some(weights) = chunks.get(2) {
            for row in rows {
                batch.push_weight(weights.weight(row)?);
            }
        }
        batch.continues_sum = !(chunks[0].first + first).is_multiple_of(SUM_ROWS);
        batch.number(text_ids.as_deref());
        Ok(batch)
    })?;
    Ok(findings)
}

/// A batch of the edges in `rows`, with no weights yet.
fn ends(
    sources: &NonNullChunk,
    targets: &NonNullChunk,
    rows: Range<usize>,
    findings: &mut Findings,
) -> Result<Batch> {
    let id_count = 2 * rows.len() as u64;
    if let Some(batch) = all_words(&sources.values, &targets.values, rows.clone()) {
        findings.text_ids += id_count;
        return Ok(batch);
    }
    let mut batch = Batch::with_capacity(rows.len());
    if let (ParquetValues::Integers(sources), ParquetValues::Integers(targets)) =
        (&sources.values, &targets.values)
    {
        findings.integer_ids += id_count;
        for (&source, &target) in sources[rows.clone()].iter().zip(&targets[rows]) {
            batch.push_integers(source, target);
        }
        return Ok(batch);
    }
    let [first, second] = &mut [itoa::Buffer::new(); 2];
    for row in rows {
        batch.push(sources.id(row, first, findings)?, targets.id(row, second, findings)?);
    }
    Ok(batch)
}

/// The edges in `rows`, if their ids are strings with nothing wrong, and the first is no integer. That
/// one makes all ids text, so the others need no look.
fn all_words(
    sources: &ParquetValues,
    targets: &ParquetValues,
    rows: Range<usize>,
) -> Option<Batch> {
    let (ParquetValues::Texts(sources), ParquetValues::Texts(targets)) = (sources, targets) else {
        return None;
    };
    let first = VertexId::parse(str::from_utf8(sources[rows.start].data()).ok()?);
    let ids = (2 * rows.start..2 * rows.end).map(|end| [sources, targets][end % 2][end / 2].data());
    if matches!(first, VertexId::Integer(_)) || ids.clone().any(<[u8]>::is_empty) {
        return None;
    }
    Batch::of_texts(ids)
}

/// Reads the column that is named like an id, or the only one.
pub(super) fn read_vertices(path: &Path, builder: &mut GraphBuilder) -> Result<()> {
    let file = ParquetFile::open(path)?;
    let names = file.names();
    let named = names.iter().position(|name| vertex_list::is_header(name));
    let column = named.or((names.len() == 1).then_some(0)).ok_or_else(|| {
        StorageError::damaged(path, "expected one column of vertices, or one named id")
    })?;
    append(&file, &[column], builder, &mut Findings::default(), &|chunks, rows, findings| {
        let mut batch = Batch::default();
        for row in rows {
            batch.push_vertex(chunks[0].id(row, &mut itoa::Buffer::new(), findings)?);
        }
        Ok(batch)
    })
}

fn choose_columns(
    file: &ParquetFile,
    options: &ReadOptions,
    reporter: &mut Reporter,
) -> std::result::Result<EdgeColumns, String> {
    let names = file.names();
    if names.len() < 2 {
        return Err("expected a source and a target, but there are not two columns".into());
    }
    // This is where pandas keeps a data frame's index.
    let is_index = |name: &str| name.starts_with("__index_level_");
    let names = Fields::of(names.iter().map(|name| if is_index(name) { "" } else { name }));
    let mut columns = EdgeColumns::new(&names, 0, true, options)?;
    if options.weight_column.is_none() && !options.unweighted {
        let is_named = header::named_weight(&names).is_some();
        columns.weight.take_if(|column| !is_named && !file.is_numeric(*column));
        columns.explain_weight(&names, reporter);
    }
    Ok(columns)
}

/// Makes a batch of some rows of the wanted columns.
type ReadBatch<'a> =
    dyn Fn(&[NonNullChunk], Range<usize>, &mut Findings) -> Result<Batch> + Sync + 'a;

/// Reads the row groups on all threads. The error is that of the first that fails.
fn append(
    file: &ParquetFile,
    columns: &[usize],
    builder: &mut GraphBuilder,
    findings: &mut Findings,
    read: &ReadBatch,
) -> Result<()> {
    let groups = parallel::map_numbers(file.group_count(), &|group| {
        // With too few row groups for the threads, each is decoded many batches at a time. Which of two
        // faults is met first depends on that, so a failure is found again in the usual way.
        if file.group_count() < rayon::current_num_threads()
            && let Ok(batches) = batches(file, group, columns, 256 * BATCH_ROWS, read)
        {
            return Ok(batches);
        }
        batches(file, group, columns, BATCH_ROWS, read)
    });
    for group in groups {
        for (batch, block) in group? {
            builder.append(batch);
            findings.append(block, 0);
        }
    }
    Ok(())
}

/// Reads a row group, `step` rows at a time.
fn batches(
    file: &ParquetFile,
    group: usize,
    columns: &[usize],
    step: usize,
    read: &ReadBatch,
) -> Result<Vec<(Batch, Findings)>> {
    let cursors = columns.iter().map(|&column| file.cursor(group, column));
    let mut cursors = cursors.collect::<Result<Vec<_>>>()?;
    let mut batches = Vec::new();
    loop {
        let chunks = cursors.iter_mut().map(|cursor| NonNullChunk::read(file, group, cursor, step));
        let chunks = chunks.collect::<Result<Vec<_>>>()?;
        let rows = chunks[0].values.len();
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

/// Some rows of one column of a row group, with a value in each.
struct NonNullChunk<'a> {
    file: &'a ParquetFile,
    group: usize,
    column: usize,
    /// The row of the group that these start at.
    first: usize,
    values: ParquetValues,
}

impl<'a> NonNullChunk<'a> {
    fn read(
        file: &'a ParquetFile,
        group: usize,
        cursor: &mut ColumnCursor,
        rows: usize,
    ) -> Result<Self> {
        let first = cursor.position();
        let stored = cursor.next(rows)?;
        if let Some(&row) = stored.nulls.first() {
            return Err(cursor.error(first + row, "is null"));
        }
        Ok(Self { file, group, column: cursor.column, first, values: stored.values })
    }

    fn error(&self, row: usize, cause: &str) -> StorageError {
        self.file.error(self.group, self.first + row, self.column, cause)
    }

    /// An integer too large for 64 bits is text, as it is in a text file.
    #[inline]
    fn id<'b>(
        &'b self,
        row: usize,
        digits: &'b mut itoa::Buffer,
        findings: &mut Findings,
    ) -> Result<VertexId<'b>> {
        let id = match &self.values {
            ParquetValues::Integers(ids) => VertexId::Integer(ids[row]),
            ParquetValues::Decimals(ids, 0) => VertexId::parse(digits.format(ids[row])),
            ParquetValues::Texts(ids) => match str::from_utf8(ids[row].data()) {
                Ok("") => return Err(self.error(row, "is empty")),
                Ok(text) => VertexId::parse(text),
                Err(_) => return Err(self.error(row, "is not UTF-8")),
            },
            _ => return Err(self.error(row, "is not an integer or a string, so it is no id")),
        };
        match id {
            VertexId::Integer(_) => findings.integer_ids += 1,
            VertexId::Text(_) => findings.text_ids += 1,
        }
        Ok(id)
    }

    #[inline]
    fn weight(&self, row: usize) -> Result<f64> {
        self.values.number(row).filter(|weight| weight.is_finite()).ok_or_else(|| {
            let shown = match &self.values {
                ParquetValues::Texts(texts) => excerpt(&String::from_utf8_lossy(texts[row].data())),
                values => values.number(row).unwrap_or(f64::NAN).to_string(),
            };
            self.error(row, &format!("is {shown}, not a finite number; `unweighted` ignores it"))
        })
    }
}
