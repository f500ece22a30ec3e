//! Which vertices of a graph a process holds.

use std::ops::Range;
use std::sync::OnceLock;

use superstep_storage::layout::Layout;

use crate::{Graph, Result, VertexIndex};

/// A run of a graph's slots. What its methods read is checked when it is made, so they cannot
/// fail.
pub(crate) struct Holding {
    pub graph: Graph,
    pub slots: Range<usize>,
    /// The id order of a part. That of the whole graph is stored.
    id_order: OnceLock<Vec<u32>>,
}

impl Holding {
    pub fn new(graph: &Graph, slots: Range<usize>) -> Result<Self> {
        let holding = Self { graph: graph.clone(), slots, id_order: OnceLock::new() };
        Layout::of(graph).indices().range(holding.slots.clone())?;
        if holding.is_whole() {
            Layout::of(graph).slots().all()?;
        }
        Ok(holding)
    }

    fn is_whole(&self) -> bool {
        self.slots.len() == self.graph.vertex_count()
    }

    /// The index of each vertex held.
    #[inline]
    pub fn indices(&self) -> &[u32] {
        Layout::of(&self.graph).indices().checked(self.slots.clone())
    }

    /// The places of the vertices held, in id order.
    #[inline]
    pub fn id_order(&self) -> &[u32] {
        if self.is_whole() {
            return Layout::of(&self.graph).slots().checked(self.slots.clone());
        }
        self.id_order.get_or_init(|| {
            let (mut order, indices) = (Vec::from_iter(0..self.slots.len() as u32), self.indices());
            order.sort_by_key(|&slot| indices[slot as usize]);
            order
        })
    }

    /// The place of a vertex, if it is held.
    pub fn slot(&self, index: VertexIndex) -> Option<usize> {
        let (order, indices) = (self.id_order(), self.indices());
        let position = match self.is_whole() {
            true => index.get() as usize,
            false => {
                order.binary_search_by_key(&index.get(), |&slot| indices[slot as usize]).ok()?
            }
        };
        order.get(position).map(|&slot| slot as usize)
    }
}
