//! An array of any length that can be a value, a message or an aggregate.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Add, AddAssign, Deref, DerefMut};

use serde::de::{Error, SeqAccess, Visitor};
use serde::ser::SerializeTuple;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A `[T; N]` that is [`Data`](crate::Data) for any `N`. Serde stops at 32 for a bare array.
///
/// Unlike a `Vec`, it costs no allocation. Arrays add up item by item, so
/// [`Total<Array<f64, N>>`](crate::Total) is an aggregate. [`Each`](crate::Each) combines them.
///
/// ```
/// # use superstep_engine::Array;
/// let mut sums = Array([1.0; 64]) + Array([0.5; 64]);
/// sums[0] = 0.0;
/// assert_eq!(sums.iter().sum::<f64>(), 94.5);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Array<T, const N: usize>(pub [T; N]);

impl<T: Default, const N: usize> Default for Array<T, N> {
    #[inline]
    fn default() -> Self {
        Self(std::array::from_fn(|_| T::default()))
    }
}

impl<T, const N: usize> Deref for Array<T, N> {
    type Target = [T; N];

    #[inline]
    fn deref(&self) -> &[T; N] {
        &self.0
    }
}

impl<T, const N: usize> DerefMut for Array<T, N> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T; N] {
        &mut self.0
    }
}

impl<T: AddAssign, const N: usize> AddAssign for Array<T, N> {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        for (own, other) in self.iter_mut().zip(other.0) {
            *own += other;
        }
    }
}

impl<T: AddAssign, const N: usize> Add for Array<T, N> {
    type Output = Self;

    #[inline]
    fn add(mut self, other: Self) -> Self {
        self += other;
        self
    }
}

impl<T: Serialize, const N: usize> Serialize for Array<T, N> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut tuple = serializer.serialize_tuple(N)?;
        for item in &self.0 {
            tuple.serialize_element(item)?;
        }
        tuple.end()
    }
}

impl<'de, T: Deserialize<'de>, const N: usize> Deserialize<'de> for Array<T, N> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_tuple(N, Items(PhantomData))
    }
}

struct Items<T, const N: usize>(PhantomData<T>);

impl<'de, T: Deserialize<'de>, const N: usize> Visitor<'de> for Items<T, N> {
    type Value = Array<T, N>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "an array of {N} items")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut sequence: A) -> Result<Self::Value, A::Error> {
        let mut items = Vec::with_capacity(N);
        while let Some(item) = sequence.next_element()? {
            items.push(item);
        }
        let len = items.len();
        items.try_into().map(Array).map_err(|_| Error::invalid_length(len, &self))
    }
}
