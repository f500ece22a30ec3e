//! The Kronecker (R-MAT) graph of the Graph500 benchmark.

use rayon::prelude::*;

use super::{BLOCK, DEFAULT_SEED, Random, gather_blocks, require, require_memory};
use crate::error::Result;
use crate::graph::Graph;
use crate::graph::build::Batch;
use crate::system::parallel;

/// Where a 64-bit draw passes from one quadrant of the adjacency matrix to the next. Graph500
/// gives them the chances 0.57, 0.19, 0.19 and 0.05.
const QUADRANT_ENDS: [u64; 3] = [u64::MAX / 100 * 57, u64::MAX / 100 * 76, u64::MAX / 100 * 95];

/// A skewed graph with a small diameter, like a social network: Graph500's R-MAT.
///
/// It is undirected, with shuffled ids and whole weights from 1 to 255. Self-loops, repeated edges
/// and ids that no edge drew are dropped, so it is smaller than its parameters say.
///
/// ```
/// let mut kron = superstep_storage::generate::Kron::default();
/// kron.scale = 8;
/// assert!(kron.generate()?.vertex_count() <= 256);
/// # Ok::<(), superstep_storage::StorageError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Kron {
    /// Ids are below 2 to this power, which is from 1 to 31.
    pub scale: u32,
    /// Edges drawn for each possible id.
    pub edge_factor: u32,
    /// Picks the graph.
    pub seed: u64,
}

impl Default for Kron {
    fn default() -> Self {
        Self { scale: 20, edge_factor: 16, seed: DEFAULT_SEED }
    }
}

impl Kron {
    /// Makes the graph.
    ///
    /// # Errors
    /// If a parameter is out of range.
    pub fn generate(&self) -> Result<Graph> {
        require((1..=31).contains(&self.scale), "the scale must be from 1 to 31")?;
        require(self.edge_factor > 0, "the edge factor must be at least 1")?;
        let draws = u64::from(self.edge_factor) << self.scale;
        require_memory(draws)?;

        let mut random = Random::new(self.seed, 0);
        let edge_seed = random.bits();
        let weight_seed = random.bits();
        let ids = random.permutation(1 << self.scale);

        // An edge is packed in one word, smaller id first, so that sorting finds the repeats.
        let mut edges = vec![0u64; draws as usize];
        parallel::for_each(edges.chunks_mut(BLOCK).enumerate(), |(block, edges)| {
            let mut random = Random::new(edge_seed, block);
            edges.fill_with(|| {
                let [a, b] = self.draw_cell(&mut random).map(|end| u64::from(ids[end]));
                a.min(b) << 32 | a.max(b)
            });
        });
        let unpack = |edge: u64| (i64::from((edge >> 32) as u32), i64::from(edge as u32));
        edges.par_sort_unstable();
        edges.dedup();
        edges.retain(|&edge| unpack(edge).0 != unpack(edge).1);

        let builder = gather_blocks(edges.len(), weight_seed, |block, random| {
            let mut batch = Batch::with_capacity(block.len());
            for (source, target) in edges[block].iter().copied().map(unpack) {
                batch.push_integers(source, target);
                batch.push_weight(random.weight());
            }
            batch
        });
        drop(edges);
        builder.build()
    }

    /// Descends into one quadrant after another, down to a row and column of the matrix.
    fn draw_cell(&self, random: &mut Random) -> [usize; 2] {
        (0..self.scale).fold([0, 0], |[row, column], _| {
            let draw = random.bits();
            let quadrant: usize = QUADRANT_ENDS.iter().map(|&end| usize::from(draw >= end)).sum();
            [row << 1 | quadrant >> 1, column << 1 | quadrant & 1]
        })
    }
}
