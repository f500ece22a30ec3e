//! The k nearest points to one point.

use super::kernel::Bounds;
use super::{LEAF, PointSearch, Tree, members};

/// A search's buffers, to use again.
#[derive(Default)]
pub(crate) struct Nearest {
    found: Vec<(f64, u32)>,
    stack: Vec<(f64, usize)>,
}

impl Nearest {
    /// The measures and rows of the `k` points nearest to `point` among those that `counts`,
    /// nearest first. Of points equally near, the lower row is first.
    pub fn find(
        &mut self,
        tree: &Tree,
        point: &[f64],
        k: usize,
        counts: impl Fn(u32) -> bool,
    ) -> &[(f64, u32)] {
        let Self { found, stack } = self;
        found.clear();
        stack.extend((k > 0 && !tree.nodes.is_empty()).then_some((0.0, 0)));
        let (mut worst, mut measures) = ((f64::INFINITY, u32::MAX), [0.0; LEAF]);
        let gap = |node: usize| match tree.search {
            PointSearch::Blocks => 0.0,
            _ => tree.kernel.norm.nearest(Bounds { low: point, high: point }, tree.bounds(node)),
        };
        while let Some((least, node)) = stack.pop() {
            if (least, tree.nodes[node].first_row) > worst {
                continue;
            }
            if let Some(children) = tree.children(node) {
                let [a, b] = [(gap(children[0]), children[0]), (gap(children[1]), children[1])];
                stack.extend(if a.0 <= b.0 { [b, a] } else { [a, b] });
                continue;
            }
            let near = tree.kernel.measures(tree.block(node), point, worst.0, &mut measures);
            for place in members(near) {
                let candidate = (measures[place], tree.rows_of(node)[place]);
                if candidate < worst && counts(candidate.1) {
                    found.truncate(k - 1);
                    found.push(candidate);
                    let mut at = found.len() - 1;
                    while at > 0 && candidate < found[at - 1] {
                        found[at] = found[at - 1];
                        at -= 1;
                    }
                    found[at] = candidate;
                    worst = found.get(k - 1).copied().unwrap_or(worst);
                }
            }
        }
        found
    }
}
