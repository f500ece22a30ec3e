//! Each point's core distance, and a few of the points within it.

use superstep_engine::{Engine, Result, memory};

use crate::neighbors::{Stretch, Tree};

/// The most near points that are kept for each. They give most edges of the tree without a search.
const KEPT: usize = 16;

/// By position in the tree.
pub(super) struct CoreDistances {
    /// Infinite if the squares overflow.
    pub measures: Vec<f64>,
    /// `width` positions for each point. Its own fills any gap.
    near: Vec<u32>,
    width: usize,
}

impl CoreDistances {
    /// The processes share the work, and each gets all of the result.
    pub fn find(
        engine: &Engine,
        tree: &Tree,
        stretches: &[Stretch],
        min_samples: usize,
    ) -> Result<Self> {
        let others = min_samples - 1;
        let width = others.min(KEPT);
        let parts: Vec<(Vec<f64>, Vec<u32>)> =
            engine.partitions(stretches.len()).reduce(|number| {
                let stretch = &stretches[number];
                let mut measures = Vec::with_capacity(stretch.positions.len());
                let mut near = Vec::with_capacity(stretch.positions.len() * width);
                tree.nearest_each(stretch, others, |position, nearest| {
                    let is_core = nearest.len() == others;
                    measures.push(if is_core {
                        nearest.last().map_or(0.0, |last| last.0)
                    } else {
                        f64::INFINITY
                    });
                    near.extend(nearest.iter().take(width).map(|&(_, other)| other));
                    near.resize(measures.len() * width, position as u32);
                });
                vec![(measures, near)]
            })?;
        let count = tree.rows.len();
        let mut all = Self {
            measures: memory::with_capacity(count),
            near: memory::with_capacity(count * width),
            width,
        };
        for (measures, near) in parts {
            all.measures.extend(measures);
            all.near.extend(near);
        }
        Ok(all)
    }

    /// Some points within the core distance of the one at `position`, nearest first.
    #[inline]
    pub fn near(&self, position: usize) -> &[u32] {
        &self.near[position * self.width..][..self.width]
    }
}
