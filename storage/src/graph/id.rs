//! The two names of a vertex: the user's id, and its dense index.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

/// A vertex's id, as the user wrote it.
///
/// If any id of a graph is text, all of them are: there, `12` and `"12"` are one vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum VertexId<'a> {
    /// A 64-bit integer.
    Integer(i64),
    /// Anything else.
    Text(&'a str),
}

impl<'a> VertexId<'a> {
    /// Reads an id. It is an integer only if it prints back the same, so `007` and `+7` are text.
    ///
    /// ```
    /// # use superstep_storage::VertexId;
    /// assert_eq!(VertexId::parse("-7"), VertexId::Integer(-7));
    /// assert_eq!(VertexId::parse("007"), VertexId::Text("007"));
    /// ```
    pub fn parse(text: &'a str) -> Self {
        match text.parse() {
            Ok(number) if is_plain_integer(text) => Self::Integer(number),
            _ => Self::Text(text),
        }
    }
}

/// Whether `text` is an integer of any size, written the one way that Rust would print it.
pub(crate) fn is_plain_integer(text: &str) -> bool {
    let digits = text.strip_prefix('-').unwrap_or(text).as_bytes();
    text == "0" || matches!(digits, [b'1'..=b'9', rest @ ..] if rest.iter().all(u8::is_ascii_digit))
}

macro_rules! from_integer {
    ($($integer:ty),*) => {$(
        impl From<$integer> for VertexId<'_> {
            fn from(number: $integer) -> Self {
                Self::Integer(number.into())
            }
        }
    )*};
}
from_integer!(i64, i32, u32);

impl<'a> From<&'a str> for VertexId<'a> {
    fn from(text: &'a str) -> Self {
        Self::parse(text)
    }
}

impl<'a> From<&'a String> for VertexId<'a> {
    fn from(text: &'a String) -> Self {
        Self::parse(text)
    }
}

/// A number above `i64::MAX` is text, as it is in a file. That text is kept until the process ends, once
/// for each such number, behind a lock. So for millions of hashes, cast them to `i64`.
impl From<u64> for VertexId<'_> {
    fn from(number: u64) -> Self {
        static DIGITS: Mutex<BTreeMap<u64, &str>> = Mutex::new(BTreeMap::new());
        if let Ok(number) = number.try_into() {
            return Self::Integer(number);
        }
        let mut digits = DIGITS.lock().unwrap_or_else(PoisonError::into_inner);
        Self::Text(digits.entry(number).or_insert_with(|| number.to_string().leak()))
    }
}

impl From<usize> for VertexId<'_> {
    fn from(number: usize) -> Self {
        Self::from(number as u64)
    }
}

/// Compares two plain integers of any length.
pub(crate) fn by_value(a: &str, b: &str) -> Ordering {
    match (a.starts_with('-'), b.starts_with('-')) {
        (false, false) => (a.len(), a).cmp(&(b.len(), b)),
        (true, true) => (b.len(), b).cmp(&(a.len(), a)),
        (a_is_negative, b_is_negative) => b_is_negative.cmp(&a_is_negative),
    }
}

impl fmt::Display for VertexId<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

/// A vertex's position among the ids of its graph, in id order, from 0.
///
/// Indices compare as their ids do, and do not depend on how the graph is partitioned. So the
/// smallest index is the smallest id, and a result made of indices is the same on every machine.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    bytemuck::Pod,
    bytemuck::Zeroable,
)]
#[serde(transparent)]
#[repr(transparent)]
pub struct VertexIndex(u32);

impl VertexIndex {
    /// The index of the vertex with the `position`-th smallest id.
    #[inline]
    pub const fn new(position: u32) -> Self {
        Self(position)
    }

    /// The position, as a number.
    #[inline]
    pub const fn get(self) -> u32 {
        self.0
    }
}
