//! One partition's partial clusters: the sets of cores that are neighbours. Two groups that are
//! already joined are never compared.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

use superstep_engine::{Engine, Result};

use super::clustering::PartitionStats;
use super::partition::Partition;
use crate::connectivity::disjoint_sets::Forest;
use crate::neighbors::{Mask, Stack, Tree, Walk, members};

/// The leader of a node with no cores.
const NO_CORES: u32 = u32::MAX;
/// The leader of a node whose cores are not known to be in one set.
const MIXED: u32 = u32::MAX - 1;

struct Linker<'a> {
    tree: &'a Tree,
    /// By node: in each leaf, its cores.
    cores: Vec<Mask>,
    /// By node: the position of a core that all its cores are joined to. Sets only grow, so what is
    /// written here stays true.
    leaders: Vec<AtomicU32>,
    /// By position, which keeps neighbours close in memory.
    sets: Forest,
}

/// Joins the rows of each partial cluster of `partition` in `by_row`. A partition that
/// `shares_a_tree` with all others searches from its own points only.
pub(super) fn partial_clusters(
    engine: &Engine,
    partition: &Partition,
    is_core: &[bool],
    shares_a_tree: bool,
    by_row: &Forest,
) -> Result<PartitionStats> {
    let Partition { tree, own, .. } = partition;
    let linker = Linker::new(tree, tree.masks(engine, |row| is_core[row])?);
    let searching = |leaf: usize| {
        if shares_a_tree { linker.cores[leaf] & own[leaf] } else { linker.cores[leaf] }
    };
    // Within leaves first, since a leaf that is one set is much cheaper to compare.
    tree.each_leaf(engine, |leaf, stack| {
        let walk = Walk::new(tree, (tree, leaf), 0, stack);
        linker.compare(&walk, leaf, searching(leaf), leaf);
    })?;
    tree.each_leaf(engine, |leaf, stack| {
        // Where every core searches, each pair need be seen from one end only.
        let first = if shares_a_tree { 0 } else { tree.nodes[leaf].span().end };
        linker.search(leaf, searching(leaf), first, stack);
    })?;

    let mut stats = linker.copy_sets(engine, own, by_row)?;
    if !shares_a_tree {
        stats.halo = tree.rows.len() as u64 - stats.points;
    }
    Ok(stats)
}

impl<'a> Linker<'a> {
    /// Starts with the cores of each tight node joined, which takes no distances.
    fn new(tree: &'a Tree, cores: Vec<Mask>) -> Self {
        let sets = Forest::new(tree.rows.len());
        let of_leaf = |leaf: usize| {
            let mut positions =
                members(cores[leaf]).map(|place| tree.nodes[leaf].span().start + place);
            match positions.next() {
                None => NO_CORES,
                Some(_) if !tree.is_tight(leaf) => MIXED,
                Some(first) => {
                    positions.for_each(|other| sets.join(first, other));
                    first as u32
                }
            }
        };
        let leaders = tree.fold_up(of_leaf, |node, a, b| match (a, b) {
            (NO_CORES, only) | (only, NO_CORES) => only,
            _ if tree.is_tight(node) => {
                sets.join(a as usize, b as usize);
                a
            }
            _ => MIXED,
        });
        Self { tree, cores, leaders: leaders.into_iter().map(AtomicU32::new).collect(), sets }
    }

    /// The root of the set that holds all cores of `node`, if that is known.
    #[inline]
    fn root_of(&self, node: usize) -> Option<usize> {
        let leader = self.leaders[node].load(Relaxed);
        (leader < MIXED).then(|| self.sets.root(leader as usize))
    }

    /// Whether `node` has nothing to add to `leaf`.
    #[inline]
    fn is_settled(&self, leaf: usize, node: usize) -> bool {
        self.leaders[node].load(Relaxed) == NO_CORES
            || self.root_of(node).is_some_and(|root| self.root_of(leaf) == Some(root))
    }

    /// The cores of `leaf` in the set with this `root`. Notes if they are all.
    #[inline]
    fn members_in(&self, leaf: usize, root: usize) -> Mask {
        if let Some(only) = self.root_of(leaf) {
            return if only == root { self.cores[leaf] } else { 0 };
        }
        let start = self.tree.nodes[leaf].span().start;
        let is_in = |place: usize| Mask::from(self.sets.root(start + place) == root) << place;
        let inside = members(self.cores[leaf]).map(is_in).sum();
        if inside == self.cores[leaf] {
            self.leaders[leaf].store(root as u32, Relaxed);
        }
        inside
    }

    /// Joins the cores in `mask` of `leaf` to their neighbours in other leaves, from the position
    /// `first` on.
    #[inline]
    fn search(&self, leaf: usize, mask: Mask, first: usize, stack: &mut Stack) {
        let tree = self.tree;
        let mut walk = Walk::new(tree, (tree, leaf), mask, stack);
        while let Some((node, mask)) = walk.next() {
            if node == leaf || tree.nodes[node].span().end <= first || self.is_settled(leaf, node) {
                continue;
            }
            let mask = walk.open(node, mask);
            self.compare(&walk, leaf, mask, node);
        }
    }

    /// Joins the cores in `mask` of `leaf` to their neighbours among the cores of `other`.
    #[inline]
    fn compare(&self, walk: &Walk, leaf: usize, mask: Mask, other: usize) {
        let from = self.tree.nodes[leaf].span().start;
        let to = self.tree.nodes[other].span().start;
        // A set, and the cores of `other` that are known to be in it.
        let mut known_root = usize::MAX;
        let mut known_members = 0;
        for place in members(mask) {
            let root = self.sets.root(from + place);
            if root != known_root {
                known_root = root;
                known_members = if leaf == other && self.root_of(leaf).is_none() {
                    1 << place
                } else {
                    self.members_in(other, root)
                };
            }
            let strangers = self.cores[other] & !known_members;
            if strangers == 0 {
                continue;
            }
            let met = walk.neighbors(other, place) & strangers;
            if met == 0 {
                continue;
            }
            if self.root_of(other).is_some() {
                // They are one set, so joining one joins them all.
                self.sets.join(root, to + met.trailing_zeros() as usize);
                known_members = Mask::MAX;
            } else {
                for stranger in members(met) {
                    self.sets.join(root, to + stranger);
                }
                known_members |= met;
            }
            known_root = self.sets.root(root);
        }
        if mask != 0 {
            // Only to have it noted if `other` has become one set.
            self.members_in(other, self.sets.root(from + mask.trailing_zeros() as usize));
        }
    }

    /// Copies to `by_row` the sets that hold a core among the `own` points, and counts them.
    fn copy_sets(&self, engine: &Engine, own: &[Mask], by_row: &Forest) -> Result<PartitionStats> {
        let Self { tree, cores, sets, .. } = self;
        let positions = |leaf: usize, mask: Mask| {
            members(mask).map(move |place| tree.nodes[leaf].span().start + place)
        };
        let has_own: Vec<_> = (0..sets.len()).map(|_| AtomicBool::new(false)).collect();
        tree.each_leaf(engine, |leaf, _: &mut ()| {
            for position in positions(leaf, cores[leaf] & own[leaf]) {
                let root = sets.root(position);
                by_row.join(tree.rows[position] as usize, tree.rows[root] as usize);
                // Reading first keeps the threads from fighting over the line.
                if !has_own[root].load(Relaxed) {
                    has_own[root].store(true, Relaxed);
                }
            }
        })?;

        let mut stats = PartitionStats::default();
        for leaf in 0..tree.nodes.len() {
            stats.points += u64::from(own[leaf].count_ones());
            for seed in positions(leaf, cores[leaf] & !own[leaf]) {
                let root = sets.root(seed);
                if has_own[root].load(Relaxed) {
                    by_row.join(tree.rows[seed] as usize, tree.rows[root] as usize);
                    stats.seeds += 1;
                }
            }
        }
        stats.partial_clusters = has_own.iter().filter(|has| has.load(Relaxed)).count() as u64;
        Ok(stats)
    }
}
