//! The cells of one column, and what counts as a number or as missing.

use std::borrow::Cow;
use std::ops::Range;

use jiff::SignedDuration;
use jiff::civil::{DateTime, datetime};

use super::points::Matrix;
use crate::formats::text::{Delimiter, is_missing, spell};

/// An `f64` holds every integer below this.
pub(super) const EXACT_BELOW: f64 = (1u64 << 53) as f64;

/// The years 0 to 9999, in seconds since 1970: those that can be written with four digits.
pub(super) const TIME_RANGE: Range<i64> = -62_167_219_200..253_402_300_800;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColumnKind {
    /// Only numbers and missing values.
    Number,
    /// Anything else, or what an ARFF file or a [`TableBuilder`](super::TableBuilder) declares to
    /// be categories, text or times.
    Text,
}

/// What a field holds: a number, NaN if it is missing, or `None` if it is text.
#[inline]
pub(super) fn parse(field: &str, delimiter: Delimiter) -> Option<f64> {
    fast_float2::parse(field).ok().or_else(|| {
        let field = field.trim();
        if is_missing(field) { Some(f64::NAN) } else { delimiter.number(field) }
    })
}

#[derive(Clone)]
pub(super) enum Cells {
    /// NaN stands for a missing value.
    Numbers(Vec<f64>),
    Texts(Texts),
    /// Seconds since 1970, within [`TIME_RANGE`].
    Times(Vec<Option<i64>>),
    /// One column of a matrix that is stored row after row.
    Strided {
        values: Matrix,
        column: usize,
        width: usize,
    },
}

/// Strings, end to end.
#[derive(Clone)]
pub(super) struct Texts {
    joined: String,
    bounds: Vec<usize>,
    /// Says whether a comma can be a decimal mark.
    delimiter: Delimiter,
    kind: TextKind,
}

#[derive(Clone, Copy, PartialEq)]
enum TextKind {
    /// Fields of a file, which may spell numbers, or missing values in any usual way.
    Fields,
    /// ARFF says that these are not numbers. Only `?` and empty text are missing.
    Declared,
    /// The caller says that these are not numbers. Only empty text is missing.
    Literal,
}

impl Texts {
    pub(super) fn new(delimiter: Delimiter) -> Self {
        Self { joined: String::new(), bounds: vec![0], delimiter, kind: TextKind::Fields }
    }

    pub(super) fn declared() -> Self {
        Self { kind: TextKind::Declared, ..Self::new(Delimiter::COMMA) }
    }

    pub(super) fn literal() -> Self {
        Self { kind: TextKind::Literal, ..Self::new(Delimiter::COMMA) }
    }

    pub(super) fn push(&mut self, text: &str) {
        self.joined.push_str(text);
        self.bounds.push(self.joined.len());
    }

    fn number(&self, row: usize) -> Option<f64> {
        let text = self.get(row);
        let number = parse(text, self.delimiter)?;
        let is_word = self.kind == TextKind::Literal && number.is_nan() && !text.is_empty();
        (!is_word).then_some(number)
    }

    pub(super) fn append(&mut self, more: &Self) {
        self.bounds.extend(
            more.bounds[1..].iter().map(|bound| self.joined.len() + bound - more.bounds[0]),
        );
        self.joined.push_str(&more.joined[more.bounds[0]..]);
    }

    pub(super) fn get(&self, row: usize) -> &str {
        &self.joined[self.bounds[row]..self.bounds[row + 1]]
    }
}

impl Cells {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Texts(texts) => texts.bounds.len() - 1,
            Self::Times(times) => times.len(),
            Self::Strided { values: Matrix::Narrow(values), width, .. } => values.len() / width,
            Self::Strided { values: Matrix::Wide(values), width, .. } => values.len() / width,
        }
    }

    /// As [`parse`].
    #[inline]
    pub(super) fn number(&self, row: usize) -> Option<f64> {
        match self {
            Self::Numbers(numbers) => Some(numbers[row]),
            Self::Texts(texts) => texts.number(row),
            Self::Times(times) => times[row].is_none().then_some(f64::NAN),
            Self::Strided { values, column, width } => Some(match values {
                Matrix::Narrow(values) => values[row * width + column].into(),
                Matrix::Wide(values) => values[row * width + column],
            }),
        }
    }

    pub(super) fn text(&self, row: usize) -> Cow<'_, str> {
        match self {
            Self::Texts(texts) => texts.get(row).into(),
            Self::Times(times) => times[row].map(spell_time).unwrap_or_default().into(),
            _ => self.number(row).map(spell).unwrap_or_default().into(),
        }
    }

    pub(super) fn is_missing(&self, row: usize) -> bool {
        match self {
            Self::Texts(texts) if texts.kind == TextKind::Declared => {
                matches!(texts.get(row), "" | "?")
            }
            _ => self.number(row).is_some_and(f64::is_nan),
        }
    }

    pub(super) fn is_declared_text(&self) -> bool {
        matches!(self, Self::Texts(Texts { kind: TextKind::Declared, .. }))
    }

    pub(super) fn kind(&self) -> ColumnKind {
        let has_words = || (0..self.len()).any(|row| self.number(row).is_none());
        match self {
            Self::Texts(texts) if texts.kind != TextKind::Fields || has_words() => ColumnKind::Text,
            Self::Times(_) => ColumnKind::Text,
            _ => ColumnKind::Number,
        }
    }

    /// Spells out any numbers, so that text can follow them.
    fn texts(&mut self, delimiter: Delimiter) -> &mut Texts {
        if !matches!(self, Self::Texts(_)) {
            let mut texts = Texts::new(delimiter);
            for row in 0..self.len() {
                texts.push(&self.text(row));
            }
            *self = Self::Texts(texts);
        }
        let Self::Texts(texts) = self else { unreachable!("they were just made text") };
        texts
    }

    pub(super) fn append(&mut self, more: &Self) {
        if matches!(self, Self::Strided { .. }) {
            *self = Self::Numbers((0..self.len()).filter_map(|row| self.number(row)).collect());
        }
        let delimiter = match (&mut *self, more) {
            (Self::Numbers(numbers), Self::Numbers(more)) => return numbers.extend(more),
            (Self::Numbers(numbers), Self::Strided { .. }) => {
                return numbers.extend((0..more.len()).filter_map(|row| more.number(row)));
            }
            (_, Self::Texts(more)) => more.delimiter,
            _ => Delimiter::COMMA,
        };
        let texts = self.texts(delimiter);
        for row in 0..more.len() {
            texts.push(&more.text(row));
        }
    }

    pub(super) fn remove_first(&mut self) {
        match self {
            Self::Numbers(numbers) => _ = numbers.remove(0),
            cells => _ = cells.texts(Delimiter::COMMA).bounds.remove(0),
        }
    }
}

/// A time in [`TIME_RANGE`], as in `2012-01-31T13:00:00`.
fn spell_time(seconds: i64) -> String {
    const EPOCH: DateTime = datetime(1970, 1, 1, 0, 0, 0, 0);
    EPOCH.saturating_add(SignedDuration::from_secs(seconds)).to_string()
}
