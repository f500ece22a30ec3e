//! Parsers for flags that take one of the library's named choices.

use std::fmt::Display;
use std::str::FromStr;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

/// Takes the name of one of `all`.
pub(crate) fn one_of<T>(all: &[T]) -> impl TypedValueParser<Value = T> + use<T>
where
    T: Copy + Display + FromStr<Err: std::error::Error + Send + Sync> + Send + Sync + 'static,
{
    let names = all.iter().map(T::to_string);
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}

/// Like [`one_of`], and `--help` shows what `describe` says of each.
pub(crate) fn one_of_described<T>(
    all: &[T],
    describe: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> + use<T>
where
    T: Copy + Display + FromStr<Err = superstep::Error> + Send + Sync + 'static,
{
    let values = all.iter().map(|&one| PossibleValue::new(one.to_string()).help(describe(one)));
    PossibleValuesParser::new(values).try_map(|name| name.parse::<T>())
}
