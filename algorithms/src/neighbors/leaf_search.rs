//! A search for the nearest points to all points of a leaf at once.
//!
//! They go down the tree together, so one pass of the kernel tests a box for all of them. Each has a limit
//! of its own, which falls as it finds nearer points.

use std::ops::Range;

use super::kernel::{LEAF, Mask, members};
use super::tree::Tree;

/// A measure for each point of a leaf.
pub(crate) type Lanes = [f64; LEAF];

/// What a search looks for.
pub(crate) trait Seeker {
    /// The points that may want something below `node`, and the least measure that any point there counts as.
    #[inline(always)]
    fn narrow(&self, _node: usize) -> (Mask, f64) {
        (Mask::MAX, 0.0)
    }

    /// The point at `place` has met the points from position `first` on, of which those in `near` are within
    /// its limit. This may lower any limit.
    fn meet(
        &mut self,
        place: usize,
        first: usize,
        near: Mask,
        measures: &Lanes,
        limits: &mut Lanes,
    );
}

/// A search's buffers, to use again.
#[derive(Default)]
pub(crate) struct LeafSearch {
    stack: Vec<(usize, Mask)>,
    /// The searching points, one after another.
    points: Vec<f64>,
}

impl LeafSearch {
    /// Searches for the points in `mask` of `leaf`. Leaves are met in an order that depends on `leaf` alone.
    pub fn run(
        &mut self,
        tree: &Tree,
        leaf: usize,
        mask: Mask,
        limits: &mut Lanes,
        seeker: &mut impl Seeker,
    ) {
        let Self { stack, points } = self;
        let block = tree.block(leaf);
        let bounds = tree.bounds(leaf);
        let size = tree.dimensions;
        points.resize(block.len * size, 0.0);
        for place in members(mask) {
            for (axis, x) in points[place * size..][..size].iter_mut().enumerate() {
                *x = block.values[axis * block.len + place];
            }
        }

        let own_start = tree.nodes[leaf].span().start;
        let mut measures = [0.0; LEAF];
        stack.push((0, mask));
        while let Some((node, mut mask)) = stack.pop() {
            let (wanted, floor) = seeker.narrow(node);
            let is_above = tree.nodes[node].span().contains(&own_start);
            mask &= wanted;
            if mask != 0 && !is_above {
                mask &= tree.kernel.near_box_each(block, tree.bounds(node), floor, limits);
            }
            if mask == 0 {
                continue;
            }
            if let Some([first, second]) = tree.children(node) {
                let axis = tree.nodes[node].axis as usize;
                let second_is_nearer = if is_above {
                    leaf >= second
                } else {
                    bounds.low[axis].midpoint(bounds.high[axis]) >= tree.nodes[node].cut
                };
                let [near, far] = if second_is_nearer { [second, first] } else { [first, second] };
                stack.extend([(far, mask), (near, mask)]);
                continue;
            }
            for place in members(mask) {
                let point = &points[place * size..][..size];
                let near =
                    tree.kernel.measures(tree.block(node), point, limits[place], &mut measures);
                if near != 0 {
                    seeker.meet(place, tree.nodes[node].span().start, near, &measures, limits);
                }
            }
        }
    }
}

/// Some leaves in a row, which one thread works on.
pub(crate) struct Stretch {
    pub leaves: Vec<usize>,
    pub positions: Range<usize>,
}

impl Tree {
    /// All leaves, in order.
    pub fn stretches(&self) -> Vec<Stretch> {
        let leaves =
            Vec::from_iter((0..self.nodes.len()).filter(|&node| self.children(node).is_none()));
        let stretch = |leaves: &[usize]| Stretch {
            positions: self.nodes[leaves[0]].span().start
                ..self.nodes[leaves[leaves.len() - 1]].span().end,
            leaves: leaves.to_vec(),
        };
        leaves.chunks((leaves.len() / 256).clamp(4, 512)).map(stretch).collect()
    }

    /// Finds the `k` nearest other points to each point of `stretch`, and calls `take` with its position and
    /// theirs, nearest first, each after its measure. Of points equally near, those met first are kept.
    pub fn nearest_each(
        &self,
        stretch: &Stretch,
        k: usize,
        mut take: impl FnMut(usize, &[(f64, u32)]),
    ) {
        let mut search = LeafSearch::default();
        let mut nearest =
            NearestOthers { k, own_start: 0, lists: vec![(0.0, 0); k * LEAF], lens: [0; LEAF] };
        for &leaf in &stretch.leaves {
            let positions = self.nodes[leaf].span();
            nearest.own_start = positions.start;
            nearest.lens = [0; LEAF];
            if k > 0 {
                search.run(self, leaf, self.block(leaf).all(), &mut [f64::MAX; LEAF], &mut nearest);
            }
            for (place, position) in positions.enumerate() {
                take(position, &nearest.lists[place * k..][..nearest.lens[place]]);
            }
        }
    }
}

struct NearestOthers {
    k: usize,
    own_start: usize,
    /// `k` places for each searching point, of which `lens` are filled.
    lists: Vec<(f64, u32)>,
    lens: [usize; LEAF],
}

impl Seeker for NearestOthers {
    #[inline(always)]
    fn meet(
        &mut self,
        place: usize,
        first: usize,
        mut near: Mask,
        measures: &Lanes,
        limits: &mut Lanes,
    ) {
        if first == self.own_start {
            near &= !(1 << place);
        }
        let list = &mut self.lists[place * self.k..][..self.k];
        let mut len = self.lens[place];
        for other in members(near) {
            let measure = measures[other];
            if len == list.len() && measure >= list[len - 1].0 {
                continue;
            }
            len = list.len().min(len + 1);
            let mut at = len - 1;
            while at > 0 && measure < list[at - 1].0 {
                list[at] = list[at - 1];
                at -= 1;
            }
            list[at] = (measure, (first + other) as u32);
        }
        self.lens[place] = len;
        if len == list.len() {
            limits[place] = list[len - 1].0.next_down();
        }
    }
}
