//! The lowest cluster that has a core next to a point.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use superstep_engine::{Engine, Result};

use super::partition::Partition;
use crate::neighbors::{LEAF, Mask, Tree, Walk, members};

/// The label of a point in no cluster. It is above all others, so the lowest label is never this
/// unless there is no other.
pub(super) const NO_CLUSTER: u32 = u32::MAX;

/// The rows that one job looks up.
const ROWS_PER_JOB: usize = 1 << 16;

/// Given the `labels` of the cores, adds those of the other points that `partition` owns.
pub(super) fn label_borders(
    engine: &Engine,
    partition: &Partition,
    is_core: &[bool],
    labels: &[AtomicU32],
) -> Result<()> {
    let tree = &partition.tree;
    let mut asked = tree.masks(engine, |row| !is_core[row])?;
    for (asked, own) in asked.iter_mut().zip(&partition.own) {
        *asked &= own;
    }
    let cluster_of = |row: usize| if is_core[row] { labels[row].load(Relaxed) } else { NO_CLUSTER };
    LabelledCores::new(engine, tree, cluster_of)?.assign(engine, tree, &asked, labels)
}

/// A tree whose cores know their clusters.
pub(super) struct LabelledCores<'a> {
    tree: &'a Tree,
    by_position: Vec<u32>,
    /// By node: the lowest cluster below it.
    lowest: Vec<u32>,
}

impl<'a> LabelledCores<'a> {
    /// `cluster_of` a row that is no core is [`NO_CLUSTER`].
    pub fn new(
        engine: &Engine,
        tree: &'a Tree,
        cluster_of: impl Fn(usize) -> u32 + Sync,
    ) -> Result<Self> {
        let mut by_position = vec![NO_CLUSTER; tree.rows.len()];
        let jobs = by_position.chunks_mut(ROWS_PER_JOB).zip(tree.rows.chunks(ROWS_PER_JOB));
        engine.each(jobs, |(clusters, rows)| {
            for (cluster, &row) in clusters.iter_mut().zip(rows) {
                *cluster = cluster_of(row as usize);
            }
        })?;
        let lowest_in = |leaf: usize| {
            by_position[tree.nodes[leaf].span()].iter().copied().fold(NO_CLUSTER, u32::min)
        };
        let lowest = tree.fold_up(lowest_in, |_, a, b| a.min(b));
        Ok(Self { tree, by_position, lowest })
    }

    /// Stores the cluster of each point that is `asked` in each leaf of `from`, by its row.
    pub fn assign(
        &self,
        engine: &Engine,
        from: &Tree,
        asked: &[Mask],
        found: &[AtomicU32],
    ) -> Result<()> {
        from.each_leaf(engine, |leaf, stack| {
            let mut best = [NO_CLUSTER; LEAF];
            let mut walk = Walk::new(self.tree, (from, leaf), asked[leaf], stack);
            while let Some((node, mask)) = walk.next() {
                let could_gain =
                    |place: usize| Mask::from(self.lowest[node] < best[place]) << place;
                let hopeful = members(mask).map(could_gain).sum();
                for place in members(walk.open(node, hopeful)) {
                    let clusters = &self.by_position[self.tree.nodes[node].span()];
                    best[place] = members(walk.neighbors(node, place))
                        .map(|other| clusters[other])
                        .fold(best[place], u32::min);
                }
            }
            for place in members(asked[leaf]) {
                found[from.rows_of(leaf)[place] as usize].store(best[place], Relaxed);
            }
        })
    }
}
