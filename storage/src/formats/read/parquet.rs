//! Reads edges, or vertices, from the rows of a Parquet file.

use std::path::Path;

use super::edge_columns::EdgeColumns;
use super::findings::Findings;
use super::{ReadOptions, header, vertex_list};
use crate::error::{Result, StorageError};
use crate::formats::parquet::{ParquetFile, ParquetValues};
use crate::formats::report::Reporter;
use crate::formats::text::{Fields, excerpt};
use crate::graph::build::{Batch, GraphBuilder};
use crate::graph::id::VertexId;
use crate::system::parallel;

/// Batches are the builder's unit of parallel work, and a row group may be a whole file.
const BATCH_ROWS: usize = 1 << 17;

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
    append(&file, builder, &mut findings, |group| {
        let sources = NonNullChunk::read(&file, group, columns.source)?;
        let targets = NonNullChunk::read(&file, group, columns.target)?;
        let weights =
            columns.weight.map(|column| NonNullChunk::read(&file, group, column)).transpose()?;
        batches(sources.values.len(), |row, batch, findings| {
            let mut digits = [itoa::Buffer::new(); 2];
            let [first, second] = &mut digits;
            batch.push(sources.id(row, first, findings)?, targets.id(row, second, findings)?);
            if let Some(weights) = &weights {
                batch.push_weight(weights.weight(row)?);
            }
            Ok(())
        })
    })?;
    Ok(findings)
}

/// Reads the column that is named like an id, or the only one.
pub(super) fn read_vertices(path: &Path, builder: &mut GraphBuilder) -> Result<()> {
    let file = ParquetFile::open(path)?;
    let names = file.names();
    let named = names.iter().position(|name| vertex_list::is_header(name));
    let column = named.or((names.len() == 1).then_some(0)).ok_or_else(|| {
        StorageError::damaged(path, "expected one column of vertices, or one named id")
    })?;
    append(&file, builder, &mut Findings::default(), |group| {
        let ids = NonNullChunk::read(&file, group, column)?;
        batches(ids.values.len(), |row, batch, findings| {
            batch.push_vertex(ids.id(row, &mut itoa::Buffer::new(), findings)?);
            Ok(())
        })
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

/// Reads the row groups on all threads. The error is that of the first that fails.
fn append(
    file: &ParquetFile,
    builder: &mut GraphBuilder,
    findings: &mut Findings,
    read_group: impl Fn(usize) -> Result<Vec<(Batch, Findings)>> + Sync,
) -> Result<()> {
    let groups = parallel::map_numbers(file.group_count(), &read_group);
    for group in groups {
        for (batch, block) in group? {
            builder.append(batch);
            findings.append(block, 0);
        }
    }
    Ok(())
}

fn batches(
    rows: usize,
    push: impl Fn(usize, &mut Batch, &mut Findings) -> Result<()>,
) -> Result<Vec<(Batch, Findings)>> {
    let batch_from = |start| {
        let mut batch = Batch::default();
        let mut findings = Findings::default();
        for row in start..rows.min(start + BATCH_ROWS) {
            push(row, &mut batch, &mut findings)?;
        }
        Ok((batch, findings))
    };
    (0..rows).step_by(BATCH_ROWS).map(batch_from).collect()
}

/// One column of a row group, with a value in every row.
struct NonNullChunk<'a> {
    file: &'a ParquetFile,
    group: usize,
    column: usize,
    values: ParquetValues,
}

impl<'a> NonNullChunk<'a> {
    fn read(file: &'a ParquetFile, group: usize, column: usize) -> Result<Self> {
        let stored = file.read(group, column)?;
        if let Some(&row) = stored.nulls.first() {
            return Err(file.error(group, row, column, "is null"));
        }
        Ok(Self { file, group, column, values: stored.values })
    }

    fn error(&self, row: usize, cause: &str) -> StorageError {
        self.file.error(self.group, row, self.column, cause)
    }

    /// An integer too large for 64 bits is text, as it is in a text file.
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
