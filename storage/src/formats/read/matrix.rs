//! Reads an adjacency matrix as delimited text. Each cell that is neither zero nor missing is an edge from
//! its row to its column.

use hashbrown::HashSet;

use super::ReadOptions;
use super::columns::names;
use super::findings::Findings;
use super::first_rows::FirstRows;
use crate::error::{Result, StorageError};
use crate::formats::report::Reporter;
use crate::formats::text::{
    BadLine, Delimiter, Fields, Record, Records, Text, excerpt, is_missing,
};
use crate::graph::build::{Batch, GraphBuilder};
use crate::graph::id::VertexId;

/// Where the labels are.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    has_header: bool,
    has_row_labels: bool,
}

impl Shape {
    /// The shape, if the rows can hardly be anything but a square matrix.
    pub(super) fn shown_by(rows: &FirstRows) -> Option<Self> {
        let shape = Self::of(rows);
        let size = shape.size(rows);
        let height = shape.body(rows).len();
        let is_square = if rows.are_all { height == size } else { (1..size).contains(&height) };
        if size < 2 || !is_square {
            return None;
        }
        let cells = Cells::of(rows, shape)?;
        let is_like_graph = match size {
            2 => cells.is_hollow() && shape.has_header,
            3 => cells.is_hollow() && (cells.is_symmetric() || shape.has_header),
            _ => cells.is_hollow() || cells.is_symmetric() || cells.share_of_zeros() >= 0.5,
        };
        let Some(labels) = shape.column_labels(rows) else { return is_like_graph.then_some(shape) };
        let names_ends = names::usual_pair(&labels).is_some();
        if !shape.has_row_labels {
            let is_large = size > 3 || (size == 3 && cells.is_symmetric());
            return (is_like_graph && is_large && !names_ends).then_some(shape);
        }

        let are_numbers = labels.iter().all(|label| rows.delimiter.number(label).is_some());
        let labels = HashSet::<_>::from_iter(labels.iter().map(String::as_str));
        let labels_match = shape.body(rows).iter().all(|row| labels.contains(row.get(0)));
        let is_small_table = size < 4 && (names_ends || (are_numbers && !is_like_graph));
        (labels_match && !is_small_table).then_some(shape)
    }

    /// The shape, given that the rows are a matrix.
    fn of(rows: &FirstRows) -> Self {
        let is_word = |field: &str| !is_missing(field) && rows.delimiter.number(field).is_none();
        let first = &rows.first;
        let second = rows.below.first().unwrap_or(first);
        let lacks_corner = second.len() == first.len() + 1;
        let labels_match = rows.below.len() > 1
            && rows.below.iter().zip(first.iter().skip(1)).all(|(row, label)| row.get(0) == label);
        let has_corner = first.get(0).is_empty() || (labels_match && is_word(first.get(0)));
        let counts_from =
            |start: usize| first.iter().zip(start..).all(|(label, n)| label == n.to_string());
        let is_numbered = rows.below.len() == first.len() && (counts_from(0) || counts_from(1));
        Self {
            has_header: lacks_corner
                || has_corner
                || is_numbered
                || first.iter().skip(1).any(is_word),
            has_row_labels: lacks_corner || has_corner || is_word(second.get(0)),
        }
    }

    fn body(self, rows: &FirstRows) -> Vec<&Fields> {
        [&rows.first].into_iter().chain(&rows.below).skip(self.has_header.into()).collect()
    }

    /// The number of columns of cells.
    fn size(self, rows: &FirstRows) -> usize {
        self.body(rows).first().map_or(0, |row| row.len() - usize::from(self.has_row_labels))
    }

    /// There are none if the columns are to be named as the rows are.
    fn column_labels(self, rows: &FirstRows) -> Option<Vec<String>> {
        let corner = rows.first.len().saturating_sub(self.size(rows));
        let labels = rows.first.to_strings().split_off(corner);
        (self.has_header && !(self.has_row_labels && names::are_generated(&labels)))
            .then_some(labels)
    }
}

/// The numbers in the first rows, without their labels.
struct Cells(Vec<Vec<f64>>);

impl Cells {
    /// There are none if the rows differ in length, or one has a word.
    fn of(rows: &FirstRows, shape: Shape) -> Option<Self> {
        let size = shape.size(rows);
        let number =
            |field| if is_missing(field) { Some(0.0) } else { rows.delimiter.number(field) };
        let numbers = |row| {
            let cells = Fields::iter(row).skip(shape.has_row_labels.into()).map(number);
            cells.collect::<Option<Vec<_>>>().filter(|cells| cells.len() == size)
        };
        shape.body(rows).into_iter().map(numbers).collect::<Option<_>>().map(Self)
    }

    /// Whether the diagonal is zero. There must be no more rows than columns.
    fn is_hollow(&self) -> bool {
        self.0.iter().enumerate().all(|(row, cells)| cells[row] == 0.0)
    }

    fn is_symmetric(&self) -> bool {
        let Self(rows) = self;
        (0..rows.len()).all(|row| (0..row).all(|column| rows[row][column] == rows[column][row]))
    }

    fn share_of_zeros(&self) -> f64 {
        let cells = self.0.iter().flatten();
        cells.clone().filter(|&&cell| cell == 0.0).count() as f64 / cells.count().max(1) as f64
    }
}

/// Whether the rows look like a matrix of people by events: words down an unnamed first column, and
/// numbers with many zeros under names that are not those of ends.
pub(super) fn may_link_two_kinds(rows: &FirstRows) -> bool {
    let shape = Shape { has_header: true, has_row_labels: true };
    let has_corner = rows.first.get(0).is_empty() || rows.has_row_names();
    has_corner
        && rows.below.len() > 1
        && shape.size(rows) > 1
        && !rows.holds_numbers(0)
        && names::pairs(&rows.first.to_strings()).is_empty()
        && Cells::of(rows, shape).is_some_and(|cells| cells.share_of_zeros() >= 0.3)
}

/// A row's label, if it has one, and the columns and weights of its edges.
struct Row {
    label: String,
    edges: Vec<(usize, f64)>,
}

/// Reads a text that is said to be a matrix.
pub(super) fn read(
    mut text: Text,
    options: &ReadOptions,
    builder: &mut GraphBuilder,
    reporter: &mut Reporter,
) -> Result<Findings> {
    text.skip_preamble()?;
    let delimiter = options.delimiter.unwrap_or(Delimiter::detect(text.head(Delimiter::SPACE)?));
    let Some(rows) = FirstRows::read(&mut text, delimiter)? else { return Ok(Findings::default()) };
    let findings = read_rows(text, &rows, Shape::of(&rows), options, builder, reporter)?;
    findings.report(reporter);
    Ok(findings)
}

/// `text` must be at the first of `first_rows`.
pub(super) fn read_rows(
    mut text: Text,
    first_rows: &FirstRows,
    shape: Shape,
    options: &ReadOptions,
    builder: &mut GraphBuilder,
    reporter: &mut Reporter,
) -> Result<Findings> {
    let delimiter = first_rows.delimiter;
    let size = shape.size(first_rows);
    let path = text.name().to_owned();
    let refusal =
        |cause| Err(StorageError::Malformed { path: path.clone(), line: first_rows.line, cause });
    if options.budget.is_some() {
        return refusal("`memory` does not apply to the format matrix".into());
    }
    text.skip(shape.has_header.into(), delimiter);
    let mut rows = Vec::new();
    let mut findings = Findings::default();
    text.parse(
        delimiter,
        |records| parse_block(records, shape, size, delimiter),
        |(block, found), line, bytes| {
            rows.extend(block);
            findings.append(found, line);
            reporter.progress(bytes);
        },
    )?;

    let own_labels = Vec::from_iter(rows.iter().map(|row| row.label.clone()));
    let numbers = || Vec::from_iter((0..size).map(|number| number.to_string()));
    let (row_labels, column_labels) = match (shape.has_row_labels, shape.column_labels(first_rows))
    {
        (true, Some(labels)) => (own_labels, labels),
        (true, None) => (own_labels.clone(), own_labels),
        (false, Some(labels)) => (labels.clone(), labels),
        (false, None) => {
            reporter.note("the matrix has no labels, so its vertices are numbered from 0");
            (numbers(), numbers())
        }
    };
    if row_labels.len() != rows.len() || column_labels.len() != size {
        return refusal(format!("the matrix has {size} columns, but {} rows", rows.len()));
    }
    for labels in [&row_labels, &column_labels] {
        let mut seen = HashSet::new();
        if let Some(label) = labels.iter().find(|&label| label.is_empty() || !seen.insert(label)) {
            return refusal(format!("the label {} is empty, or is there twice", excerpt(label)));
        }
    }

    findings.has_weights =
        !options.unweighted && rows.iter().flat_map(|row| &row.edges).any(|edge| edge.1 != 1.0);
    let mut batch = Batch::default();
    for label in row_labels.iter().chain(&column_labels) {
        batch.push_vertex(VertexId::parse(label));
    }
    for (row, label) in rows.into_iter().zip(&row_labels) {
        for (column, weight) in row.edges {
            batch.push(VertexId::parse(label), VertexId::parse(&column_labels[column]));
            if findings.has_weights {
                batch.push_weight(weight);
            }
        }
    }
    builder.append(batch);
    builder.edits.merges_both_ways = !options.directed;
    Ok(findings)
}

fn parse_block(
    records: &mut Records,
    shape: Shape,
    size: usize,
    delimiter: Delimiter,
) -> std::result::Result<(Vec<Row>, Findings), BadLine> {
    let mut rows = Vec::new();
    let mut findings = Findings::default();
    let mut fields = Fields::new(delimiter);
    let start = usize::from(shape.has_row_labels);
    for record @ Record { bytes, offset } in records {
        let bad_line = |cause| BadLine { offset, cause };
        if record.is_comment() {
            findings.skipped.comments.add(offset);
        }
        if !record.has_content() {
            continue;
        }
        fields.split(bytes).map_err(bad_line)?;
        if fields.len() != start + size {
            return Err(bad_line(format!(
                "expected {} fields, but found {}",
                start + size,
                fields.len()
            )));
        }
        let mut edges = Vec::new();
        for (column, cell) in
            fields.iter().skip(start).enumerate().filter(|(_, cell)| !is_missing(cell))
        {
            let weight = delimiter.number(cell);
            let weight = weight
                .ok_or_else(|| bad_line(format!("{} is not a finite number", excerpt(cell))))?;
            edges.extend((weight != 0.0).then_some((column, weight)));
        }
        rows.push(Row {
            label: if shape.has_row_labels { fields.get(0).into() } else { String::new() },
            edges,
        });
    }
    Ok((rows, findings))
}
