//! The k nearest points to one point.

use super::kernel::{Bounds, LEAF, members};
use super::tree::{PointSearch, Tree};

/// A point that a search found.
#[derive(Clone, Copy)]
pub(crate) struct Near {
    /// In a Euclidean space, the squared distance.
    pub measure: f64,
    pub row: u32,
}

impl Near {
    #[inline]
    fn is_before(self, other: Self) -> bool {
        (self.measure, self.row) < (other.measure, other.row)
    }
}

/// A search's buffers, to use again.
#[derive(Default)]
pub(crate) struct Nearest {
    found: Vec<Near>,
    /// The nodes yet to visit, each after the least measure to its box.
    stack: Vec<(f64, usize)>,
    /// The leaves that all its searches have measured.
    pub(super) leaves: usize,
}

impl Nearest {
    /// The `k` points nearest to `point`, nearest first. Of points equally near, the lower row is
    /// first.
    pub fn find(&mut self, tree: &Tree, point: &[f64], k: usize) -> &[Near] {
        self.find_among(tree, point, k, |_| true)
    }

    /// Like [`find`](Self::find), among the rows that `counts` accepts.
    pub fn find_among(
        &mut self,
        tree: &Tree,
        point: &[f64],
        k: usize,
        counts: impl Fn(u32) -> bool,
    ) -> &[Near] {
        let Self { found, stack, leaves } = self;
        found.clear();
        if k > 0 && !tree.nodes.is_empty() {
            stack.push((0.0, 0));
        }
        let mut worst = Near { measure: f64::INFINITY, row: u32::MAX };
        let mut measures = [0.0; LEAF];
        let gap = |node: usize| match tree.search {
            PointSearch::Blocks => 0.0,
            _ => tree.kernel.norm.nearest(Bounds { low: point, high: point }, tree.bounds(node)),
        };
        while let Some((least, node)) = stack.pop() {
            let best_possible = Near { measure: least, row: tree.nodes[node].first_row };
            if worst.is_before(best_possible) {
                continue;
            }
            if let Some([first, second]) = tree.children(node) {
                let a = (gap(first), first);
                let b = (gap(second), second);
                // The nearer child goes on top.
                stack.extend(if a.0 <= b.0 { [b, a] } else { [a, b] });
                continue;
            }
            *leaves += 1;
            let near = tree.kernel.measures(tree.block(node), point, worst.measure, &mut measures);
            for place in members(near) {
                let candidate = Near { measure: measures[place], row: tree.rows_of(node)[place] };
                if candidate.is_before(worst) && counts(candidate.row) {
                    found.truncate(k - 1);
                    insert_in_order(found, candidate);
                    worst = found.get(k - 1).copied().unwrap_or(worst);
                }
            }
        }
        found
    }
}

#[inline]
fn insert_in_order(found: &mut Vec<Near>, candidate: Near) {
    found.push(candidate);
    let mut at = found.len() - 1;
    while at > 0 && candidate.is_before(found[at - 1]) {
        found[at] = found[at - 1];
        at -= 1;
    }
    found[at] = candidate;
}
