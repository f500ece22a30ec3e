//! Which vertices of a graph a process owns.

use std::ops::Range;
use std::sync::OnceLock;

use superstep_storage::layout::Layout;

use crate::{Graph, Result, VertexIndex};

/// A run of a graph's slots. What its methods read is checked when it is made, so they cannot
/// fail.
pub(crate) struct OwnedVertices {
    pub graph: Graph,
    pub slots: Range<usize>,
    /// The id order of a part. That of the whole graph is stored.
    id_order: OnceLock<Vec<u32>>,
}

impl OwnedVertices {
    pub fn new(graph: &Graph, slots: Range<usize>) -> Result<Self> {
        let owned = Self { graph: graph.clone(), slots, id_order: OnceLock::new() };
        Layout::of(graph).indices().range(owned.slots.clone())?;
        if owned.is_whole() {
            Layout::of(graph).slots().all()?;
        }
        Ok(owned)
    }

    pub fn is_of(&self, graph: &Graph) -> bool {
        std::ptr::eq(Layout::of(&self.graph), Layout::of(graph))
    }

    /// Whether `other` is the same vertices of the same graph.
    pub fn is_same(&self, other: &Self) -> bool {
        self.is_of(&other.graph) && self.slots == other.slots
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
        self.sorted_by_id()
    }

    fn sorted_by_id(&self) -> &[u32] {
        self.id_order.get_or_init(|| {
            let indices = self.indices();
            let mut order = Vec::from_iter(0..self.slots.len() as u32);
            order.sort_by_key(|&slot| indices[slot as usize]);
            order
        })
    }

    /// The place of a vertex, if it is held.
    pub fn slot(&self, index: VertexIndex) -> Option<usize> {
        let order = self.id_order();
        let position = if self.is_whole() {
            index.get() as usize
        } else {
            let indices = self.indices();
            order.binary_search_by_key(&index.get(), |&slot| indices[slot as usize]).ok()?
        };
        order.get(position).map(|&slot| slot as usize)
    }
}
