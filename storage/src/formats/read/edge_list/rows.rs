//! Parses the rows of an edge list, once its columns are settled.

use super::EdgeFile;
use super::fast_path::{self, TextLine, ThirdField};
use super::foreign::Ragged;
use crate::error::Result;
use crate::formats::read::ReadOptions;
use crate::formats::read::columns::sample::Sample;
use crate::formats::read::columns::{EdgeColumns, is_mutual};
use crate::formats::read::findings::Findings;
use crate::formats::text::{BadLine, Delimiter, Fields, Record, Records, Text, excerpt};
use crate::graph::build::Batch;

/// The edges of a block of lines.
pub(super) struct Block {
    pub batch: Batch,
    /// Those that the file says are undirected.
    mutual: Batch,
    pub findings: Findings,
}

impl Block {
    /// With room for the edges in `records`.
    pub(super) fn new(records: &Records) -> Self {
        let batch = Batch::with_capacity(memchr::memchr_iter(b'\n', records.rest()).count() + 1);
        Self { batch, mutual: Batch::mutual(), findings: Findings::default() }
    }
}

type ParseBlock<'a> = dyn Fn(&mut Records) -> std::result::Result<Block, BadLine> + Sync + 'a;

/// Parses the rest of `text` on all threads, and adds its edges to the builder.
pub(super) fn parse(
    mut text: Text,
    delimiter: Delimiter,
    parse_block: &ParseBlock,
    findings: &mut Findings,
    file: &mut EdgeFile,
) -> Result<()> {
    let text_ids = file.builder.text_ids();
    file.portion.keep_in(&mut text);
    text.parse(
        delimiter,
        |records| {
            let mut block = parse_block(records)?;
            block.batch.number(text_ids.as_deref());
            block.mutual.number(text_ids.as_deref());
            Ok(block)
        },
        |block, line, bytes| {
            file.builder.append(block.batch);
            if block.mutual.edge_count() > 0 {
                file.builder.append(block.mutual);
            }
            findings.append(block.findings, line);
            file.reporter.progress(bytes);
        },
    )
}

/// What each row must be like.
pub(super) struct RowForm<'a> {
    sample: &'a Sample,
    columns: EdgeColumns,
    /// How many fields a row needs, usually has, and may have. Empty ones at its end do not count.
    least: usize,
    usual: usize,
    most: usize,
    /// The line that set the width.
    first_line: u64,
    ragged: &'a Ragged,
    /// Whether it makes sense to advise reading no weights.
    may_drop_weights: bool,
}

impl<'a> RowForm<'a> {
    pub(super) fn new(
        sample: &'a Sample,
        columns: EdgeColumns,
        first_line: u64,
        ragged: &'a Ragged,
        options: &ReadOptions,
    ) -> Self {
        let least = columns
            .used()
            .filter(|&column| column < sample.width())
            .max()
            .map_or(0, |last| last + 1);
        let usual = sample.data_columns().into_iter().max().map_or(0, |last| last + 1).max(least);
        // In NCOL, a weight may or may not follow.
        let optional = if options.unweighted && !sample.has_header { 3 } else { 0 };
        let most = if options.chooses_columns() { sample.width().max(optional) } else { usual };
        let may_drop_weights = !options.chooses_weight() && !options.has_threshold();
        Self { sample, columns, least, usual, most, first_line, ragged, may_drop_weights }
    }

    pub(super) fn parse_block(&self, records: &mut Records) -> std::result::Result<Block, BadLine> {
        let delimiter = self.sample.delimiter;
        let mut block = Block::new(records);
        let mut row = Fields::new(delimiter);
        let fast_path_form = self.fast_path_form();
        let bytes = records.rest();
        let mut as_text = None;
        loop {
            if let Some(third) = fast_path_form {
                let Block { batch, findings, .. } = &mut block;
                findings.integer_ids += 2 * fast_path::take_edges(records, delimiter, third, batch);
                // The general parser notes a block's first id of text, and reads `7.0` as 7.
                if findings.text_ids > 0
                    && !self.columns.has_whole_ids
                    && let Ok(text) = *as_text.get_or_insert_with(|| str::from_utf8(bytes))
                {
                    let header = self.sample.has_header.then_some(&*self.sample.names[0]);
                    findings.text_ids +=
                        2 * TextLine { delimiter, third, header }.take_edges(records, text, batch);
                }
            }
            let Some(record) = records.next() else { return Ok(block) };
            let offset = record.offset;
            if record.is_comment() {
                block.findings.skipped.comments.add(offset);
                block.findings.skipped.has_doubtful_comment |= self.could_be_row(record, &mut row);
            } else {
                let bad_line = |cause| BadLine { offset, cause };
                row.split(record.bytes).map_err(bad_line)?;
                self.push_edge(&row, offset, &mut block).map_err(bad_line)?;
            }
        }
    }

    /// The form that the fast path can expect, if it can read these columns.
    fn fast_path_form(&self) -> Option<ThirdField> {
        let EdgeColumns { source, target, weight, direction, .. } = self.columns;
        match (source, target, weight, direction, self.usual) {
            (0, 1, None, None, 2) => Some(ThirdField::Nothing),
            (0, 1, None, None, 3) => Some(ThirdField::Ignored),
            (0, 1, Some(2), None, 3) => Some(ThirdField::Weight),
            _ => None,
        }
    }

    fn could_be_row(&self, comment: Record, row: &mut Fields) -> bool {
        comment.is_unspaced_comment()
            && row.split(comment.bytes).is_ok()
            && self.check_width(row).is_ok()
    }

    fn cell<'b>(&'b self, row: &'b Fields, column: usize) -> &'b str {
        match column.checked_sub(self.sample.width()) {
            Some(key) => &self.sample.keys[key].value,
            None => row.get(column),
        }
    }

    /// The general parser: adds the edge in `row`, unless the row is blank.
    fn push_edge(
        &self,
        row: &Fields,
        offset: u64,
        block: &mut Block,
    ) -> std::result::Result<(), String> {
        let Block { batch, mutual, findings } = block;
        let delimiter = self.sample.delimiter;
        if row.filled_len() == 0 {
            if row.len() > 1 {
                findings.skipped.empty_rows.add(offset);
            }
            return Ok(());
        }
        self.check_width(row)?;
        self.check_not_header(row)?;
        if row.len() < self.usual {
            findings.short_rows.add(offset);
        }
        findings.check_encoding(row, offset);
        let whole = self.columns.has_whole_ids.then_some(delimiter);
        let mut id = |column| findings.id(self.cell(row, column), offset, whole);
        let source = id(self.columns.source).ok_or("the source id is empty")?;
        let target = id(self.columns.target).ok_or("the target id is empty")?;
        let batch = match self.columns.direction {
            Some(column) if is_mutual(self.cell(row, column))? => mutual,
            _ => batch,
        };
        batch.push(source, target);
        if let Some(column) = self.columns.weight {
            let field = self.cell(row, column);
            if delimiter.could_mark_thousands(field) {
                findings.doubtful_marks.add(offset);
            }
            batch.push_weight(delimiter.number(field).ok_or_else(|| {
                format!(
                    "the weight {} is not a finite number{}",
                    excerpt(field),
                    self.without_weights()
                )
            })?);
        }
        Ok(())
    }

    fn without_weights(&self) -> &'static str {
        if self.may_drop_weights { "\n  try: `unweighted`" } else { "" }
    }

    fn check_width(&self, row: &Fields) -> std::result::Result<(), String> {
        if row.len() >= self.least && row.filled_len() <= self.most {
            return Ok(());
        }
        let found = if row.len() < self.least { row.len() } else { row.filled_len() };
        let EdgeColumns { source, target, weight, .. } = self.columns;
        let lacks_weight = found < self.least && found > source.max(target) && weight.is_some();
        let adds_weight = (self.usual, found) == (2, 3)
            && !self.sample.has_header
            && self.sample.delimiter.number(row.get(2)).is_some();
        let advice = if lacks_weight || adds_weight { self.without_weights() } else { "" };
        let Self { usual, first_line, ragged, .. } = self;
        Err(format!(
            "expected {usual} fields, as on line {first_line}, but found {found}{advice}{}",
            ragged.advice
        ))
    }

    /// Refuses the header of a second file that was appended to the first.
    fn check_not_header(&self, row: &Fields) -> std::result::Result<(), String> {
        let is_name = |column: usize| self.sample.names[column] == row.get(column);
        let source = self.columns.source;
        if is_name(source)
            && is_name(self.columns.target)
            && row.get(source).starts_with(char::is_alphabetic)
        {
            return Err("the line repeats the header; remove it, or give a folder of parts".into());
        }
        Ok(())
    }
}
