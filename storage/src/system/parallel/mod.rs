//! Parallel loops that are compiled once. They run on rayon's current pool.
//!
//! Each use of a rayon iterator expands to thousands of lines, which made up much of the build. These
//! loops call their tasks through `dyn Fn` instead. So a task must be long enough to hide the cost of
//! that call and of an atomic swap: for single items, use [`pieces`] or [`fill`].

mod fill;
mod tasks;

use std::ops::Range;

pub use fill::{fill, fill_pieces};
use rayon::prelude::*;
pub use tasks::Tasks;

/// Runs `work` on each number below `count`.
pub fn for_each_number(count: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().with_max_len(1).for_each(work);
}

/// Like [`for_each_number`], and returns the results in order.
pub fn map_numbers<R: Send>(count: usize, work: &(dyn Fn(usize) -> R + Sync)) -> Vec<R> {
    let results = Tasks::empty(count);
    for_each_number(count, &|number| results.put(number, work(number)));
    results.into_vec()
}

/// Runs `work` on each of `items`.
pub fn for_each<T: Send>(items: impl IntoIterator<Item = T>, work: impl Fn(T) + Sync) {
    let tasks = Tasks::new(items);
    for_each_number(tasks.count(), &|number| work(tasks.take(number)));
}

/// Like [`for_each`], and returns the results in order.
pub fn map<T: Send, R: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let tasks = Tasks::new(items);
    map_numbers(tasks.count(), &|number| work(tasks.take(number)))
}

/// How many of `len` small items make a task. There are many tasks for each thread, since some items
/// cost far more than others.
pub fn piece_len(len: usize) -> usize {
    len.div_ceil(64 * rayon::current_num_threads()).max(256)
}

/// `0..len`, cut into tasks.
pub fn pieces(len: usize) -> Vec<Range<usize>> {
    let piece_len = piece_len(len);
    (0..len).step_by(piece_len).map(|start| start..len.min(start + piece_len)).collect()
}
