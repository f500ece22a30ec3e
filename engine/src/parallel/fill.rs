//! Fills a new vector on all threads.
#![allow(unsafe_code)]

use std::mem::needs_drop;

use superstep_storage::memory;

use crate::Result;

/// The vector of `item(0)` to `item(len - 1)`.
pub(crate) fn fill<T: Send>(len: usize, item: impl Fn(usize) -> T + Sync) -> Result<Vec<T>> {
    let mut items = memory::with_capacity(len);
    let piece_len = piece_len(len);
    if const { needs_drop::<T>() } {
        // Written in place, these would leak if `item` panicked.
        let piece = |number: usize| {
            let start = number * piece_len;
            Ok(Vec::from_iter((start..len.min(start + piece_len)).map(&item)))
        };
        for mut piece in super::map(len.div_ceil(piece_len), &piece)? {
            items.append(&mut piece);
        }
        return Ok(items);
    }

    let pieces = items.spare_capacity_mut()[..len].chunks_mut(piece_len);
    super::for_each(pieces.enumerate(), |(number, piece)| {
        for (offset, place) in piece.iter_mut().enumerate() {
            place.write(item(number * piece_len + offset));
        }
        Ok(())
    })?;
    // SAFETY: the pieces cover the first `len` places, and every piece was written to its end.
    unsafe { items.set_len(len) };
    Ok(items)
}

/// Many pieces for each thread, since some vertices cost far more than others.
fn piece_len(len: usize) -> usize {
    len.div_ceil(64 * rayon::current_num_threads()).max(256)
}
