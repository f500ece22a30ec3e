//! Fills a new vector on all threads.
#![allow(unsafe_code)]

use std::mem::{self, MaybeUninit};

use crate::system::memory;

/// The vector of `item(0)` to `item(len - 1)`.
pub fn fill<T: Send>(len: usize, item: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let mut items = memory::with_capacity(len);
    let piece_len = super::piece_len(len);
    let pieces = items.spare_capacity_mut()[..len].chunks_mut(piece_len).enumerate();
    let written = super::map(pieces, |(number, places)| {
        let first = number * piece_len;
        let mut piece = Written { places, len: 0 };
        for place in &mut *piece.places {
            place.write(item(first + piece.len));
            piece.len += 1;
        }
        piece
    });
    written.into_iter().for_each(mem::forget);
    // SAFETY: the pieces cover the first `len` places, and every piece was written to its end.
    unsafe { items.set_len(len) };
    items
}

/// The items of several pieces, end to end. `write` is given the number of a piece, and must push as many
/// items as `lens` says.
pub fn fill_pieces<T: Send>(
    lens: &[usize],
    write: impl Fn(usize, &mut Written<T>) + Sync,
) -> Vec<T> {
    let len = lens.iter().sum();
    let mut items = memory::with_capacity(len);
    let mut rest = &mut items.spare_capacity_mut()[..len];
    let pieces =
        lens.iter().map(|&len| rest.split_off_mut(..len).expect("they add up to the whole"));
    let written = super::map(pieces.enumerate(), |(number, places)| {
        let mut piece = Written { places, len: 0 };
        write(number, &mut piece);
        assert_eq!(piece.len, piece.places.len(), "a piece was left short");
        piece
    });
    written.into_iter().for_each(mem::forget);
    // SAFETY: the pieces cover the first `len` places, and every piece was checked to be full.
    unsafe { items.set_len(len) };
    items
}

/// Owns the items in the first `len` places, so that they are dropped if making another panics.
pub struct Written<'a, T> {
    places: &'a mut [MaybeUninit<T>],
    len: usize,
}

impl<T> Written<'_, T> {
    /// Panics if the piece is full.
    #[inline(always)]
    pub fn push(&mut self, item: T) {
        self.places[self.len].write(item);
        self.len += 1;
    }
}

impl<T> Drop for Written<'_, T> {
    fn drop(&mut self) {
        for place in &mut self.places[..self.len] {
            // SAFETY: the place was written, and the vector does not count it yet.
            unsafe { place.assume_init_drop() };
        }
    }
}

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;
    use std::sync::Arc;

    use super::*;

    #[test]
    fn items_are_in_order_at_any_length() {
        for len in [0, 1, 255, 256, 257, 100_003] {
            assert!(
                fill(len, |place| place.to_string())
                    .into_iter()
                    .eq((0..len).map(|n| n.to_string()))
            );
        }
    }

    #[test]
    fn a_panic_drops_each_item_that_was_made() {
        let token = Arc::new(());
        let item = |place| if place == 5000 { panic!("no item") } else { token.clone() };
        assert!(catch_unwind(|| fill(9000, item)).is_err());
        assert_eq!(Arc::strong_count(&token), 1);
    }
}
