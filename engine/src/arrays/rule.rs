//! The ways in which the messages of an array program can travel.

use serde::Serialize;

use crate::{Data, Direction, Identity};

/// How messages travel, and how those for one vertex become one.
#[derive(Clone, Copy, Debug)]
pub struct Rule {
    /// The edges that a broadcast follows.
    pub direction: Direction,
    /// What an edge does to it.
    pub along_edge: AlongEdge,
    /// How two are combined, number by number.
    pub combine: Combine,
    /// The numbers in a message: at least 1.
    pub width: usize,
}

/// What an edge does to each number of a message. Weights are for floats only.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum AlongEdge {
    /// Nothing.
    Copy,
    /// Adds its weight.
    AddWeight,
    /// Multiplies it by its weight.
    MultiplyWeight,
}

/// How two numbers become one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum Combine {
    /// Integers wrap round.
    Sum,
    /// NaN counts as no number.
    Min,
    /// NaN counts as no number.
    Max,
}

/// What messages are made of.
pub trait Number: Data + bytemuck::Pod + PartialOrd {
    /// Its name.
    const NAME: &str;
    /// No number is lower.
    const LEAST: Self;
    /// No number is higher.
    const GREATEST: Self;
    /// Whether it can take a weight.
    const IS_FLOAT: bool;

    /// The sum, which does not panic.
    fn plus(self, other: Self) -> Self;

    /// What it is at the far end of an edge.
    fn crossing(self, along_edge: AlongEdge, weight: f64) -> Self;
}

macro_rules! integer {
    ($type:ident) => {
        impl Number for $type {
            const NAME: &str = stringify!($type);
            const LEAST: Self = Self::MIN;
            const GREATEST: Self = Self::MAX;
            const IS_FLOAT: bool = false;

            #[inline]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }

            #[inline]
            fn crossing(self, _: AlongEdge, _: f64) -> Self {
                self
            }
        }
    };
}
integer!(i32);
integer!(i64);

macro_rules! float {
    ($type:ident) => {
        impl Number for $type {
            const NAME: &str = stringify!($type);
            const LEAST: Self = Self::NEG_INFINITY;
            const GREATEST: Self = Self::INFINITY;
            const IS_FLOAT: bool = true;

            #[inline]
            fn plus(self, other: Self) -> Self {
                self + other
            }

            #[inline]
            fn crossing(self, along_edge: AlongEdge, weight: f64) -> Self {
                match along_edge {
                    AlongEdge::Copy => self,
                    AlongEdge::AddWeight => self + weight as Self,
                    AlongEdge::MultiplyWeight => self * weight as Self,
                }
            }
        }
    };
}
float!(f32);
float!(f64);

impl Combine {
    /// The number that changes no other.
    pub(super) fn neutral<T: Number>(self) -> T {
        match self {
            Self::Sum => T::zeroed(),
            Self::Min => T::GREATEST,
            Self::Max => T::LEAST,
        }
    }

    #[inline(always)]
    pub(super) fn of<T: Number>(self, so_far: T, next: T) -> T {
        match self {
            Self::Sum => so_far.plus(next),
            Self::Min if next < so_far => next,
            Self::Max if next > so_far => next,
            Self::Min | Self::Max => so_far,
        }
    }
}

impl Rule {
    /// Combines `message` into `heard`. `weight` is that of the edge that it came along.
    #[inline(always)]
    pub(super) fn receive<T: Number>(
        self,
        heard: &mut [T],
        message: &[T],
        weight: impl FnOnce() -> f64,
    ) {
        let weight = if self.along_edge == AlongEdge::Copy { 1.0 } else { weight() };
        for (heard, number) in heard.iter_mut().zip(message) {
            *heard = self.combine.of(*heard, number.crossing(self.along_edge, weight));
        }
    }

    pub(super) fn add_to<T: Number>(self, identity: Identity) -> Identity {
        identity
            .with("direction", &self.direction)
            .with("along_edge", &self.along_edge)
            .with("combine", &self.combine)
            .with("message", &(T::NAME, self.width))
    }
}
