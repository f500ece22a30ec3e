//! A search for the neighbours of a whole leaf of points at once. No list of them is ever made.

use super::kernel::{Block, Bounds, Mask};
use super::tree::{PointSearch, Tree};

/// The nodes that a walk has yet to visit, each with the points that may have neighbours in it.
pub(crate) type Stack = Vec<(usize, Mask)>;

/// Goes down a tree, nearer child first, with the mask of the points that still care.
///
/// Take each [`next`](Self::next) node, narrow its mask by what you know, and [`open`](Self::open)
/// it.
pub(crate) struct Walk<'a> {
    tree: &'a Tree,
    block: Block<'a>,
    bounds: Bounds<'a>,
    stack: &'a mut Stack,
}

impl<'a> Walk<'a> {
    /// Searches `tree` for the points in `mask` of `leaf`, which is of the tree `from`.
    #[inline]
    pub fn new(
        tree: &'a Tree,
        (from, leaf): (&'a Tree, usize),
        mask: Mask,
        stack: &'a mut Stack,
    ) -> Self {
        stack.clear();
        if mask != 0 && !tree.nodes.is_empty() {
            stack.push((0, mask));
        }
        Self { tree, block: from.block(leaf), bounds: from.bounds(leaf), stack }
    }

    #[inline]
    pub fn next(&mut self) -> Option<(usize, Mask)> {
        self.stack.pop()
    }

    /// Whether every point below `node` is a neighbour of every point that is searching.
    #[inline]
    pub fn covers(&self, node: usize) -> bool {
        self.tree.kernel.norm.farthest(self.bounds, self.tree.bounds(node)) <= self.tree.reach
    }

    /// For a leaf, returns those of `mask` that may have neighbours in it. For another node,
    /// queues its children and returns none.
    #[inline]
    pub fn open(&mut self, node: usize, mut mask: Mask) -> Mask {
        let Self { tree, bounds, .. } = *self;
        if mask != 0 && tree.search != PointSearch::Blocks {
            let other = tree.bounds(node);
            let is_inside = (0..tree.dimensions).all(|axis| {
                other.low[axis] <= bounds.low[axis] && bounds.high[axis] <= other.high[axis]
            });
            if !is_inside {
                mask &= tree.kernel.near_box(self.block, other, tree.reach);
            }
        }
        let Some([first, second]) = tree.children(node).filter(|_| mask != 0) else { return mask };
        let axis = tree.nodes[node].axis as usize;
        let cut = tree.nodes[node].cut;
        // How far the searching points stop short of each side. NaN, with no cut, compares false.
        let to_first = bounds.low[axis] - cut;
        let to_second = cut - bounds.high[axis];
        let (near, far, gap) = if to_first > to_second {
            (second, first, to_first)
        } else {
            (first, second, to_second)
        };
        if gap <= tree.radius || cut.is_nan() {
            self.stack.push((far, mask));
        }
        self.stack.push((near, mask));
        0
    }

    /// The points of `leaf` that are neighbours of the searching point at `place`.
    #[inline]
    pub fn neighbors(&self, leaf: usize, place: usize) -> Mask {
        let tree = self.tree;
        tree.kernel.near_point(tree.block(leaf), (self.block, place), tree.dimensions, tree.reach)
    }
}
