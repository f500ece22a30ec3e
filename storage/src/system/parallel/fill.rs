//! Fills a new vector on all threads.
#![allow(unsafe_code)]

use std::mem::needs_drop;

use crate::system::memory;

/// The vector of `item(0)` to `item(len - 1)`.
pub fn fill<T: Send>(len: usize, item: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let mut items = memory::with_capacity(len);
    if const { needs_drop::<T>() } {
        // Written in place, these would leak if `item` panicked.
        for mut piece in super::map(super::pieces(len), |piece| Vec::from_iter(piece.map(&item))) {
            items.append(&mut piece);
        }
        return items;
    }

    let piece_len = super::piece_len(len);
    let pieces = items.spare_capacity_mut()[..len].chunks_mut(piece_len);
    super::for_each(pieces.enumerate(), |(number, piece)| {
        let first = number * piece_len;
        for (offset, place) in piece.iter_mut().enumerate() {
            place.write(item(first + offset));
        }
    });
    // SAFETY: the pieces cover the first `len` places, and every piece was written to its end.
    unsafe { items.set_len(len) };
    items
}
