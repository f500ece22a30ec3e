//! Refers to a column, finds it by its name, and helps with a name that is not there.

use std::fmt;
use std::str::FromStr;

use super::text::excerpt;
use crate::error::StorageError;

/// How many names a message lists.
const LISTED: usize = 12;

/// A column of a table. Digits parse as a number, and anything else as a name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColumnRef {
    /// Its position, counted from 1.
    Number(usize),
    /// Its name in the header, in any letter case.
    Name(String),
}

impl FromStr for ColumnRef {
    type Err = StorageError;

    fn from_str(text: &str) -> Result<Self, StorageError> {
        let text = text.trim();
        match text.parse() {
            Ok(0) => Err(StorageError::Invalid("columns are numbered from 1".into())),
            Ok(number) => Ok(Self::Number(number)),
            Err(_) if text.is_empty() => {
                Err(StorageError::Invalid("a column needs a name or a number".into()))
            }
            Err(_) => Ok(Self::Name(text.into())),
        }
    }
}

impl fmt::Display for ColumnRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Name(name) => name.fmt(f),
        }
    }
}

/// What a first row is taken for, and whether that is a guess.
pub(crate) struct HeaderVerdict {
    pub(crate) is_header: bool,
    pub(crate) is_guess: bool,
}

/// The column of this name or, failing that, of this name in another letter case.
pub(crate) fn named(names: &[impl AsRef<str>], name: &str) -> Result<Option<usize>, String> {
    let lower = name.to_lowercase();
    let mut found: Vec<_> = (0..names.len()).filter(|&at| names[at].as_ref() == name).collect();
    if found.is_empty() {
        found.extend((0..names.len()).filter(|&at| names[at].as_ref().to_lowercase() == lower));
    }
    match found[..] {
        [first, second, ..] => Err(format!(
            "columns {} and {} are both named {}; choose one by number",
            first + 1,
            second + 1,
            excerpt(name)
        )),
        _ => Ok(found.pop()),
    }
}

/// Says that no column has this name, and suggests the nearest if it is near enough for a typo.
pub(crate) fn unknown(names: &[impl AsRef<str>], name: &str) -> String {
    let lower = name.to_lowercase();
    let names = names.iter().map(AsRef::as_ref);
    let length = lower.chars().count();
    let most_typos = length.div_ceil(3).min(length.saturating_sub(1));
    let near = names.clone().filter(|other| other.chars().count().abs_diff(length) <= most_typos);
    let distance = |other: &str| strsim::osa_distance(&lower, &other.to_lowercase());
    let hint = match near.min_by_key(|other| distance(other)) {
        Some(nearest) if distance(nearest) <= most_typos => {
            format!("did you mean {}?", excerpt(nearest))
        }
        _ => format!("the columns are {}", list(names)),
    };
    format!("there is no column {}; {hint}", excerpt(name))
}

/// Whether a first column of this name is a data frame's index, which pandas saves without one.
pub(crate) fn is_index(name: &str) -> bool {
    name.is_empty() || name == "Unnamed: 0" || name.starts_with("Unnamed: 0.")
}

/// The first few names that are not empty.
pub(crate) fn list<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let mut names = names.filter(|name| !name.is_empty());
    let mut listed: Vec<_> = names.by_ref().take(LISTED).map(excerpt).collect();
    if names.next().is_some() {
        listed.push("...".into());
    }
    listed.join(", ")
}

/// The names of columns that have none.
pub(crate) fn numbered(width: usize) -> Vec<String> {
    (1..=width).map(|number| number.to_string()).collect()
}
