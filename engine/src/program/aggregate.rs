//! Values that many vertices or partitions add to.

use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;
use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

use super::{Array, Data};

/// A summary of many contributions. Tuples, maps and [`Array`]s of aggregates are aggregates.
///
/// Each thread starts from the default value, which must change nothing when merged. The parts
/// meet in any grouping, so `merge` must be commutative and associative.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an aggregate",
    note = "say how its parts merge: `Total<{Self}>`, `Least<{Self}>`, `Greatest<{Self}>` or `Vec<{Self}>`"
)]
pub trait Aggregate: Data + Default {
    /// Takes in another part.
    fn merge(&mut self, other: Self);
}

/// A sum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Total<T>(pub T);

/// The smallest contribution, if there was any.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Least<T>(pub Option<T>);

/// The largest contribution, if there was any.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Greatest<T>(pub Option<T>);

impl<T: AddAssign> Total<T> {
    /// Contributes `amount`.
    #[inline]
    pub fn add(&mut self, amount: T) {
        self.0 += amount;
    }
}

impl<T: Data + Default + AddAssign> Aggregate for Total<T> {
    fn merge(&mut self, other: Self) {
        self.add(other.0);
    }
}

macro_rules! extreme {
    ($name:ident, $beats:tt) => {
        impl<T> Default for $name<T> {
            fn default() -> Self {
                Self(None)
            }
        }

        impl<T: PartialOrd> $name<T> {
            /// Contributes `candidate`.
            #[inline]
            pub fn add(&mut self, candidate: T) {
                if self.0.as_ref().is_none_or(|best| candidate $beats *best) {
                    self.0 = Some(candidate);
                }
            }
        }

        impl<T: Data + PartialOrd> Aggregate for $name<T> {
            fn merge(&mut self, other: Self) {
                if let Some(candidate) = other.0 {
                    self.add(candidate);
                }
            }
        }
    };
}
extreme!(Least, <);
extreme!(Greatest, >);

/// Every contribution, in an order that the engine chooses.
impl<T: Data> Aggregate for Vec<T> {
    fn merge(&mut self, mut other: Self) {
        self.append(&mut other);
    }
}

/// An aggregate for each key: `vertex.aggregate().entry(key).or_default().add(1)`.
impl<K: Data + Ord, A: Aggregate> Aggregate for BTreeMap<K, A> {
    fn merge(&mut self, other: Self) {
        for (key, part) in other {
            self.entry(key).or_default().merge(part);
        }
    }
}

/// The same, but the order of its keys differs from one process to the next.
impl<K: Data + Eq + Hash, A: Aggregate> Aggregate for HashMap<K, A> {
    fn merge(&mut self, other: Self) {
        for (key, part) in other {
            self.entry(key).or_default().merge(part);
        }
    }
}

impl<A: Aggregate, const N: usize> Aggregate for Array<A, N> {
    fn merge(&mut self, other: Self) {
        for (own, part) in self.iter_mut().zip(other.0) {
            own.merge(part);
        }
    }
}

impl Aggregate for () {
    fn merge(&mut self, (): Self) {}
}

macro_rules! tuple {
    ($($part:ident $position:tt),*) => {
        impl<$($part: Aggregate),*> Aggregate for ($($part,)*) {
            fn merge(&mut self, other: Self) {
                $(self.$position.merge(other.$position);)*
            }
        }
    };
}
tuple!(A 0, B 1);
tuple!(A 0, B 1, C 2);
tuple!(A 0, B 1, C 2, D 3);
