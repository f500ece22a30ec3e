//! Combines messages that have several parts.

use std::marker::PhantomData;

use super::{Array, Combiner};

/// Combines vectors, arrays and tuples item by item, with `C`: `Each<Sum>` adds them up.
///
/// Vectors and arrays are combined in place, so a pull copies none for an edge. If two vectors differ in
/// length, the longer keeps its further items.
///
/// ```
/// # use superstep_engine::{Combiner, Each, Max, Sum};
/// assert_eq!(Each::<Sum>::combine((1, 0.5), (2, 2.0)), (3, 2.5));
/// assert_eq!(Each::<Max>::combine(vec![1, 7], vec![4, 2, 9]), [4, 7, 9]);
/// ```
#[derive(Debug)]
pub struct Each<C>(PhantomData<C>);

#[inline(always)]
fn absorb_items<T: Clone, C: Combiner<T>>(into: &mut [T], other: &[T]) {
    for (own, other) in into.iter_mut().zip(other) {
        C::absorb(own, other);
    }
}

impl<T: Clone, C: Combiner<T>> Combiner<Vec<T>> for Each<C> {
    const IN_PLACE: bool = true;

    #[inline]
    fn combine(mut a: Vec<T>, b: Vec<T>) -> Vec<T> {
        Self::absorb(&mut a, &b);
        a
    }

    #[inline]
    fn absorb(into: &mut Vec<T>, other: &Vec<T>) {
        absorb_items::<T, C>(into, other);
        if other.len() > into.len() {
            into.extend_from_slice(&other[into.len()..]);
        }
    }

    #[inline]
    fn contents(message: &Vec<T>) -> (*const u8, usize) {
        (message.as_ptr().cast(), size_of_val(&message[..]))
    }
}

macro_rules! array {
    ($array:ty) => {
        impl<T: Clone, C: Combiner<T>, const N: usize> Combiner<$array> for Each<C> {
            // A shorter one stays in registers.
            const IN_PLACE: bool = size_of::<$array>() > 32;

            #[inline]
            fn combine(mut a: $array, b: $array) -> $array {
                Self::absorb(&mut a, &b);
                a
            }

            #[inline]
            fn absorb(into: &mut $array, other: &$array) {
                absorb_items::<T, C>(&mut into[..], &other[..]);
            }
        }
    };
}
array!([T; N]);
array!(Array<T, N>);

macro_rules! tuple {
    ($($part:ident $position:tt),*) => {
        impl<$($part,)* Parts> Combiner<($($part,)*)> for Each<Parts>
        where
            $(Parts: Combiner<$part>,)*
        {
            #[inline]
            fn combine(a: ($($part,)*), b: ($($part,)*)) -> ($($part,)*) {
                ($(<Parts as Combiner<$part>>::combine(a.$position, b.$position),)*)
            }
        }
    };
}
tuple!(A 0, B 1);
tuple!(A 0, B 1, C 2);
tuple!(A 0, B 1, C 2, D 3);
