//! Gathers, from parallel blocks, what suggests that a file was not read as its author meant.

use crate::formats::report::Reporter;
use crate::formats::text::{Fields, excerpt, is_missing};
use crate::graph::id::{VertexId, is_plain_integer};

/// What some lines held. Within a block, lines are counted from its start.
#[derive(Default)]
pub(super) struct Findings {
    pub(super) integer_ids: u64,
    pub(super) text_ids: u64,
    pub(super) has_weights: bool,
    first_text_id: Option<(u64, String)>,
    /// An id such as `NA`.
    first_missing_id: Option<(u64, String)>,
    first_legacy_line: Option<u64>,
    /// A comment that could be an edge whose source starts with `#` or `%`.
    pub(super) first_doubtful_comment: Option<u64>,
    /// A weight such as `1,234`, whose mark could stand between thousands.
    pub(super) first_doubtful_mark: Option<u64>,
}

impl Findings {
    pub(super) fn is_empty(&self) -> bool {
        self.integer_ids + self.text_ids == 0
    }

    /// Reads and counts the id in `column`. There is none in an empty field.
    pub(super) fn id<'a>(
        &mut self,
        fields: &'a Fields,
        column: usize,
        line: u64,
    ) -> Option<VertexId<'a>> {
        let id = VertexId::parse(fields.get(column));
        match id {
            VertexId::Integer(_) => self.integer_ids += 1,
            VertexId::Text("") => return None,
            VertexId::Text(text) => {
                self.text_ids += 1;
                self.first_text_id.get_or_insert_with(|| (line, text.into()));
                if is_missing(text) {
                    self.first_missing_id.get_or_insert_with(|| (line, text.into()));
                }
                if fields.is_legacy() {
                    self.first_legacy_line.get_or_insert(line);
                }
            }
        }
        Some(id)
    }

    /// Adds the next block, which starts at line `start`.
    pub(super) fn append(&mut self, block: Self, start: u64) {
        let in_file = |line: Option<u64>| line.map(|offset| start + offset);
        self.integer_ids += block.integer_ids;
        self.text_ids += block.text_ids;
        let placed = |id: Option<(u64, String)>| id.map(|(offset, id)| (start + offset, id));
        self.first_text_id = self.first_text_id.take().or(placed(block.first_text_id));
        self.first_missing_id = self.first_missing_id.take().or(placed(block.first_missing_id));
        self.first_legacy_line = self.first_legacy_line.or(in_file(block.first_legacy_line));
        self.first_doubtful_mark = self.first_doubtful_mark.or(in_file(block.first_doubtful_mark));
        self.first_doubtful_comment =
            self.first_doubtful_comment.or(in_file(block.first_doubtful_comment));
    }

    /// Notes whatever suggests that the file does not hold what its author meant.
    pub(super) fn report(&self, reporter: &mut Reporter) {
        if let Some(line) = self.first_doubtful_mark {
            reporter.note(format_args!(
                "took the point or comma in the weight on line {line} as a decimal mark; \
                 if it marks thousands, remove it"
            ));
        }
        if let Some(line) = self.first_doubtful_comment {
            reporter.note(format_args!(
                "took line {line} as a comment; an id that starts with # or % needs quotes"
            ));
        }
        if let Some((line, id)) = &self.first_missing_id {
            reporter.note(format_args!(
                "took {id:?} on line {line} as an id; \
                 if it means that there is none, remove the line"
            ));
        }
        let Some((line, id)) = &self.first_text_id else { return };
        let is_whole_float = id.strip_suffix(".0").is_some_and(is_plain_integer);
        let id = excerpt(id);
        if self.text_ids <= self.integer_ids || is_whole_float {
            let text = self.text_ids;
            let all = self.text_ids + self.integer_ids;
            reporter.note(format_args!(
                "the id {id} on line {line} is not a plain 64-bit integer, so all ids are text \
                 and sort as text ({text} of {all} ids are like it); check that line"
            ));
        }
        if let Some(line) = self.first_legacy_line {
            reporter.note(format_args!(
                "line {line} is not UTF-8; it and others like it were read as Windows-1252"
            ));
        }
    }
}
