//! Reads edges, or vertices, from the rows of a Parquet file.

use std::path::Path;

use rayon::prelude::*;

use super::edge_columns::Layout;
use super::findings::Tally;
use super::{ReadOptions, header, vertex_list};
use crate::error::{Result, StorageError};
use crate::formats::parquet::{ParquetFile, Values};
use crate::formats::report::Reporter;
use crate::formats::text::{Fields, excerpt};
use crate::graph::build::{Batch, GraphBuilder};
use crate::graph::id::VertexId;

/// Batches are the builder's unit of parallel work, and a row group may be a whole file.
const BATCH_ROWS: usize = 1 << 17;

pub(super) fn read(
    path: &Path,
    options: &ReadOptions,
    builder: &mut GraphBuilder,
    reporter: &mut Reporter,
) -> Result<Tally> {
    let file = ParquetFile::open(path)?;
    let layout = choose_columns(&file, options, reporter)
        .map_err(|cause| StorageError::damaged(path, cause))?;
    let mut tally = Tally::default();
    tally.has_weights = layout.weight.is_some();
    append(&file, builder, &mut tally, |group| {
        let sources = Filled::read(&file, group, layout.source)?;
        let targets = Filled::read(&file, group, layout.target)?;
        let weights = layout.weight.map(|column| Filled::read(&file, group, column)).transpose()?;
        batches(sources.values.len(), |row, batch, tally| {
            let mut digits = [itoa::Buffer::new(); 2];
            let [first, second] = &mut digits;
            batch.push(sources.id(row, first, tally)?, targets.id(row, second, tally)?);
            weights.iter().try_for_each(|weights| weights.weight(row).map(|w| batch.push_weight(w)))
        })
    })?;
    Ok(tally)
}

/// Reads the column that is named like an id, or the only one.
pub(super) fn read_vertices(path: &Path, builder: &mut GraphBuilder) -> Result<()> {
    let file = ParquetFile::open(path)?;
    let names = file.names();
    let named = names.iter().position(|name| vertex_list::is_header(name));
    let column = named.or((names.len() == 1).then_some(0)).ok_or_else(|| {
        StorageError::damaged(path, "expected one column of vertices, or one named id")
    })?;
    append(&file, builder, &mut Tally::default(), |group| {
        let ids = Filled::read(&file, group, column)?;
        batches(ids.values.len(), |row, batch, tally| {
            ids.id(row, &mut itoa::Buffer::new(), tally).map(|id| batch.push_vertex(id))
        })
    })
}

fn choose_columns(
    file: &ParquetFile,
    options: &ReadOptions,
    reporter: &mut Reporter,
) -> std::result::Result<Layout, String> {
    let names = file.names();
    if names.len() < 2 {
        return Err("expected a source and a target, but there are not two columns".into());
    }
    // This is where pandas keeps a data frame's index.
    let is_index = |name: &str| name.starts_with("__index_level_");
    let names = Fields::of(names.iter().map(|name| if is_index(name) { "" } else { name }));
    let mut layout = Layout::new(&names, 0, true, options)?;
    if options.weight_column.is_none() && !options.unweighted {
        let is_named = header::named_weight(&names).is_some();
        layout.weight.take_if(|column| !is_named && !file.is_numeric(*column));
        layout.explain_weight(&names, reporter);
    }
    Ok(layout)
}

/// Reads the row groups on all threads. The error is that of the first that fails.
fn append(
    file: &ParquetFile,
    builder: &mut GraphBuilder,
    tally: &mut Tally,
    read_group: impl Fn(usize) -> Result<Vec<(Batch, Tally)>> + Sync,
) -> Result<()> {
    let groups: Vec<_> = (0..file.group_count()).into_par_iter().map(&read_group).collect();
    for group in groups {
        for (batch, block) in group? {
            builder.append(batch);
            tally.append(block, 0);
        }
    }
    Ok(())
}

fn batches(
    rows: usize,
    push: impl Fn(usize, &mut Batch, &mut Tally) -> Result<()>,
) -> Result<Vec<(Batch, Tally)>> {
    let batch_from = |start| {
        let (mut batch, mut tally) = Default::default();
        (start..rows.min(start + BATCH_ROWS))
            .try_for_each(|row| push(row, &mut batch, &mut tally))?;
        Ok((batch, tally))
    };
    (0..rows).step_by(BATCH_ROWS).map(batch_from).collect()
}

/// One column of a row group, with a value in every row.
struct Filled<'a> {
    file: &'a ParquetFile,
    group: usize,
    column: usize,
    values: Values,
}

impl<'a> Filled<'a> {
    fn read(file: &'a ParquetFile, group: usize, column: usize) -> Result<Self> {
        let cells = file.read(group, column)?;
        let filled = Self { file, group, column, values: cells.values };
        cells.nulls.first().map_or(Ok(()), |&row| Err(filled.error(row, "is null")))?;
        Ok(filled)
    }

    fn error(&self, row: usize, cause: &str) -> StorageError {
        self.file.error(self.group, row, self.column, cause)
    }

    /// An integer too large for 64 bits is text, as it is in a text file.
    fn id<'b>(
        &'b self,
        row: usize,
        digits: &'b mut itoa::Buffer,
        tally: &mut Tally,
    ) -> Result<VertexId<'b>> {
        let id = match &self.values {
            Values::Integers(ids) => VertexId::Integer(ids[row]),
            Values::Decimals(ids, 0) => VertexId::parse(digits.format(ids[row])),
            Values::Texts(ids) => match str::from_utf8(ids[row].data()) {
                Ok("") => return Err(self.error(row, "is empty")),
                Ok(text) => VertexId::parse(text),
                Err(_) => return Err(self.error(row, "is not UTF-8")),
            },
            _ => return Err(self.error(row, "is not an integer or a string, so it is no id")),
        };
        match id {
            VertexId::Integer(_) => tally.integer_ids += 1,
            VertexId::Text(_) => tally.text_ids += 1,
        }
        Ok(id)
    }

    fn weight(&self, row: usize) -> Result<f64> {
        self.values.number(row).filter(|weight| weight.is_finite()).ok_or_else(|| {
            let shown = match &self.values {
                Values::Texts(texts) => excerpt(&String::from_utf8_lossy(texts[row].data())),
                values => values.number(row).unwrap_or(f64::NAN).to_string(),
            };
            self.error(row, &format!("is {shown}, not a finite number; `unweighted` ignores it"))
        })
    }
}
