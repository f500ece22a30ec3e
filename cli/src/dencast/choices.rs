//! Parsers for the flags that name one of the library's methods, with a line of help for each.

use std::fmt::Display;
use std::str::FromStr;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use superstep::mopso::Fitness;
use superstep::neighbors::PairSearch;

pub(super) fn pair_search() -> impl TypedValueParser<Value = PairSearch> {
    one_of(PairSearch::ALL, |search| match search {
        PairSearch::Auto => Some("exact while that is cheap, and otherwise cells"),
        PairSearch::Exact => Some("Look at every pair"),
        PairSearch::Cells => {
            Some("Group the rows by k-means, and compare each with its nearest groups")
        }
        PairSearch::Lsh(_) => Some("The DENCAST paper's locality-sensitive hashing"),
        _ => None,
    })
}

pub(super) fn fitness() -> impl TypedValueParser<Value = Fitness> {
    one_of(Fitness::ALL, |fitness| match fitness {
        Fitness::Exact => Some("Over all rows"),
        Fitness::Average(_) => Some("Ling et al.'s: in each partition by itself, averaged by size"),
        _ => None,
    })
}

fn one_of<T>(all: &[T], help: fn(&T) -> Option<&'static str>) -> impl TypedValueParser<Value = T>
where
    T: Clone + Display + FromStr<Err = superstep::Error> + Send + Sync + 'static,
{
    let value = |choice: &T| {
        // clap keeps a name for the rest of the run.
        let name: &'static str = choice.to_string().leak();
        match help(choice) {
            Some(help) => PossibleValue::new(name).help(help),
            None => PossibleValue::new(name),
        }
    };
    PossibleValuesParser::new(all.iter().map(value)).try_map(|name| name.parse::<T>())
}
