//! Gathers, from parallel blocks, what suggests that a file was not read as its author meant.

use hashbrown::HashSet;

use super::columns::EdgeColumns;
use super::columns::sample::{Sample, whole_float};
use crate::formats::report::Reporter;
use crate::formats::text::{Delimiter, Fields, LineTally, SkippedLines, excerpt, is_missing};
use crate::graph::id::VertexId;

/// What some lines held. Within a block, lines are counted from its start.
#[derive(Default)]
pub(super) struct Findings {
    pub(super) integer_ids: u64,
    pub(super) text_ids: u64,
    pub(super) has_weights: bool,
    /// The line of a comment that calls the graph undirected.
    pub(super) says_undirected: Option<u64>,
    /// The ids of the first edges, by which a table of vertices can be matched with them.
    pub(super) first_ids: HashSet<String>,
    pub(super) first_text_id: Option<(u64, String)>,
    /// An id such as `NA`.
    pub(super) first_missing_id: Option<(u64, String)>,
    /// An id such as `7.0`, which was read as 7.
    pub(super) first_float_id: Option<(u64, String)>,
    pub(super) legacy_lines: LineTally,
    pub(super) skipped: SkippedLines,
    /// Rows that lack fields at their end, which were not needed.
    pub(super) short_rows: LineTally,
    /// Edges that were given the weight 1.
    pub(super) missing_weights: LineTally,
    /// Weights such as `1,234`, whose mark could stand between thousands.
    pub(super) doubtful_marks: LineTally,
}

impl Findings {
    /// What is known before any block is parsed.
    pub(super) fn of_sample(sample: &Sample, columns: &EdgeColumns) -> Self {
        let ids = sample.cells(columns.source).chain(sample.cells(columns.target));
        let first_ids = ids.map(String::from).collect();
        Self { has_weights: columns.weight.is_some(), first_ids, ..Self::default() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.integer_ids + self.text_ids == 0
    }

    /// Reads and counts an id. There is none in an empty field. Where ids are `whole` numbers, between
    /// that delimiter, they may be written as floats.
    pub(super) fn id<'a>(
        &mut self,
        field: &'a str,
        line: u64,
        whole: Option<Delimiter>,
    ) -> Option<VertexId<'a>> {
        let mut id = VertexId::parse(field);
        if let (VertexId::Text(text), Some(delimiter)) = (id, whole)
            && let Some(number) = whole_float(text, delimiter)
        {
            self.first_float_id.get_or_insert_with(|| (line, text.into()));
            id = VertexId::Integer(number);
        }
        match id {
            VertexId::Integer(_) => self.integer_ids += 1,
            VertexId::Text("") => return None,
            VertexId::Text(text) => {
                self.text_ids += 1;
                self.first_text_id.get_or_insert_with(|| (line, text.into()));
                if is_missing(text) {
                    self.first_missing_id.get_or_insert_with(|| (line, text.into()));
                }
            }
        }
        Some(id)
    }

    pub(super) fn check_encoding(&mut self, row: &Fields, line: u64) {
        if row.is_legacy() {
            self.legacy_lines.add(line);
        }
    }

    /// Adds the next block, which starts at line `start`.
    pub(super) fn append(&mut self, block: Self, start: u64) {
        self.integer_ids += block.integer_ids;
        self.text_ids += block.text_ids;
        self.says_undirected = self.says_undirected.or(block.says_undirected);
        if self.first_ids.is_empty() {
            self.first_ids = block.first_ids;
        }
        let placed = |id: Option<(u64, String)>| id.map(|(offset, id)| (start + offset, id));
        self.first_text_id = self.first_text_id.take().or(placed(block.first_text_id));
        self.first_missing_id = self.first_missing_id.take().or(placed(block.first_missing_id));
        self.first_float_id = self.first_float_id.take().or(placed(block.first_float_id));
        self.legacy_lines.append(block.legacy_lines, start);
        self.skipped.append(block.skipped, start);
        self.short_rows.append(block.short_rows, start);
        self.missing_weights.append(block.missing_weights, start);
        self.doubtful_marks.append(block.doubtful_marks, start);
    }

    /// Notes whatever suggests that the file does not hold what its author meant.
    pub(super) fn report(&self, reporter: &mut Reporter) {
        for note in self.skipped.notes() {
            reporter.note(note);
        }
        if self.short_rows.any() {
            reporter
                .note(format_args!("fields that are not used are missing on {}", self.short_rows));
        }
        if self.missing_weights.any() {
            reporter.note(format_args!(
                "took 1 for the weight that is missing on {}",
                self.missing_weights
            ));
        }
        if self.doubtful_marks.any() {
            reporter.note(format_args!(
                "took the point or comma in the weight on line {} as a decimal mark; \
                 if it marks thousands, remove it",
                self.doubtful_marks.first
            ));
        }
        if self.legacy_lines.any() {
            reporter.note(self.legacy_lines.as_legacy_note());
        }
        self.report_ids(reporter);
    }

    fn report_ids(&self, reporter: &mut Reporter) {
        if let Some((line, id)) = &self.first_missing_id {
            reporter.note(format_args!(
                "took {id:?} on line {line} as an id; \
                 if it means that there is none, remove the line"
            ));
        }
        if let Some((line, id)) = &self.first_float_id {
            reporter
                .note(format_args!("took ids such as {} on line {line} as integers", excerpt(id)));
        }
        if let Some((line, id)) = &self.first_text_id
            && self.text_ids <= self.integer_ids
        {
            let id = excerpt(id);
            let text = self.text_ids;
            let all = self.text_ids + self.integer_ids;
            reporter.note(format_args!(
                "the id {id} on line {line} is not a plain 64-bit integer, so all ids are text \
                 and sort as text ({text} of {all} ids are like it); check that line"
            ));
        }
    }
}
