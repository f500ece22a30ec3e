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
        let body = shape.body(rows);
        let size = shape.size(rows);
        let cell = |row: usize, column: usize| {
            let field = body[row].get(column + usize::from(shape.has_row_labels));
            if is_missing(field) { Some(0.0) } else { rows.delimiter.number(field) }
        };
        let cells = || (0..body.len()).flat_map(|row| (0..size).map(move |column| (row, column)));
        let is_square =
            if rows.are_all { body.len() == size } else { (1..size).contains(&body.len()) };
        let is_even = body.iter().all(|row| row.len() == body[0].len());
        if size < 2
            || !is_square
            || !is_even
            || cells().any(|(row, column)| cell(row, column).is_none())
        {
            return None;
        }

        let is_hollow = (0..body.len()).all(|row| cell(row, row) == Some(0.0));
        let mut seen_twice = cells().filter(|&(_, column)| column < body.len());
        let is_symmetric = seen_twice.all(|(row, column)| cell(row, column) == cell(column, row));
        let zeros = cells().filter(|&(row, column)| cell(row, column) == Some(0.0)).count();
        let is_like_graph = match size {
            2 => is_hollow && shape.has_header,
            3 => is_hollow && (is_symmetric || shape.has_header),
            _ => is_hollow || is_symmetric || 2 * zeros >= size * body.len(),
        };
        let is_matrix = match shape.column_labels(rows) {
            Some(labels) if names::usual_pair(&labels).is_some() && size < 4 => false,
            Some(labels) if shape.has_row_labels => {
                let are_numbers = labels.iter().all(|label| rows.delimiter.number(label).is_some());
                let labels = HashSet::<_>::from_iter(labels.iter().map(String::as_str));
                body.iter().all(|row| labels.contains(row.get(0)))
                    && (is_like_graph || size > 3 || !are_numbers)
            }
            Some(labels) => is_like_graph && size > 3 && names::usual_pair(&labels).is_none(),
            None => is_like_graph,
        };
        is_matrix.then_some(shape)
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
