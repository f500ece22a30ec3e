//! Hashes values whose type has no `Serialize` bound, if it turns out to be a common one.
#![allow(unsafe_code)]

use std::any::TypeId;

use serde::Serialize;

use super::digest;
use crate::VertexIndex;

/// `None` unless `T` is a number, `bool`, `String` or [`VertexIndex`], or an `Option` or `Vec` of one.
pub(crate) fn digest_if_plain<T>(values: &[T]) -> Option<u64> {
    AnySlice { item: typeid::of::<T>(), start: values.as_ptr().cast(), len: values.len() }.digest()
}

/// A slice that is borrowed for as long as this exists.
struct AnySlice {
    item: TypeId,
    start: *const (),
    len: usize,
}

impl AnySlice {
    fn digest(&self) -> Option<u64> {
        macro_rules! first_of {
            ($($plain:ty),*) => {
                None$(
                    .or_else(|| self.digest_as::<$plain>())
                    .or_else(|| self.digest_as::<Option<$plain>>())
                    .or_else(|| self.digest_as::<Vec<$plain>>())
                )*
            };
        }
        first_of!(bool, u8, u16, u32, u64, usize, i8, i16, i32, i64, f32, f64, String, VertexIndex)
    }

    fn digest_as<T: Serialize + 'static>(&self) -> Option<u64> {
        if self.item != TypeId::of::<T>() {
            return None;
        }
        // SAFETY: the ids are equal, so the slice's items are `T`s but for lifetimes, and none of the
        // types that are tried has one.
        digest(unsafe { std::slice::from_raw_parts(self.start.cast::<T>(), self.len) })
    }
}
