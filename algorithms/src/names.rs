//! The names of choices, such as methods.

use superstep_engine::{Error, Result};

/// The one of `choices` that is called `text`. `kind` says what they are, for the error.
pub(crate) fn parse<T: Copy>(text: &str, kind: &str, choices: &[(T, &str)]) -> Result<T> {
    let found = choices.iter().find(|(_, name)| name.eq_ignore_ascii_case(text));
    found.map(|(choice, _)| *choice).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|(_, name)| *name).collect();
        Error::Invalid(format!("{text:?} is no {kind}: use one of {}", names.join(", ")))
    })
}

/// Gives an enum `ALL`, `Display` and `FromStr`, from one list of its variants and their names.
macro_rules! named_choices {
    ($choice:ident, $kind:literal, { $($variant:ident => $name:literal),+ $(,)? }) => {
        impl $choice {
            /// Every choice. `Display` gives its name, and `FromStr` reads it.
            pub const ALL: &[Self] = &[$(Self::$variant),+];
        }

        impl std::fmt::Display for $choice {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(match self { $(Self::$variant => $name),+ })
            }
        }

        impl std::str::FromStr for $choice {
            type Err = superstep_engine::Error;

            fn from_str(text: &str) -> superstep_engine::Result<Self> {
                $crate::names::parse(text, $kind, &[$((Self::$variant, $name)),+])
            }
        }
    };
}
pub(crate) use named_choices;
