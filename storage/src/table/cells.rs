//! The cells of one column, and what counts as a number or as missing.

use std::borrow::Cow;

use super::points::Matrix;
use crate::formats::text::{Delimiter, is_missing};

/// An `f64` holds every integer below this.
pub(super) const EXACT_BELOW: f64 = (1u64 << 53) as f64;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColumnKind {
    /// Only numbers and missing values.
    Number,
    /// Anything else, or what an ARFF file declares to be nominal, a string or a date.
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
    /// The file says that these are not numbers, and only `?` is missing.
    is_declared: bool,
}

impl Texts {
    pub(super) fn new(delimiter: Delimiter) -> Self {
        Self { joined: String::new(), bounds: vec![0], delimiter, is_declared: false }
    }

    pub(super) fn declared() -> Self {
        Self { is_declared: true, ..Self::new(Delimiter::COMMA) }
    }

    pub(super) fn push(&mut self, text: &str) {
        self.joined.push_str(text);
        self.bounds.push(self.joined.len());
    }

    fn get(&self, row: usize) -> &str {
        &self.joined[self.bounds[row]..self.bounds[row + 1]]
    }
}

impl Cells {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Texts(texts) => texts.bounds.len() - 1,
            Self::Strided { values: Matrix::Narrow(values), width, .. } => values.len() / width,
            Self::Strided { values: Matrix::Wide(values), width, .. } => values.len() / width,
        }
    }

    /// As [`parse`].
    #[inline]
    pub(super) fn number(&self, row: usize) -> Option<f64> {
        match self {
            Self::Numbers(numbers) => Some(numbers[row]),
            Self::Texts(texts) => parse(texts.get(row), texts.delimiter),
            Self::Strided { values, column, width } => Some(match values {
                Matrix::Narrow(values) => values[row * width + column].into(),
                Matrix::Wide(values) => values[row * width + column],
            }),
        }
    }

    pub(super) fn text(&self, row: usize) -> Cow<'_, str> {
        match self {
            Self::Texts(texts) => texts.get(row).into(),
            _ => self.number(row).map(spell).unwrap_or_default().into(),
        }
    }

    pub(super) fn is_missing(&self, row: usize) -> bool {
        match self {
            Self::Texts(texts) if texts.is_declared => matches!(texts.get(row), "" | "?"),
            _ => self.number(row).is_some_and(f64::is_nan),
        }
    }

    pub(super) fn kind(&self) -> ColumnKind {
        let has_words = || (0..self.len()).any(|row| self.number(row).is_none());
        match self {
            Self::Texts(texts) if texts.is_declared || has_words() => ColumnKind::Text,
            _ => ColumnKind::Number,
        }
    }

    /// Spells out any numbers, so that text can follow them.
    pub(super) fn texts(&mut self, delimiter: Delimiter) -> &mut Texts {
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

    /// Adds a field to a column that is expected to hold numbers.
    #[inline]
    pub(super) fn push_number(&mut self, field: &str, delimiter: Delimiter) {
        match (parse(field, delimiter), self) {
            (Some(number), Self::Numbers(numbers)) => numbers.push(number),
            // Spelled as its neighbours in other blocks will be.
            (Some(number), cells) => cells.texts(delimiter).push(&spell(number)),
            (None, cells) => cells.texts(delimiter).push(field),
        }
    }

    pub(super) fn append(&mut self, more: &Self) {
        let delimiter = match (&mut *self, more) {
            (Self::Numbers(numbers), Self::Numbers(more)) => return numbers.extend(more),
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

/// The fewest digits that read back as `number`.
pub(super) fn spell(number: f64) -> String {
    if number.is_nan() {
        return String::new();
    }
    let mut digits = ryu::Buffer::new();
    let text = digits.format(number);
    text.strip_suffix(".0").unwrap_or(text).into()
}
