//! A lattice with gaps, which stands in for a road network.

use super::{DEFAULT_SEED, gather_blocks, require, require_memory};
use crate::error::Result;
use crate::graph::Graph;
use crate::graph::build::Batch;
use crate::graph::id::VertexId;

/// A graph of low degree and huge diameter: a square lattice with some of its edges removed.
///
/// It is undirected, with whole weights from 1 to 255. The vertex at `(row, column)` has the id
/// `row * side + column`, and stays even if it loses all its edges.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Road {
    /// Vertices along each side, from 1 to 65,535.
    pub side: u32,
    /// The chance that an edge is removed, from 0 to 1.
    pub removed: f64,
    /// Picks the graph.
    pub seed: u64,
}

impl Default for Road {
    fn default() -> Self {
        Self { side: 2000, removed: 0.3, seed: DEFAULT_SEED }
    }
}

impl Road {
    /// Makes the graph.
    ///
    /// # Errors
    /// If a parameter is out of range.
    pub fn generate(&self) -> Result<Graph> {
        require((1..=65_535).contains(&self.side), "the side must be from 1 to 65535")?;
        require((0.0..=1.0).contains(&self.removed), "the fraction removed must be from 0 to 1")?;
        require_memory(2 * u64::from(self.side).pow(2))?;

        let side = self.side as usize;
        let builder = gather_blocks(side * side, self.seed, |vertices, random| {
            let mut batch = Batch::with_capacity(2 * vertices.len());
            for vertex in vertices {
                batch.push_vertex(VertexId::Integer(vertex as i64));
                let right = (vertex % side + 1 < side).then_some(vertex + 1);
                let below = (vertex / side + 1 < side).then_some(vertex + side);
                for neighbor in right.into_iter().chain(below) {
                    if !random.chance(self.removed) {
                        batch.push_integers(vertex as i64, neighbor as i64);
                        batch.push_weight(random.weight());
                    }
                }
            }
            batch
        });
        builder.build()
    }
}
