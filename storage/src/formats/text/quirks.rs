//! Tells, from its first lines, how delimited text departs from RFC 4180.

use std::io::Read;

use memchr::memmem;

use super::records::starts_like_a_tag;
use super::requote::{Requoter, Requoting};
use super::{Delimiter, Fields, Record, Records, Text};
use crate::error::Result;

/// How many lines are searched for ids such as `#rust`.
const SAMPLE_LINES: usize = 1024;

/// What the user has said of a text.
#[derive(Clone, Copy)]
pub(crate) struct Quirks {
    pub(crate) delimiter: Option<Delimiter>,
    pub(crate) comments: Option<bool>,
    pub(crate) backslash_escapes: bool,
}

impl Quirks {
    /// Has `text` rewritten, if it needs that. `detect` tells the delimiter of some lines. Where the
    /// first two columns `are_ids`, a tag in the second shows that the first may have them too.
    pub(crate) fn settle(
        self,
        text: &mut Text,
        detect: fn(&[u8]) -> Delimiter,
        are_ids: bool,
    ) -> Result<()> {
        let head = text.head(Delimiter::NONE)?;
        let lines = Vec::from_iter(Records::new(head, Delimiter::NONE).take(SAMPLE_LINES));
        let has_mark = |line: &Record| line.bytes.iter().any(|byte| b"#%".contains(byte));
        let has_escape = memmem::find(head, b"\\\"").is_some();
        let is_stated = self.backslash_escapes || self.comments == Some(false);
        if !is_stated && !has_escape && !lines.iter().any(has_mark) {
            return Ok(());
        }

        let tagged = lines.iter().filter(|line| line.is_unspaced_comment()).count();
        let delimiter = self.delimiter.unwrap_or_else(|| detect(&unmarked(&lines)));
        let mut requoting = Requoting { delimiter, backslashes: true, tags: false };
        let guesses_escapes =
            !self.backslash_escapes && has_escape && is_mended_by(requoting, head);
        let guesses_tags = self.comments.is_none() && has_tags(&lines, delimiter, are_ids);
        if guesses_escapes {
            text.note("took a backslash before a quote as its escape".into());
        }
        if guesses_tags && tagged > 0 {
            let note = "took the lines that start with # or % and no space as rows; \
                        `comments = true` skips them";
            text.note(note.into());
        }
        requoting.backslashes = self.backslash_escapes || guesses_escapes;
        requoting.tags = self.comments == Some(false) || guesses_tags;
        if requoting.backslashes || requoting.tags {
            text.adapt(0, |bytes| Box::new(Requoter::new(bytes, requoting)));
        }
        Ok(())
    }
}

/// The `lines`, without what would mislead about the delimiter: a letter stands before the mark of each
/// that may be a row, and for each escaped quote. Those above the first plain row stay comments.
fn unmarked(lines: &[Record]) -> Vec<u8> {
    let first_row = lines.iter().position(Record::has_content).unwrap_or(0);
    let mut text = Vec::new();
    for line in &lines[first_row..] {
        if line.is_unspaced_comment() {
            text.push(b'x');
        }
        text.extend(line.bytes);
        text.push(b'\n');
    }
    for at in Vec::from_iter(memmem::find_iter(&text, b"\\\"")) {
        text[at + 1] = b'x';
    }
    text
}

/// Whether `head` has more faults as it is than once it is rewritten, when at most its last record,
/// which may be cut short, has one.
fn is_mended_by(requoting: Requoting, head: &[u8]) -> bool {
    let delimiter = requoting.delimiter;
    let faults = |text: &[u8]| {
        let mut fields = Fields::new(delimiter);
        let records = Records::new(text, delimiter).filter(Record::has_content);
        records.filter(|record| fields.split(record.bytes).is_err()).count()
    };
    let mut rewritten = Vec::new();
    Requoter::new(head, requoting).read_to_end(&mut rewritten).is_ok()
        && faults(&rewritten) < faults(head).min(2)
}

/// Whether lines such as `#rust,#go` are rows.
fn has_tags(lines: &[Record], delimiter: Delimiter, are_ids: bool) -> bool {
    let split = |line: &Record| {
        let mut fields = Fields::new(delimiter);
        fields.split(line.bytes).ok().map(|()| fields)
    };
    let rows = Vec::from_iter(lines.iter().filter(|line| line.has_content()).filter_map(split));
    let tagged =
        Vec::from_iter(lines.iter().filter(|line| line.is_unspaced_comment()).filter_map(split));
    let Some(width) = rows.last().or(tagged.last()).map(Fields::len) else { return false };
    let fitting = || tagged.iter().filter(|row| row.len() == width);
    let is_tag = |row: &Fields| starts_like_a_tag(row.get(1).as_bytes());
    if are_ids && (rows.iter().any(is_tag) || fitting().filter(|row| is_tag(row)).count() > 1) {
        return true;
    }
    // Nobody comments out most of a file. But a short one may have a long preamble, and `#7` among
    // numbers is no id.
    let mut after_first_row = lines.iter().skip_while(|line| !line.has_content());
    let is_past_preamble = rows.is_empty() || after_first_row.any(Record::is_unspaced_comment);
    let is_numeric =
        |row: &Fields| delimiter.number(row.get(0).trim_start_matches(['#', '%'])).is_some();
    width > 1
        && is_past_preamble
        && fitting().count() == tagged.len()
        && tagged.len() > rows.len().max(1)
        && !rows.iter().any(is_numeric)
        && !tagged.iter().all(is_numeric)
}
