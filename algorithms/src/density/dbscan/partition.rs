//! One part of the points, indexed together with its halo.

use std::sync::Arc;

use superstep_engine::{Engine, Result};

use super::split::Split;
use crate::neighbors::{Mask, PointSearch, Space, Tree};

pub(super) struct Partition {
    pub number: usize,
    /// Its own points and all their neighbours.
    pub tree: Arc<Tree>,
    /// By node: in each leaf, its own points.
    pub own: Vec<Mask>,
}

impl Partition {
    /// The partitions of this process. `rows` is what [`Split::rows`] gave.
    pub fn index_all(
        engine: &Engine,
        space: &Space,
        split: &Split,
        rows: Vec<Vec<u32>>,
        search: PointSearch,
    ) -> Result<Vec<Self>> {
        let mut trees = Vec::new();
        for tree in engine.each(rows, |rows| Tree::new(engine, space, rows, search))? {
            trees.push(Arc::new(tree?));
        }
        let mut partitions = Vec::new();
        // There is a tree for each partition, or one for them all.
        for (number, tree) in engine.partitions(split.count()).owned().zip(trees.iter().cycle()) {
            let own = tree.masks(engine, |row| split.owner(row) == number)?;
            partitions.push(Self { number, tree: tree.clone(), own });
        }
        Ok(partitions)
    }
}
