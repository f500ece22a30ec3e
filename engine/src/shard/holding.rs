//! Which vertices of a graph a process holds.

use std::ops::Range;

use superstep_storage::layout::Layout;

use crate::{Graph, Result, VertexIndex};

/// A run of a graph's slots. What its methods read is checked when it is made, so they cannot
/// fail.
pub(crate) struct Holding {
    pub graph: Graph,
    pub slots: Range<usize>,
}

impl Holding {
    pub fn whole(graph: &Graph) -> Result<Self> {
        Layout::of(graph).indices().all()?;
        Layout::of(graph).slots().all()?;
        Ok(Self { graph: graph.clone(), slots: 0..graph.vertex_count() })
    }

    /// The index of each vertex held.
    pub fn indices(&self) -> &[u32] {
        Layout::of(&self.graph).indices().range(self.slots.clone()).expect("checked before")
    }

    /// The places of the vertices held, in id order.
    pub fn id_order(&self) -> &[u32] {
        Layout::of(&self.graph).slots().all().expect("checked before")
    }

    /// The place of a vertex, if it is held.
    pub fn slot(&self, index: VertexIndex) -> Option<usize> {
        self.id_order().get(index.get() as usize).map(|&slot| slot as usize)
    }
}
