//! The changes to the graph that vertices have asked for in one superstep.

use serde::{Deserialize, Serialize};
use superstep_storage::layout::Layout;

use crate::{Graph, Result, VertexIndex};

/// Those of one vertex are together, in the order of its calls.
pub(crate) struct Requests<V, E> {
    pub updates: Vec<Update<E>>,
    /// Both entries of each edge.
    pub removed_entries: Vec<EntryPlace>,
    pub removed_vertices: Vec<VertexIndex>,
    pub new_vertices: Vec<NewVertex<V>>,
    pub new_edges: Vec<NewEdge<E>>,
}

impl<V, E> Default for Requests<V, E> {
    fn default() -> Self {
        Self {
            updates: Vec::new(),
            removed_entries: Vec::new(),
            removed_vertices: Vec::new(),
            new_vertices: Vec::new(),
            new_edges: Vec::new(),
        }
    }
}

impl<V, E> Requests<V, E> {
    pub fn append(&mut self, other: &mut Self) {
        self.updates.append(&mut other.updates);
        self.removed_entries.append(&mut other.removed_entries);
        self.removed_vertices.append(&mut other.removed_vertices);
        self.new_vertices.append(&mut other.new_vertices);
        self.new_edges.append(&mut other.new_edges);
    }

    /// Whether any asks for more than a new value.
    pub fn change_structure(&self) -> bool {
        !(self.removed_entries.is_empty()
            && self.removed_vertices.is_empty()
            && self.new_vertices.is_empty()
            && self.new_edges.is_empty())
    }
}

/// A new value for one of the two entries of an edge.
#[derive(Serialize, Deserialize)]
pub(crate) struct Update<E> {
    pub place: EntryPlace,
    pub is_from_source: bool,
    pub value: E,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct NewVertex<V> {
    pub asked_by: VertexIndex,
    pub id: String,
    pub value: V,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct NewEdge<E> {
    pub asked_by: VertexIndex,
    pub ends: [End; 2],
    pub value: E,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum End {
    Index(VertexIndex),
    Id(String),
}

/// Where an edge lies in the rows of the whole graph.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct EntryPlace {
    /// 0 for the rows by source, and 1 for those by target.
    pub side: u8,
    pub position: u64,
    /// That of the row.
    pub slot: u32,
}

impl EntryPlace {
    /// The same edge in the row of its other end. An undirected self-loop is its own twin.
    pub fn twin(self, graph: &Graph) -> Result<Self> {
        let layout = Layout::of(graph);
        let row = |side: u8, slot: u32| -> Result<(usize, &[u32])> {
            let rows = if side == 0 { layout.by_source() } else { layout.by_target() };
            let span = rows.offsets.range(slot as usize..slot as usize + 2)?;
            Ok((span[0] as usize, rows.ends.range(span[0] as usize..span[1] as usize)?))
        };
        let (start, ends) = row(self.side, self.slot)?;
        let place = self.position as usize - start;
        let slot = ends[place];
        // Parallel edges are in the same order at both ends.
        let rank = place - ends.partition_point(|&end| end < slot);

        let side = if graph.is_directed() { 1 - self.side } else { 0 };
        let (start, ends) = row(side, slot)?;
        let position = start + ends.partition_point(|&end| end < self.slot) + rank;
        Ok(Self { side, position: position as u64, slot })
    }
}
