//! The ways to measure distance.

use crate::names::named_choices;

/// How far apart two points are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    /// The straight line.
    #[default]
    Euclidean,
    /// The sum of the differences.
    Manhattan,
    /// The greatest difference.
    Chebyshev,
    /// One less the cosine of the angle between them. A row of zeros is at 1 from every other.
    Cosine,
    /// Metres over the Earth as a sphere, between rows of latitude and longitude in degrees.
    Haversine,
}

named_choices!(Metric, "metric", {
    Euclidean => "euclidean",
    Manhattan => "manhattan",
    Chebyshev => "chebyshev",
    Cosine => "cosine",
    Haversine => "haversine",
});
