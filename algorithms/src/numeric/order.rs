//! One stable sort for all the places where sorting is not the work.
//!
//! The standard library's sort is compiled anew for each comparison that it is given. This one
//! calls its comparison through a pointer, and so is compiled once.

use std::cmp::Ordering;

/// The numbers below `count`, sorted by `compare`. Those that compare equal stay ascending.
pub(crate) fn sorted_by(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut order = Vec::from_iter(0..count);
    order.sort_by(|&a, &b| compare(a, b));
    order
}

/// The positions of `values`, from that of the greatest to that of the least.
pub(crate) fn descending(values: &[f64]) -> Vec<usize> {
    sorted_by(values.len(), &|a, b| values[b].total_cmp(&values[a]))
}
