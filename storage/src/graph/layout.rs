//! How a graph lies in memory. This is the engine's view; users see only [`Graph`](super::Graph).
//!
//! Vertices are stored in *slots*, partition after partition, each partition in the order that
//! suits the cache. Edges name their ends by slot.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use roaring::RoaringBitmap;

pub use super::column::Column;
use super::id::{VertexId, VertexIndex};
use super::origin::Origin;
pub use super::routing::Routing;
use super::vertex_table::{Ids, VertexTable};
pub use super::watchers::Watcher;
use super::watchers::Watchers;
use crate::error::{Result, StorageError};
use crate::system::mapped::MappedFile;
use crate::system::memory::prefetch;

/// The most vertices that a graph can have. Slots are 32-bit; edge offsets are 64-bit.
pub const MAX_VERTICES: usize = u32::MAX as usize - 1;

/// The most partitions that a graph can have.
pub const MAX_PARTITIONS: usize = 1 << 16;

/// The arrays of a graph.
pub struct Layout {
    pub(crate) edge_count: u64,
    pub(crate) is_simple: bool,
    pub(crate) weights: Option<WeightSummary>,
    pub(crate) vertices: VertexTable,
    pub(crate) by_source: Adjacency,
    /// An undirected graph has none: its rows by source hold each edge from both ends.
    pub(crate) by_target: Option<Adjacency>,
    pub(crate) file: Option<Arc<MappedFile>>,
    pub(crate) fingerprint: OnceLock<u32>,
    pub(crate) origin: Origin,
    pub(crate) watchers: Watchers,
}

/// Edges in compressed sparse rows, one row a slot.
#[derive(Clone)]
pub struct Adjacency {
    /// Where each row starts in `ends`, and where the last one stops.
    pub offsets: Column<u64>,
    /// The slot at each edge's other end, ascending within a row.
    pub ends: Column<u32>,
    /// Each edge's weight.
    pub weights: Weights,
    /// The vertices of other partitions that each partition's rows name.
    pub routing: Routing,
}

/// A weight for each edge, in the narrowest type that loses nothing.
#[derive(Clone)]
pub enum Weights {
    /// Every edge weighs 1.
    None,
    /// Every weight is exactly an `f32`.
    Narrow(Column<f32>),
    /// Some weight is not.
    Wide(Column<f64>),
}

/// The spread of a graph's weights.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WeightSummary {
    /// The smallest weight.
    pub min: f64,
    /// The largest weight.
    pub max: f64,
    /// The mean weight.
    pub mean: f64,
}

/// A checked run of [`Weights`].
#[derive(Clone, Copy)]
pub enum WeightSlice<'a> {
    /// Every edge weighs 1.
    None,
    /// From [`Weights::Narrow`].
    Narrow(&'a [f32]),
    /// From [`Weights::Wide`].
    Wide(&'a [f64]),
}

impl Weights {
    /// The weights of the edges in `range`, if reading them needs no check.
    pub fn range_if_checked(&self, range: Range<usize>) -> Option<WeightSlice<'_>> {
        match self {
            Self::None => Some(WeightSlice::None),
            Self::Narrow(column) => column.range_if_checked(range).map(WeightSlice::Narrow),
            Self::Wide(column) => column.range_if_checked(range).map(WeightSlice::Wide),
        }
    }

    /// The weight at `position`.
    #[inline]
    pub fn get(&self, position: usize) -> Result<f64> {
        match self {
            Self::None => Ok(1.0),
            Self::Narrow(column) => column.get(position).map(f64::from),
            Self::Wide(column) => column.get(position),
        }
    }

    /// The weights of the edges in `range`.
    pub fn range(&self, range: Range<usize>) -> Result<WeightSlice<'_>> {
        Ok(match self {
            Self::None => WeightSlice::None,
            Self::Narrow(column) => WeightSlice::Narrow(column.range(range)?),
            Self::Wide(column) => WeightSlice::Wide(column.range(range)?),
        })
    }
}

impl WeightSlice<'_> {
    /// The weight at `position`.
    #[inline(always)]
    pub fn get(self, position: usize) -> f64 {
        match self {
            Self::None => 1.0,
            Self::Narrow(weights) => weights[position].into(),
            Self::Wide(weights) => weights[position],
        }
    }

    /// Starts loading the weight at `position` into the cache.
    #[inline(always)]
    pub fn prefetch(self, position: usize) {
        match self {
            Self::None => {}
            Self::Narrow(weights) => prefetch(weights, position),
            Self::Wide(weights) => prefetch(weights, position),
        }
    }
}

impl Layout {
    /// The first slot of each partition, and the vertex count.
    pub fn partition_starts(&self) -> &[u32] {
        &self.vertices.starts
    }

    /// The index of the vertex in each slot.
    #[inline]
    pub fn indices(&self) -> &Column<u32> {
        &self.vertices.indices
    }

    /// The slot of the vertex with each index.
    #[inline]
    pub fn slots(&self) -> &Column<u32> {
        &self.vertices.slots
    }

    /// The slot of a vertex, or an error if the graph has no such index.
    #[inline]
    pub fn slot(&self, index: VertexIndex) -> Result<usize> {
        let index = index.get() as usize;
        let count = self.vertices.len();
        if index >= count {
            let cause = format!("there is no vertex index {index} in a graph of {count} vertices");
            return Err(StorageError::Invalid(cause));
        }
        Ok(self.vertices.slots.get(index)? as usize)
    }

    /// The id of the vertex in `slot`.
    pub fn id(&self, slot: usize) -> Result<VertexId<'_>> {
        self.vertices.id(slot)?.ok_or_else(|| self.damaged("an id is not UTF-8"))
    }

    /// Starts loading the id in the slot `far`, and the text of that in `near`, which was far before.
    #[inline]
    pub fn prefetch_ids(&self, near: usize, far: usize) {
        match &self.vertices.ids {
            Ids::Integer(ids) => ids.prefetch(far),
            Ids::Text { offsets, bytes } => {
                offsets.prefetch(far);
                bytes.prefetch(offsets.get_if_checked(near).unwrap_or(0) as usize);
            }
        }
    }

    /// Each vertex's outgoing edges.
    pub fn by_source(&self) -> &Adjacency {
        &self.by_source
    }

    /// Each vertex's incoming edges.
    pub fn by_target(&self) -> &Adjacency {
        self.by_target.as_ref().unwrap_or(&self.by_source)
    }

    /// Whether no edge is a self-loop, and no edge is stored twice in one row.
    pub fn is_simple(&self) -> bool {
        self.is_simple
    }

    /// Gives back the memory of what has been read from a stored graph. It can be read again.
    pub fn release(&self) {
        if let Some(file) = &self.file {
            file.release();
        }
    }

    /// The error for arrays that contradict each other.
    pub fn damaged(&self, cause: &str) -> StorageError {
        match &self.file {
            Some(file) => file.damaged(cause),
            None => StorageError::Invalid(cause.into()),
        }
    }

    pub(crate) fn adjacencies(&self) -> impl Iterator<Item = &Adjacency> {
        std::iter::once(&self.by_source).chain(&self.by_target)
    }
}

impl Routing {
    /// The slots outside `partition` that its rows name.
    pub fn needed_by(&self, partition: usize, layout: &Layout) -> Result<RoaringBitmap> {
        let span = self.offsets.range(partition..partition + 2)?;
        RoaringBitmap::deserialize_from(self.bytes.range(span[0] as usize..span[1] as usize)?)
            .ok()
            .filter(|slots| slots.max().is_none_or(|last| (last as usize) < layout.vertices.len()))
            .ok_or_else(|| layout.damaged("a routing table cannot be read"))
    }
}
