//! Reads edges, or vertices, from the rows of a Parquet file.

mod chunks;

use std::ops::Range;
use std::path::Path;

use chunks::{Chunk, Columns};

use super::columns::names;
use super::columns::sample::{Kind, SAMPLE_COLUMNS, SAMPLE_ROWS, Sample};
use super::edge_list::EdgeFile;
use super::findings::Findings;
use super::{ReadOptions, vertex_list};
use crate::error::{Result, StorageError};
use crate::formats::parquet::{Holds, ParquetFile, ParquetValues, RangeIndex, is_unnamed_index};
use crate::formats::parts::Key;
use crate::formats::report::Reporter;
use crate::formats::text::Fields;
use crate::graph::build::{Batch, GraphBuilder};
use crate::graph::id::VertexId;

/// The rows whose weights are summed together. Checkpoints know a graph by a fingerprint that depends on it.
const SUM_ROWS: usize = 1 << 17;

pub(super) fn read(path: &Path, part: EdgeFile) -> Result<Findings> {
    let file = ParquetFile::open(path)?;
    let refusal = |cause| StorageError::unsuitable(path, cause);
    let range = file.range_index().filter(|range| is_needed(range, &file, part.options));
    let mut keys = part.keys().to_vec();
    keys.extend(
        range.iter().map(|range| Key { name: range.name.clone(), value: range.start.to_string() }),
    );
    let mut sample = names_of(&file, &keys);
    if sample.names.len() < 2 {
        return Err(refusal(
            "expected a source and a target, but there are not two columns".into(),
        ));
    }
    let columns = match part.precedent.find_again(&sample, part.options).map_err(refusal)? {
        Some(columns) => columns,
        None => {
            add_first_rows(&file, &mut sample);
            set_aside_row_labels(&mut sample, part.options);
            part.precedent.columns(&sample, part.options, part.reporter).map_err(refusal)?
        }
    };
    let mut findings = Findings::of_sample(&sample, &columns);
    let text_ids = part.builder.text_ids();
    let wanted = Columns { file: &file, sample: &sample, range, wanted: columns.used().collect() };
    wanted.append(
        part.portion.groups(file.group_count()),
        part.builder,
        &mut findings,
        &|chunks, rows, findings| {
            let first = rows.start;
            let weights = columns.weight.map(|_| &chunks[2]);
            let mut batches = match columns.direction {
                Some(_) => by_direction(chunks, weights, rows, findings)?,
                None => {
                    let mut batch = ends(&chunks[0], &chunks[1], rows.clone(), findings)?;
                    if let Some(weights) = weights {
                        for row in rows {
                            batch.push_weight(weights.weight(row)?);
                        }
                    }
                    vec![batch]
                }
            };
            for batch in &mut batches {
                batch.continues_sum = !(chunks[0].first + first).is_multiple_of(SUM_ROWS);
                batch.number(text_ids.as_deref());
            }
            Ok(batches)
        },
    )?;
    Ok(findings)
}

/// Whether an index that has no column of its own may be one of the ends.
fn is_needed(range: &RangeIndex, file: &ParquetFile, options: &ReadOptions) -> bool {
    let mut all = file.names();
    let ids = all.iter().filter(|name| !names::is_quantity(name)).count();
    all.push(range.name.clone());
    ids < 2 || is_named_as_an_end(&all, all.len() - 1, options)
}

fn is_named_as_an_end(all: &[String], column: usize, options: &ReadOptions) -> bool {
    options.column_names().any(|name| name == all[column])
        || names::pairs(all).iter().any(|pair| pair.ends.contains(&column))
}

/// A frame's index may be its sources. If it is different in each row and two other columns can be ids,
/// it only labels the rows, as an index without a name does.
fn set_aside_row_labels(sample: &mut Sample, options: &ReadOptions) {
    let [index] = sample.leading[..] else { return };
    let others = (0..sample.width().min(SAMPLE_COLUMNS)).filter(|&column| column != index);
    if others.filter(|&column| sample.profile(column).can_be_id()).count() >= 2
        && !sample.profile(index).has_repeats()
        && !is_named_as_an_end(&sample.names, index, options)
    {
        sample.names[index].clear();
    }
}

/// The directed edges in `rows`, and the undirected ones. The last of `chunks` says which is which.
fn by_direction(
    chunks: &[Chunk],
    weights: Option<&Chunk>,
    rows: Range<usize>,
    findings: &mut Findings,
) -> Result<Vec<Batch>> {
    let mut batches = vec![Batch::default(), Batch::mutual()];
    let [first, second] = &mut [itoa::Buffer::new(); 2];
    for row in rows {
        let batch = &mut batches[usize::from(chunks[chunks.len() - 1].is_mutual(row)?)];
        batch.push(chunks[0].id(row, first, findings)?, chunks[1].id(row, second, findings)?);
        if let Some(weights) = weights {
            batch.push_weight(weights.weight(row)?);
        }
    }
    Ok(batches)
}

/// A batch of the edges in `rows`, with no weights yet.
fn ends(
    sources: &Chunk,
    targets: &Chunk,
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

pub(super) fn read_vertices(
    path: &Path,
    options: &ReadOptions,
    edges: &Findings,
    builder: &mut GraphBuilder,
    reporter: &mut Reporter,
) -> Result<()> {
    let file = ParquetFile::open(path)?;
    let mut sample = names_of(&file, &[]);
    if sample.names.is_empty() {
        return Err(StorageError::unsuitable(path, "the table has no columns"));
    }
    add_first_rows(&file, &mut sample);
    let column = vertex_list::choose_column(&sample, options, edges, reporter)
        .map_err(|cause| StorageError::unsuitable(path, cause))?;
    let wanted = Columns { file: &file, sample: &sample, range: None, wanted: vec![column] };
    wanted.append(
        0..file.group_count(),
        builder,
        &mut Findings::default(),
        &|chunks, rows, findings| {
            let mut batch = Batch::default();
            for row in rows {
                batch.push_vertex(chunks[0].id(row, &mut itoa::Buffer::new(), findings)?);
            }
            Ok(vec![batch])
        },
    )
}

/// A sample with no rows yet.
fn names_of(file: &ParquetFile, keys: &[Key]) -> Sample {
    let unnamed = |name: String| if is_unnamed_index(&name) { String::new() } else { name };
    let names = Vec::from_iter(file.names().into_iter().map(unnamed));
    let declared = (0..names.len()).map(|column| match file.holds(column) {
        Holds::Number => None,
        Holds::Text | Holds::Uuid => Some(Kind::Words),
        _ => Some(Kind::Other),
    });
    Sample {
        declared: declared.collect(),
        leading: file.index_columns(),
        ..Sample::new(names, true, Vec::new(), keys)
    }
}

/// A column that cannot be read stays empty here. That is an error only if it is then chosen.
fn add_first_rows(file: &ParquetFile, sample: &mut Sample) {
    let Some(group) = (0..file.group_count()).find(|&group| file.row_count(group) > 0) else {
        return;
    };
    let first_cells = |column: usize| {
        if matches!(file.holds(column), Holds::Numbers | Holds::Unreadable) {
            return None;
        }
        let chunk = file.cursor(group, column).ok()?.next(SAMPLE_ROWS).ok()?;
        let text = |place: Option<usize>| {
            place.map_or(Some(String::new()), |at| Some(chunk.values.text(at)?.into()))
        };
        chunk.places().map(text).collect::<Option<Vec<_>>>()
    };
    let columns = Vec::from_iter((0..sample.width().min(SAMPLE_COLUMNS)).map(first_cells));
    let row = |row: usize| {
        Fields::of(columns.iter().map(|cells| cells.as_ref().map_or("", |cells| &cells[row])))
    };
    sample.rows = (0..file.row_count(group).min(SAMPLE_ROWS)).map(row).collect();
}
