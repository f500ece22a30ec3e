//! Reading the name of a choice.

use superstep_engine::{Error, Result};

/// The one of `choices` that is called `text`. `kind` says what they are, for the error.
pub(crate) fn parse<T: Copy>(text: &str, kind: &str, choices: &[(T, &str)]) -> Result<T> {
    let found = choices.iter().find(|(_, name)| name.eq_ignore_ascii_case(text));
    found.map(|(choice, _)| *choice).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|(_, name)| *name).collect();
        Error::Invalid(format!("{text:?} is no {kind}: use one of {}", names.join(", ")))
    })
}
