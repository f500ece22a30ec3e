//! Room for each vertex's edges in id order. It is filled in as vertices ask for it.

use std::sync::OnceLock;

use super::Direction;

#[derive(Default)]
pub(crate) struct SortedRow {
    /// The place of each edge among those of its vertex.
    pub order: OnceLock<Box<[u32]>>,
    /// The sum of the weights up to each, in that order.
    pub totals: OnceLock<Box<[f64]>>,
}

pub(crate) struct SortedEdges {
    vertex_count: usize,
    by_direction: [OnceLock<Vec<SortedRow>>; 4],
}

impl SortedEdges {
    pub fn new(vertex_count: usize) -> Self {
        Self { vertex_count, by_direction: Default::default() }
    }

    pub fn of(&self, slot: usize, direction: Direction) -> &SortedRow {
        let empty = || (0..self.vertex_count).map(|_| SortedRow::default()).collect();
        &self.by_direction[direction as usize].get_or_init(empty)[slot]
    }
}
