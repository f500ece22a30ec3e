//! The graph, as users see it.
//!
//! `layout` holds its arrays, `build` makes them from edges, and `ssg` stores and maps them.

pub(crate) mod build;
mod column;
pub(crate) mod id;
pub mod layout;
mod mask;
mod origin;
pub(crate) mod partitioning;
mod routing;
pub(crate) mod ssg;
pub mod team;
mod vertex_table;
mod watchers;

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, Weak};

use crate::error::Result;
use id::{VertexId, VertexIndex};
use layout::{Layout, Watcher, WeightSummary};
use partitioning::Partitioning;
use vertex_table::Ids;

/// An immutable graph, in memory or mapped from an `.ssg` file. Clones share the same data.
///
/// Self-loops and parallel edges are kept. A mapped graph is checked piece by piece as it is
/// used, which is why the methods that read it return a `Result`.
#[derive(Clone)]
pub struct Graph(pub(crate) Arc<Layout>);

/// An edge of a [`Graph`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StoredEdge {
    /// Where it starts. In an undirected graph, the end with the smaller id.
    pub source: VertexIndex,
    /// Where it ends.
    pub target: VertexIndex,
    /// Its weight: 1 in an unweighted graph.
    pub weight: f64,
}

impl Graph {
    /// The number of vertices.
    #[inline]
    pub fn vertex_count(&self) -> usize {
        self.0.vertices.len()
    }

    /// The number of edges. An undirected edge counts once.
    pub fn edge_count(&self) -> u64 {
        self.0.edge_count
    }

    /// The number of partitions: the most processes that can share the graph.
    pub fn partition_count(&self) -> usize {
        self.0.vertices.partition_count()
    }

    /// How the vertices are shared between the partitions: by hash or by locality.
    pub fn partitioning(&self) -> Partitioning {
        match self.0.vertices.partitioner {
            Some(_) => Partitioning::Hash,
            None => Partitioning::Locality,
        }
    }

    /// Whether no edge is a self-loop, and none is there twice.
    pub fn is_simple(&self) -> bool {
        self.0.is_simple
    }

    /// Whether edges have a direction.
    pub fn is_directed(&self) -> bool {
        self.0.by_target.is_some()
    }

    /// Whether edges have weights.
    pub fn is_weighted(&self) -> bool {
        self.0.weights.is_some()
    }

    /// The spread of the weights, if edges have them.
    pub fn weights(&self) -> Option<WeightSummary> {
        self.0.weights
    }

    /// Whether ids are text, rather than integers.
    pub fn has_text_ids(&self) -> bool {
        matches!(self.0.vertices.ids, Ids::Text { .. })
    }

    /// A checksum of the whole graph, with its layout. A stored graph has it in its header, and any other takes one
    /// pass to find it.
    pub fn checksum(&self) -> Result<u32> {
        self.0.fingerprint()
    }

    /// The id of a vertex.
    ///
    /// # Errors
    /// If `index` is not below the vertex count.
    pub fn id(&self, index: VertexIndex) -> Result<VertexId<'_>> {
        self.0.id(self.0.slot(index)?)
    }

    /// The vertex with this id, if there is one. The table for this is built as it is needed.
    pub fn index_of<'a>(&self, id: impl Into<VertexId<'a>>) -> Result<Option<VertexIndex>> {
        self.0.vertices.index_of(id.into())
    }

    /// Every edge, by source and then by target, in id order.
    pub fn edges(&self) -> Result<impl Iterator<Item = StoredEdge>> {
        self.edges_from(0..self.vertex_count() as u32)
    }

    /// The [`edges`](Self::edges) whose source has its index in `sources`.
    pub(crate) fn edges_from(
        &self,
        sources: Range<u32>,
    ) -> Result<impl Iterator<Item = StoredEdge>> {
        let rows = &self.0.by_source;
        let directed = self.is_directed();
        let offsets = rows.offsets.all()?;
        let ends = rows.ends.all()?;
        let slots = self.0.slots().all()?;
        let indices = self.0.indices().all()?;
        let weights = rows.weights.range(0..ends.len())?;
        Ok(sources.flat_map(move |source| {
            let slot = slots[source as usize] as usize;
            let mut row: Vec<_> = (offsets[slot] as usize..offsets[slot + 1] as usize)
                .map(|position| StoredEdge {
                    source: VertexIndex::new(source),
                    target: VertexIndex::new(indices[ends[position] as usize]),
                    weight: weights.get(position),
                })
                .filter(|edge| directed || edge.source <= edge.target)
                .collect();
            row.sort_by_key(|edge| edge.target);
            row
        }))
    }

    /// The vertices that no edge touches, in id order.
    pub fn isolated_vertices(&self) -> Result<Vec<VertexIndex>> {
        let out = self.0.by_source().offsets.all()?;
        let into = self.0.by_target().offsets.all()?;
        let mut isolated = Vec::new();
        for (index, &slot) in (0..).zip(self.0.slots().all()?) {
            let slot = slot as usize;
            if out[slot] == out[slot + 1] && into[slot] == into[slot + 1] {
                isolated.push(VertexIndex::new(index));
            }
        }
        Ok(isolated)
    }
}

impl Layout {
    /// The arrays of `graph`.
    #[inline]
    pub fn of(graph: &Graph) -> &Self {
        &graph.0
    }

    /// Has `watcher` called when `graph` is dropped. The reference that is returned tells which
    /// graph that was, and does not keep it alive.
    pub fn watch(graph: &Graph, watcher: Weak<dyn Watcher>) -> Weak<Self> {
        graph.0.watchers.add(watcher);
        Arc::downgrade(&graph.0)
    }
}

impl fmt::Debug for Graph {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Graph")
            .field("vertices", &self.vertex_count())
            .field("edges", &self.edge_count())
            .field("directed", &self.is_directed())
            .field("weighted", &self.is_weighted())
            .finish()
    }
}
