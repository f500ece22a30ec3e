//! The lowest cluster that has a core next to a point.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use superstep_engine::{Engine, Result};

use super::NONE;
use crate::neighbors::{LEAF, Mask, Tree, Walk, members};

/// A tree whose cores know their clusters.
pub(super) struct Clusters<'a> {
    tree: &'a Tree,
    by_position: Vec<u32>,
    /// By node.
    lowest: Vec<u32>,
}

impl<'a> Clusters<'a> {
    /// `cluster_of` a row that is no core is [`NONE`].
    pub fn new(
        engine: &Engine,
        tree: &'a Tree,
        cluster_of: impl Fn(usize) -> u32 + Sync,
    ) -> Result<Self> {
        let mut by_position = vec![NONE; tree.rows.len()];
        engine.each(
            by_position.chunks_mut(1 << 16).zip(tree.rows.chunks(1 << 16)),
            |(clusters, rows)| {
                clusters
                    .iter_mut()
                    .zip(rows)
                    .for_each(|(cluster, &row)| *cluster = cluster_of(row as usize));
            },
        )?;
        let of_leaf =
            |leaf: usize| by_position[tree.nodes[leaf].span()].iter().copied().fold(NONE, u32::min);
        Ok(Self { tree, lowest: tree.fold_up(of_leaf, |_, a, b| a.min(b)), by_position })
    }

    /// Stores the cluster of each point that is `asked` in each leaf of `from`, by its row.
    pub fn assign(
        &self,
        engine: &Engine,
        from: &Tree,
        asked: impl Fn(usize) -> Mask + Sync,
        found: &[AtomicU32],
    ) -> Result<()> {
        from.each_leaf(engine, |leaf, stack| {
            let mut best = [NONE; LEAF];
            let mut walk = Walk::new(self.tree, (from, leaf), asked(leaf), stack);
            while let Some((node, mask)) = walk.next() {
                let could_gain =
                    |place: usize| Mask::from(self.lowest[node] < best[place]) << place;
                for place in members(walk.open(node, members(mask).map(could_gain).sum())) {
                    let clusters = &self.by_position[self.tree.nodes[node].span()];
                    best[place] = members(walk.neighbors(node, place))
                        .map(|other| clusters[other])
                        .fold(best[place], u32::min);
                }
            }
            for place in members(asked(leaf)) {
                found[from.rows_of(leaf)[place] as usize].store(best[place], Relaxed);
            }
        })
    }
}
