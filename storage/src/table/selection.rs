//! Finds columns by name, number or range.

use std::path::Path;
use std::str::FromStr;

use crate::error::StorageError;
use crate::formats::columns::{self, ColumnRef, named};
use crate::formats::text::excerpt;

/// Some columns of a table.
///
/// It parses from names, numbers from 1, and ranges of either: `a,b,3,5-8,season-windspeed`. What
/// is the name of a column is never read as a number or a range. The name of a list stands for
/// all its items.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Selection(Vec<Item>);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Item {
    Column(ColumnRef),
    /// Only the table can tell whether this is a name, a number or a range.
    Written(String),
}

impl Selection {
    /// Adds one column.
    pub fn push(&mut self, column: ColumnRef) {
        self.0.push(Item::Column(column));
    }

    /// Adds the columns of `other`.
    pub fn extend(&mut self, other: &Self) {
        self.0.extend_from_slice(&other.0);
    }

    /// Whether it has no columns.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The same, without the columns whose names are `unwanted`.
    pub(super) fn without(&self, is_unwanted: &dyn Fn(&str) -> bool) -> Self {
        let is_kept = |item: &&Item| match item {
            Item::Column(ColumnRef::Name(name)) | Item::Written(name) => !is_unwanted(name),
            Item::Column(_) => true,
        };
        Self(self.0.iter().filter(is_kept).cloned().collect())
    }

    pub(super) fn positions(
        &self,
        path: &Path,
        names: &[String],
    ) -> Result<Vec<usize>, StorageError> {
        let mut positions = Vec::new();
        for item in &self.0 {
            let ends = match item {
                Item::Column(column) => find(names, column).map(|at| (at, at)),
                Item::Written(text) => find_range(names, text),
            };
            let ends = ends.or_else(|cause| match item {
                Item::Column(ColumnRef::Name(name)) | Item::Written(name) => {
                    find_list(names, name).ok_or(cause)
                }
                Item::Column(_) => Err(cause),
            });
            let (first, last) = ends.map_err(|cause| StorageError::unsuitable(path, cause))?;
            positions.extend(first..=last);
        }
        Ok(positions)
    }

    /// For each column, whether it is selected.
    pub(super) fn mask(&self, path: &Path, names: &[String]) -> Result<Vec<bool>, StorageError> {
        let mut mask = vec![false; names.len()];
        for column in self.positions(path, names)? {
            mask[column] = true;
        }
        Ok(mask)
    }
}

impl FromStr for Selection {
    type Err = StorageError;

    fn from_str(text: &str) -> Result<Self, StorageError> {
        let item = |item: &str| match item.trim() {
            "" => Err(StorageError::Invalid("a column needs a name or a number".into())),
            item => Ok(Item::Written(item.into())),
        };
        text.split(',').map(item).collect::<Result<_, _>>().map(Self)
    }
}

pub(super) fn find(names: &[String], column: &ColumnRef) -> Result<usize, String> {
    match column {
        ColumnRef::Name(name) => named(names, name)?.ok_or_else(|| unknown(names, name)),
        &ColumnRef::Number(number) if (1..=names.len()).contains(&number) => Ok(number - 1),
        ColumnRef::Number(number) => named(names, &number.to_string())?.ok_or_else(|| {
            format!("there is no column {number}: they are numbered from 1 to {}", names.len())
        }),
    }
}

/// The first and the last of the columns `list[0]`, `list[1]` and so on.
fn find_list(names: &[String], list: &str) -> Option<(usize, usize)> {
    let is_item = |name: &String| {
        name.rsplit_once('[').is_some_and(|(own, _)| own.eq_ignore_ascii_case(list))
    };
    let first = names.iter().position(is_item)?;
    Some((first, first + names[first + 1..].iter().take_while(|name| is_item(name)).count()))
}

fn find_range(names: &[String], text: &str) -> Result<(usize, usize), String> {
    let one = |text: &str| match (named(names, text)?, text.parse()) {
        (Some(column), _) => Ok(column),
        (None, Ok(number)) => find(names, &ColumnRef::Number(number)),
        (None, Err(_)) => Err(unknown(names, text)),
    };
    let mut cause = match one(text) {
        Ok(column) => return Ok((column, column)),
        Err(cause) => cause,
    };
    // Names may hold hyphens of their own, so each is tried.
    for (at, _) in text.match_indices('-') {
        match (one(text[..at].trim()), one(text[at + 1..].trim())) {
            (Ok(first), Ok(last)) if first <= last => return Ok((first, last)),
            (Ok(_), Ok(_)) => cause = format!("the range {} runs backwards", excerpt(text)),
            (Ok(_), Err(end)) | (Err(end), Ok(_)) => cause = end,
            (Err(_), Err(_)) => {}
        }
    }
    Err(cause)
}

fn unknown(names: &[String], name: &str) -> String {
    if names != columns::numbered(names.len()) {
        return columns::unknown(names, name);
    }
    let name = excerpt(name);
    let last = names.len();
    format!("there is no column {name}; the file has no header, so choose from 1 to {last}")
}
