//! Flags that say which columns to read, and how they enter a job's identity.

use std::str::FromStr;

use superstep::ColumnRef;

/// A flag's value together with its text, which stands for it in an identity.
#[derive(Clone)]
pub(crate) struct Written<T> {
    pub value: T,
    pub text: String,
}

impl<T: FromStr> FromStr for Written<T> {
    type Err = T::Err;

    fn from_str(text: &str) -> Result<Self, T::Err> {
        Ok(Self { value: text.parse()?, text: text.into() })
    }
}

pub(crate) fn value_of<T: Clone>(flag: &Option<Written<T>>) -> Option<T> {
    flag.as_ref().map(|flag| flag.value.clone())
}

pub(crate) fn text_of<T>(flag: &Option<Written<T>>) -> Option<&str> {
    flag.as_ref().map(|flag| flag.text.as_str())
}

pub(crate) fn name_of(column: &Option<ColumnRef>) -> Option<String> {
    column.as_ref().map(ColumnRef::to_string)
}
