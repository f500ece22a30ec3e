//! What there is to say about a result, beside its rows.

use serde::{Serialize, Serializer};

/// A result in a line of text and a few named figures.
///
/// Notes and warnings name a setting in backticks, for a front end to word as its own.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct Summary {
    /// Such as `3 components`.
    pub text: String,
    /// Numbers for a script to read, by name.
    pub figures: Vec<(String, Figure)>,
    /// What was assumed, or is worth trying.
    pub notes: Vec<String>,
    /// Why the result may not be what the user expects.
    pub warnings: Vec<String>,
}

impl Summary {
    /// A line of text, and nothing else yet.
    pub fn new(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    /// Adds a figure.
    pub fn figure(mut self, name: &str, value: impl Into<Figure>) -> Self {
        self.figures.push((name.into(), value.into()));
        self
    }

    /// Adds a note.
    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }

    /// Adds a warning.
    pub fn warning(mut self, text: impl Into<String>) -> Self {
        self.warnings.push(text.into());
        self
    }

    /// The figure that is called `name`.
    pub fn get(&self, name: &str) -> Option<&Figure> {
        self.figures.iter().find(|(own, _)| own == name).map(|(_, figure)| figure)
    }
}

/// A value in a [`Summary`]. It serializes as the plain value that it holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Figure {
    /// No value.
    Missing,
    /// A whole number, never negative.
    Count(u64),
    /// Any other number.
    Float(f64),
    /// `true` or `false`.
    Boolean(bool),
    /// A name.
    Text(String),
    /// Several figures.
    List(Vec<Figure>),
    /// Several figures, each with a name.
    Named(Vec<(String, Figure)>),
}

impl Figure {
    /// Makes a [`Figure::Named`].
    pub fn named<N: Into<String>, F: Into<Self>>(
        figures: impl IntoIterator<Item = (N, F)>,
    ) -> Self {
        Self::Named(figures.into_iter().map(|(name, value)| (name.into(), value.into())).collect())
    }
}

macro_rules! figures_from {
    ($variant:ident: $($type:ty),+) => {$(
        impl From<$type> for Figure {
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        }
    )+};
}
figures_from!(Count: u32, u64);
figures_from!(Float: f64);
figures_from!(Boolean: bool);
figures_from!(Text: &str, String);

impl From<usize> for Figure {
    fn from(count: usize) -> Self {
        Self::Count(count as u64)
    }
}

impl<F: Into<Self>> From<Option<F>> for Figure {
    fn from(value: Option<F>) -> Self {
        value.map_or(Self::Missing, F::into)
    }
}

impl<F: Into<Self>> From<Vec<F>> for Figure {
    fn from(values: Vec<F>) -> Self {
        Self::List(values.into_iter().map(F::into).collect())
    }
}

impl Serialize for Figure {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Missing => serializer.serialize_none(),
            Self::Count(count) => serializer.serialize_u64(*count),
            Self::Float(value) => serializer.serialize_f64(*value),
            Self::Boolean(value) => serializer.serialize_bool(*value),
            Self::Text(text) => serializer.serialize_str(text),
            Self::List(figures) => serializer.collect_seq(figures),
            Self::Named(figures) => {
                serializer.collect_map(figures.iter().map(|(name, figure)| (name, figure)))
            }
        }
    }
}
