//! Splits a record into fields, and takes off their quotes and padding.

use std::borrow::Cow;
use std::ops::Range;

use encoding_rs::WINDOWS_1252;
use hashbrown::HashSet;

use super::Delimiter;
use super::records::closing_quote;

/// The most fields in a record. It bounds the memory that a line of delimiters can take.
const MAX_FIELDS: usize = 1 << 20;

/// The fields of one record. Splitting the next one into it allocates nothing.
#[derive(Clone)]
pub(crate) struct Fields {
    delimiter: Delimiter,
    text: String,
    spans: Vec<Range<usize>>,
    is_legacy: bool,
}

impl Fields {
    pub(crate) fn new(delimiter: Delimiter) -> Self {
        Self { delimiter, text: String::new(), spans: Vec::new(), is_legacy: false }
    }

    /// A row of fields that are split already.
    pub(crate) fn of<'a>(fields: impl Iterator<Item = &'a str>) -> Self {
        let mut row = Self::new(Delimiter::NONE);
        for field in fields {
            row.push(field);
        }
        row
    }

    pub(crate) fn clear(&mut self) {
        self.text.clear();
        self.spans.clear();
    }

    /// Adds a field, for a format that splits its own lines.
    pub(crate) fn push(&mut self, field: &str) {
        self.spans.push(self.text.len()..self.text.len() + field.len());
        self.text.push_str(field);
    }

    /// Replaces the fields with those of `record`, or says what is wrong with it.
    pub(crate) fn split(&mut self, record: &[u8]) -> Result<(), String> {
        self.clear();
        let record = decode(record);
        self.is_legacy = matches!(record, Cow::Owned(_));

        let mut rest = self.unpadded(&record);
        loop {
            let start = self.text.len();
            rest = match rest.strip_prefix('"') {
                Some(quoted) => self.take_quoted(quoted)?,
                None => self.take_bare(rest)?,
            };
            self.spans.push(start..self.text.len());
            let Some(after_delimiter) = rest.get(1..) else { return Ok(()) };
            rest = self.unpadded(after_delimiter);
            if rest.is_empty() && self.delimiter == Delimiter::SPACE {
                return Ok(());
            }
            self.check_room()?;
        }
    }

    /// Fails if there may be no further field.
    #[inline]
    pub(crate) fn check_room(&self) -> Result<(), String> {
        if self.spans.len() < MAX_FIELDS {
            return Ok(());
        }
        Err(format!("the line has more than {MAX_FIELDS} fields"))
    }

    fn unpadded<'a>(&self, text: &'a str) -> &'a str {
        &text[text.bytes().take_while(|&byte| self.delimiter.pads(byte)).count()..]
    }

    /// Copies a field, and returns the rest of the record from the delimiter on.
    fn take_bare<'a>(&mut self, text: &'a str) -> Result<&'a str, String> {
        let end = text.bytes().position(|byte| self.delimiter.matches(byte));
        let (field, rest) = text.split_at(end.unwrap_or(text.len()));
        if let Some(byte) = field.bytes().find(|&byte| byte < b' ' && byte != b'\t') {
            return Err(format!("found the byte {byte:#04x}, which is binary data and not text"));
        }
        self.text.push_str(field.trim_ascii_end());
        Ok(rest)
    }

    /// As [`Self::take_bare`], for what follows an opening quote. Any character may.
    fn take_quoted<'a>(&mut self, text: &'a str) -> Result<&'a str, String> {
        let end = closing_quote(text.as_bytes()).ok_or("a quote is opened and never closed")?;
        let mut field = &text[..end];
        while let Some(quote) = field.find('"') {
            self.text.push_str(&field[..=quote]);
            field = &field[quote + 2..];
        }
        self.text.push_str(field);

        let after = &text[end + 1..];
        let rest = if self.delimiter == Delimiter::SPACE { after } else { self.unpadded(after) };
        if rest.bytes().next().is_none_or(|byte| self.delimiter.matches(byte)) {
            Ok(rest)
        } else if text[..end].ends_with('\\') {
            Err("a backslash seems to escape a quote\n  try: `backslash_escapes`".into())
        } else {
            Err(format!("found {} after a closing quote", excerpt(rest)))
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.spans.len()
    }

    /// The number of fields, not counting empty ones at the end. A blank row has none.
    pub(crate) fn filled_len(&self) -> usize {
        self.spans.iter().rposition(|span| !span.is_empty()).map_or(0, |last| last + 1)
    }

    /// The field in `column`, counted from 0. Past the last one, fields are empty.
    pub(crate) fn get(&self, column: usize) -> &str {
        self.spans.get(column).map_or("", |span| &self.text[span.clone()])
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.len()).map(|column| self.get(column))
    }

    /// Whether each of the rows `below` has one field more than this, and starts with a value of its own.
    pub(crate) fn lacks_row_names<'a>(
        &self,
        below: impl Iterator<Item = &'a Self> + Clone,
    ) -> bool {
        let width = self.len() + 1;
        let mut names = HashSet::new();
        let mut has_own_name = |row: &'a Self| !row.get(0).is_empty() && names.insert(row.get(0));
        below.clone().all(|row| row.len() == width && has_own_name(row))
            && below.clone().any(|row| row.filled_len() == width)
    }

    pub(crate) fn to_strings(&self) -> Vec<String> {
        self.iter().map(String::from).collect()
    }

    /// Whether the record was not UTF-8, and was read as Windows-1252.
    pub(crate) fn is_legacy(&self) -> bool {
        self.is_legacy
    }
}

/// A line as text, which is copied only if it is not UTF-8.
#[inline]
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| decode_legacy(bytes).into(), Cow::Borrowed)
}

/// Reads the bytes that are not UTF-8 as Windows-1252. One stray byte leaves other ids as they are.
fn decode_legacy(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

/// Whether a field is a usual way to write no value. `None` is not, as it is often a category.
#[inline]
pub(crate) fn is_missing(field: &str) -> bool {
    const WORDS: [&str; 10] = ["", "NA", "N/A", "#N/A", "<NA>", "NaN", "NaT", "null", "?", "\\N"];
    field.len() <= 4 && WORDS.iter().any(|word| word.eq_ignore_ascii_case(field))
}

/// A piece of the input, quoted, escaped and cut short enough for a message.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// The fewest digits that read back as `number`.
pub(crate) fn spell(number: f64) -> String {
    if number.is_nan() {
        return String::new();
    }
    let mut digits = ryu::Buffer::new();
    let text = digits.format(number);
    text.strip_suffix(".0").unwrap_or(text).into()
}
