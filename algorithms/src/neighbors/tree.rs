//! A tree of boxes over points, whose leaves are blocks for the kernels.

use std::fmt;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use superstep_engine::{Engine, Result};

use super::kernel::{Block, Bounds, Kernel, Mask};
use super::space::Space;

/// How points are arranged for a search. It is chosen from the data, and changes no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PointSearch {
    /// Many points in up to three dimensions: one pass deals them into the cells of a grid, and a
    /// tree divides the cells that are crowded.
    Grid,
    /// A kd-tree that cuts each box across the middle of its longest side.
    Tree,
    /// Every block of points against every other, where no cut would keep neighbours apart.
    Blocks,
}

impl fmt::Display for PointSearch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Grid => "grid",
            Self::Tree => "tree",
            Self::Blocks => "blocks",
        })
    }
}

impl PointSearch {
    /// For a tree of `len` of the points of `space`.
    pub(crate) fn choose(space: &Space, len: usize) -> Self {
        let dimensions = space.dimensions();
        if dimensions <= 16 {
            return if dimensions <= 3 && len >= 2000 { Self::Grid } else { Self::Tree };
        }
        // A cut helps only along an axis that is much longer than the distance to a neighbour.
        let sample = space.sample(256);
        let is_long = |axis: usize| {
            let mut values: Vec<_> = sample.iter().map(|point| point[axis]).collect();
            values.sort_unstable_by(f64::total_cmp);
            let Some(high) = values.get(values.len() * 9 / 10) else { return false };
            high - values[values.len() / 10] > space.radius()
        };
        if (0..dimensions).any(is_long) { Self::Tree } else { Self::Blocks }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Node {
    start: u32,
    end: u32,
    /// How far ahead its second child is: 0 in a leaf. The first is next.
    second: u32,
    /// The lowest row below it.
    pub first_row: u32,
    /// On this axis, the first child's points are at most `cut` and the second's at least. If its
    /// points were only halved, `cut` is NaN.
    pub axis: u32,
    pub cut: f64,
}

impl Node {
    pub(super) fn leaf(span: Range<usize>, first_row: u32) -> Self {
        Self {
            start: span.start as u32,
            end: span.end as u32,
            second: 0,
            first_row,
            axis: 0,
            cut: f64::NAN,
        }
    }

    pub(super) fn above([first, second]: [Self; 2], ahead: usize, axis: usize, cut: f64) -> Self {
        let first_row = first.first_row.min(second.first_row);
        Self {
            start: first.start,
            end: second.end,
            second: ahead as u32,
            first_row,
            axis: axis as u32,
            cut,
        }
    }

    /// The positions of its points.
    #[inline]
    pub fn span(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Points in an order of their own, so that each node is a range of *positions*. A point's *place*
/// is its position within its leaf.
pub(crate) struct Tree {
    pub search: PointSearch,
    pub kernel: Kernel,
    pub dimensions: usize,
    /// See [`Space::reach`].
    pub reach: f64,
    /// See [`Space::radius`].
    pub radius: f64,
    /// The row at each position.
    pub rows: Vec<u32>,
    /// Parents before their children. There are none if there are no points.
    pub nodes: Vec<Node>,
    /// Each node's lowest and highest corner.
    pub(super) corners: Vec<f64>,
    /// The leaves' blocks.
    pub(super) values: Vec<f64>,
}

impl Tree {
    #[inline]
    pub fn children(&self, node: usize) -> Option<[usize; 2]> {
        let ahead = self.nodes[node].second as usize;
        (ahead > 0).then_some([node + 1, node + ahead])
    }

    #[inline]
    pub fn bounds(&self, node: usize) -> Bounds<'_> {
        let (low, high) = self.corners[2 * node * self.dimensions..][..2 * self.dimensions]
            .split_at(self.dimensions);
        Bounds { low, high }
    }

    #[inline]
    pub fn block(&self, leaf: usize) -> Block<'_> {
        let span = self.nodes[leaf].span();
        Block { values: &self.values[span.start * self.dimensions..], len: span.len() }
    }

    /// The rows of the points below `node`.
    #[inline]
    pub fn rows_of(&self, node: usize) -> &[u32] {
        &self.rows[self.nodes[node].span()]
    }

    /// Whether all points below `node` are each other's neighbours.
    #[inline]
    pub fn is_tight(&self, node: usize) -> bool {
        self.kernel.norm.farthest(self.bounds(node), self.bounds(node)) <= self.reach
    }

    /// Runs `work` on every leaf, on all threads, with a scratch that neighbouring leaves share.
    pub fn each_leaf<S: Default>(
        &self,
        engine: &Engine,
        work: impl Fn(usize, &mut S) + Sync,
    ) -> Result<()> {
        self.each_stretch(engine, &|nodes| {
            let mut scratch = S::default();
            for node in nodes {
                if self.children(node).is_none() {
                    work(node, &mut scratch);
                }
            }
        })
    }

    /// Shares the nodes out to the threads. It is compiled once, whatever the work is.
    fn each_stretch(&self, engine: &Engine, work: &(dyn Fn(Range<usize>) + Sync)) -> Result<()> {
        let count = self.nodes.len();
        let step = (count / 256).clamp(8, 1024);
        engine.each((0..count).step_by(step), |start| work(start..count.min(start + step)))?;
        Ok(())
    }

    /// By node: in each leaf, the points whose rows pass `test`.
    pub fn masks(&self, engine: &Engine, test: impl Fn(usize) -> bool + Sync) -> Result<Vec<Mask>> {
        let masks: Vec<_> = self.nodes.iter().map(|_| AtomicU32::new(0)).collect();
        self.each_leaf(engine, |leaf, _: &mut ()| {
            let mut mask = 0;
            for &row in self.rows_of(leaf).iter().rev() {
                mask = mask << 1 | Mask::from(test(row as usize));
            }
            masks[leaf].store(mask, Relaxed);
        })?;
        Ok(masks.into_iter().map(AtomicU32::into_inner).collect())
    }

    /// A value for each node, from its leaves up.
    pub fn fold_up<T: Copy + Default>(
        &self,
        leaf: impl Fn(usize) -> T,
        merge: impl Fn(usize, T, T) -> T,
    ) -> Vec<T> {
        let mut values = vec![T::default(); self.nodes.len()];
        for node in (0..self.nodes.len()).rev() {
            values[node] = match self.children(node) {
                None => leaf(node),
                Some([first, second]) => merge(node, values[first], values[second]),
            };
        }
        values
    }
}
