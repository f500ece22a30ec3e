//! What separates fields, and what follows from that for padding and decimal marks.

use std::str::FromStr;

use crate::error::StorageError;

/// What separates the fields of a line.
///
/// It parses from one punctuation character, or from `tab`, `space`, `comma` or `semicolon`.
///
/// ```
/// # use superstep_storage::Delimiter;
/// assert_eq!(";".parse::<Delimiter>()?, Delimiter::SEMICOLON);
/// # Ok::<(), superstep_storage::StorageError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Delimiter(u8);

impl Delimiter {
    /// Any run of spaces and tabs.
    pub const SPACE: Self = Self(b' ');
    /// One tab, so that a field may hold spaces.
    pub const TAB: Self = Self(b'\t');
    /// One comma.
    pub const COMMA: Self = Self(b',');
    /// One semicolon.
    pub const SEMICOLON: Self = Self(b';');

    /// No delimiter, for formats that split their own lines. A quote inside a line opens nothing.
    pub(crate) const NONE: Self = Self(b'\n');

    /// The usual delimiters, in order of preference. Ids such as `sp|P04637` put the bar last.
    pub(crate) const USUAL: [Self; 5] =
        [Self::TAB, Self::SEMICOLON, Self::COMMA, Self::SPACE, Self(b'|')];

    #[inline]
    pub(crate) fn byte(self) -> u8 {
        self.0
    }

    /// Whether `byte` ends a field.
    #[inline]
    pub(crate) fn matches(self, byte: u8) -> bool {
        byte == self.0 || (self == Self::SPACE && byte == b'\t')
    }

    /// Whether `byte` is dropped from the ends of a field.
    #[inline]
    pub(crate) fn pads(self, byte: u8) -> bool {
        byte == b' ' || (byte == b'\t' && self != Self::TAB)
    }

    /// Whether a field starts after `before`, which is the start of a record.
    pub(super) fn precedes_field(self, before: &[u8]) -> bool {
        let last = before.iter().rfind(|&&byte| self.matches(byte) || !self.pads(byte));
        last.is_none_or(|&byte| self.matches(byte))
    }

    /// Reads a finite number. Where commas do not separate fields, one may be the decimal mark.
    pub(crate) fn number(self, field: &str) -> Option<f64> {
        let with_comma = || {
            let (whole, fraction) = field.split_once(',').filter(|_| self != Self::COMMA)?;
            let mut buffer = [0; 64];
            let copy = buffer.get_mut(..field.len()).filter(|_| !fraction.is_empty())?;
            copy.copy_from_slice(field.as_bytes());
            copy[whole.len()] = b'.';
            fast_float2::parse(copy).ok().filter(|_| !whole.is_empty())
        };
        fast_float2::parse(field).ok().or_else(with_comma).filter(|x: &f64| x.is_finite())
    }

    /// Whether a number such as `1,234` could have a mark between thousands where [`Self::number`]
    /// sees a decimal mark. Semicolons come from locales that put points there.
    #[inline]
    pub(crate) fn could_mark_thousands(self, field: &str) -> bool {
        let mark = if self == Self::SEMICOLON { b'.' } else { b',' };
        self != Self::COMMA
            && matches!(field.trim_start_matches('-').as_bytes(),
                [b'1'..=b'9', whole @ .., found, _, _, _] if *found == mark && whole.len() < 3)
    }
}

impl FromStr for Delimiter {
    type Err = StorageError;

    fn from_str(text: &str) -> Result<Self, StorageError> {
        match text.to_ascii_lowercase().as_bytes() {
            b"space" | b"whitespace" | b" " => Ok(Self::SPACE),
            b"tab" | b"\\t" | b"\t" => Ok(Self::TAB),
            b"comma" => Ok(Self::COMMA),
            b"semicolon" => Ok(Self::SEMICOLON),
            &[byte] if byte.is_ascii_punctuation() && !b"\"#%+-.".contains(&byte) => Ok(Self(byte)),
            _ => Err(StorageError::Invalid(format!(
                "{text:?} cannot be a delimiter: use tab, space, comma, semicolon, \
                 or one punctuation character other than \" # % + - ."
            ))),
        }
    }
}
