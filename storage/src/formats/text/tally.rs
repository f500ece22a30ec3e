//! Counts the lines of a kind, for a note.

use std::fmt;

/// How many lines are of some kind, and the first of them. It prints as `3 lines (from line 7)`.
#[derive(Clone, Copy, Default)]
pub(crate) struct LineTally {
    pub(crate) count: u64,
    pub(crate) first: u64,
}

impl LineTally {
    pub(crate) fn add(&mut self, line: u64) {
        self.append(Self { count: 1, first: line }, 0);
    }

    /// Adds the next block, whose lines are counted from `start`.
    pub(crate) fn append(&mut self, block: Self, start: u64) {
        if self.count == 0 {
            self.first = start + block.first;
        }
        self.count += block.count;
    }

    pub(crate) fn any(self) -> bool {
        self.count > 0
    }

    /// The note on lines that had stray bytes among their UTF-8.
    pub(crate) fn as_legacy_note(self) -> String {
        format!(
            "read the bytes that are not UTF-8 on {self} as Windows-1252; `encoding` names another"
        )
    }

    /// The note on comments that may be rows.
    pub(crate) fn as_doubtful_comments_note(self) -> String {
        format!("skipped comments on {self}; if rows start with # or %, say `comments = false`")
    }
}

impl fmt::Display for LineTally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let from = if self.count == 1 { "" } else { "from " };
        write!(f, "{} ({from}line {})", count_of_lines(self.count), self.first)
    }
}

pub(crate) fn count_of_lines(count: u64) -> String {
    format!("{count} line{}", if count == 1 { "" } else { "s" })
}

/// The lines among the rows of a file that were neither rows nor blank.
#[derive(Clone, Copy, Default)]
pub(crate) struct SkippedLines {
    pub(crate) comments: LineTally,
    /// Whether one of the comments could be a row.
    pub(crate) has_doubtful_comment: bool,
    /// Lines of nothing but delimiters.
    pub(crate) empty_rows: LineTally,
}

impl SkippedLines {
    /// See [`LineTally::append`].
    pub(crate) fn append(&mut self, block: Self, start: u64) {
        self.comments.append(block.comments, start);
        self.has_doubtful_comment |= block.has_doubtful_comment;
        self.empty_rows.append(block.empty_rows, start);
    }

    pub(crate) fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        if self.has_doubtful_comment {
            notes.push(self.comments.as_doubtful_comments_note());
        } else if self.comments.any() {
            notes.push(format!("skipped comments on {}", self.comments));
        }
        if self.empty_rows.any() {
            notes.push(format!("skipped rows of empty fields on {}", self.empty_rows));
        }
        notes
    }
}
