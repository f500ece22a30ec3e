//! Typed columns, and the cells of a row as text.

use super::formulas::defuse;
use super::style::Dialect;
use crate::error::{Result, StorageError};
use crate::graph::Graph;
use crate::graph::id::VertexId;

/// Stands in place of the length of a packed cell that is empty.
const NO_CELL: [u8; 4] = [0xff; 4];

/// What a column holds. Any cell may also be empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ColumnType {
    /// 64-bit integers.
    Integer,
    /// 64-bit floats.
    Float,
    /// `true` or `false`.
    Boolean,
    /// UTF-8 text.
    Text,
}

/// The name and type of one column of a table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    pub(super) name: String,
    pub(super) holds: ColumnType,
}

impl Column {
    fn new(name: impl Into<String>, holds: ColumnType) -> Self {
        Self { name: name.into(), holds }
    }

    /// A column filled by [`Row::integer`].
    pub fn integer(name: impl Into<String>) -> Self {
        Self::new(name, ColumnType::Integer)
    }

    /// A column filled by [`Row::float`].
    pub fn float(name: impl Into<String>) -> Self {
        Self::new(name, ColumnType::Float)
    }

    /// A column filled by [`Row::boolean`].
    pub fn boolean(name: impl Into<String>) -> Self {
        Self::new(name, ColumnType::Boolean)
    }

    /// A column filled by [`Row::text`].
    pub fn text(name: impl Into<String>) -> Self {
        Self::new(name, ColumnType::Text)
    }

    /// A column for the vertex ids of `graph`, filled by [`Row::id`].
    pub fn id(name: impl Into<String>, graph: &Graph) -> Self {
        if graph.has_text_ids() { Self::text(name) } else { Self::integer(name) }
    }
}

/// The row being written. Each call fills its next cell.
#[derive(Debug)]
pub struct Row<'a> {
    /// The rows of this block so far. Every cell is followed by a delimiter until its row ends.
    bytes: Vec<u8>,
    row_start: usize,
    dialect: Dialect,
    defuses_formulas: bool,
    columns: &'a [Column],
    filled: usize,
    /// The first thing wrong with this row. Kept until it ends, so that calls can be chained.
    fault: Option<String>,
}

impl<'a> Row<'a> {
    pub(super) fn new(dialect: Dialect, columns: &'a [Column]) -> Self {
        Self {
            bytes: Vec::new(),
            row_start: 0,
            dialect,
            defuses_formulas: false,
            columns,
            filled: 0,
            fault: None,
        }
    }

    pub(super) fn defusing_formulas(self, is_wanted: bool) -> Self {
        let is_table = matches!(self.dialect, Dialect::Csv | Dialect::Tsv);
        Self { defuses_formulas: is_wanted && is_table, ..self }
    }

    /// An integer.
    #[inline]
    pub fn integer(&mut self, value: i64) -> &mut Self {
        if self.dialect == Dialect::Packed {
            return self.cell(ColumnType::Integer, value.to_le_bytes());
        }
        self.cell(ColumnType::Integer, itoa::Buffer::new().format(value))
    }

    /// A float, in the fewest digits that read back as the same number.
    #[inline]
    pub fn float(&mut self, value: f64) -> &mut Self {
        if self.dialect == Dialect::Packed {
            return self.cell(ColumnType::Float, value.to_le_bytes());
        }
        self.cell(ColumnType::Float, ryu::Buffer::new().format(value))
    }

    /// `true` or `false`.
    #[inline]
    pub fn boolean(&mut self, value: bool) -> &mut Self {
        self.cell(ColumnType::Boolean, if value { "true" } else { "false" })
    }

    /// Text, in quotes if it would not read back the same without.
    pub fn text(&mut self, value: &str) -> &mut Self {
        let value = &*if self.defuses_formulas { defuse(value) } else { value.into() };
        if self.dialect == Dialect::Packed || !needs_quotes(value, self.dialect) {
            return self.cell(ColumnType::Text, value);
        }
        if self.dialect == Dialect::Plain {
            self.fail(format!("a space-separated list cannot hold the id {value:?}; use .csv"));
        }
        self.cell(ColumnType::Text, format!("\"{}\"", value.replace('"', "\"\"")))
    }

    /// A vertex id, as the user wrote it.
    #[inline]
    pub fn id(&mut self, id: VertexId) -> &mut Self {
        match id {
            VertexId::Integer(number) => self.integer(number),
            VertexId::Text(text) => self.text(text),
        }
    }

    /// No value.
    #[inline]
    pub fn empty(&mut self) -> &mut Self {
        match self.dialect {
            Dialect::Packed => self.bytes.extend(NO_CELL),
            text => self.bytes.push(text.delimiter()),
        }
        self.filled += 1;
        self
    }

    /// A float with no `.0`, as many graph tools read only whole weights.
    pub(super) fn weight(&mut self, value: f64) -> &mut Self {
        let whole = value as i64;
        let is_whole =
            (whole as f64).to_bits() == value.to_bits() && whole.unsigned_abs() <= 1 << 53;
        if is_whole && self.dialect != Dialect::Packed {
            self.cell(ColumnType::Float, itoa::Buffer::new().format(whole))
        } else {
            self.float(value)
        }
    }

    #[inline]
    fn cell(&mut self, given: ColumnType, bytes: impl AsRef<[u8]>) -> &mut Self {
        if let Some(Column { name, holds }) = self.columns.get(self.filled)
            && *holds != given
        {
            self.fail(format!("column {name} is of type {holds:?}, but was given {given:?}"));
        }
        let bytes = bytes.as_ref();
        if self.dialect != Dialect::Packed {
            self.bytes.extend_from_slice(bytes);
            return self.empty();
        }
        match i32::try_from(bytes.len()) {
            Ok(length) => self.bytes.extend(length.to_le_bytes().iter().chain(bytes)),
            Err(_) => self.fail("a Parquet cell cannot hold 2 GiB".into()),
        }
        self.filled += 1;
        self
    }

    #[cold]
    fn fail(&mut self, cause: String) {
        self.fault.get_or_insert(cause);
    }

    /// Ends this row and begins the next.
    #[inline]
    pub(super) fn end(&mut self) -> Result<()> {
        if self.filled != self.columns.len() {
            self.fail(format!(
                "a row has {} cells for {} columns",
                self.filled,
                self.columns.len()
            ));
        }
        if self.dialect != Dialect::Packed && self.bytes.len() == self.row_start + 1 {
            // Readers skip a blank line, which would lose the row.
            self.bytes.splice(self.row_start..self.row_start, *b"\"\"");
        }
        self.end_words()
    }

    /// Ends a row of any number of cells.
    #[inline]
    pub(super) fn end_words(&mut self) -> Result<()> {
        if let Some(cause) = self.fault.take() {
            return Err(StorageError::Invalid(cause));
        }
        self.end_line();
        Ok(())
    }

    #[inline]
    fn end_line(&mut self) {
        if self.dialect != Dialect::Packed {
            // The line's ending takes the place of the last delimiter.
            if self.filled > 0 {
                self.bytes.pop();
            }
            self.bytes.push(b'\n');
        }
        self.row_start = self.bytes.len();
        self.filled = 0;
    }

    pub(super) fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    /// The line of column names, if the dialect has one.
    pub(super) fn into_header(mut self, columns: &[Column]) -> Vec<u8> {
        if self.dialect != Dialect::Plain {
            for column in columns {
                self.text(&column.name);
            }
            self.end_line();
        }
        self.bytes
    }
}

/// RFC 4180, and besides whatever a reader might trim, or take for a comment or a delimiter.
fn needs_quotes(text: &str, dialect: Dialect) -> bool {
    let special = |byte| matches!(byte, b'"' | b',' | b';' | ..b' ');
    text.is_empty()
        || text.starts_with(['#', '%', '\u{feff}'])
        || text.starts_with(char::is_whitespace)
        || text.ends_with(char::is_whitespace)
        || text.bytes().any(special)
        || (dialect == Dialect::Plain && text.contains(char::is_whitespace))
}

/// The cells of packed rows.
pub(super) fn packed_cells(mut block: &[u8]) -> impl Iterator<Item = Option<&[u8]>> {
    std::iter::from_fn(move || {
        let length = block.split_off(..NO_CELL.len())?;
        if length == NO_CELL {
            return Some(None);
        }
        block.split_off(..u32::from_le_bytes(length.try_into().ok()?) as usize).map(Some)
    })
}
