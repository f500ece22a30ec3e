//! One value for each vertex: what a program returns, and what the next one can read.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;
use superstep_storage::layout::Layout;
use superstep_storage::memory::prefetch;

use super::{Identity, OwnedVertices, Vertex, digest, identity};
use crate::{Error, Graph, Result, VertexIndex};

/// A value for each vertex of a graph that this process holds.
///
/// On a cluster that is its own partitions' vertices, until they are [gathered](crate::Engine::gather).
#[derive(Clone)]
pub struct VertexValues<T> {
    pub(crate) owned: Arc<OwnedVertices>,
    /// By slot.
    pub(crate) values: Vec<T>,
    /// The hash of `values`, if a run with checkpoints made them.
    pub(crate) digest: Option<u64>,
}

impl<T> VertexValues<T> {
    pub(crate) fn new(owned: Arc<OwnedVertices>, values: Vec<T>) -> Self {
        Self { owned, values, digest: None }
    }

    /// The graph whose vertices these belong to.
    pub fn graph(&self) -> &Graph {
        &self.owned.graph
    }

    /// The number of values.
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// The value of `vertex`, for use inside a later program or partition step.
    ///
    /// # Panics
    /// If that runs on another graph.
    #[inline]
    pub fn of(&self, vertex: &Vertex) -> &T {
        let is_same = std::ptr::eq(Layout::of(self.graph()), vertex.topology.layout);
        assert!(is_same, "these values belong to another graph");
        &self.values[vertex.topology.first + vertex.slot - self.owned.slots.start]
    }

    /// The value of the vertex with this index, if it is here.
    pub fn get(&self, index: VertexIndex) -> Option<&T> {
        self.values.get(self.owned.slot(index)?)
    }

    /// The vertex at `position` in id order among those here, and its value.
    pub fn nth(&self, position: usize) -> Option<(VertexIndex, &T)> {
        let slot = *self.owned.id_order().get(position)? as usize;
        Some((VertexIndex::new(self.owned.indices()[slot]), &self.values[slot]))
    }

    /// For a pass in id order that is at `position`: starts loading the values and ids that come soon.
    #[doc(hidden)]
    #[inline]
    pub fn prefetch_after(&self, position: usize) {
        let Some(&[near, .., far]) = self.owned.id_order().get(position + 8..position + 16) else {
            return;
        };
        prefetch(&self.values, far as usize);
        prefetch(self.owned.indices(), far as usize);
        let first = self.owned.slots.start;
        Layout::of(self.graph()).prefetch_ids(first + near as usize, first + far as usize);
    }

    /// Each vertex and its value, in id order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (VertexIndex, &T)> {
        let indices = self.owned.indices();
        self.owned
            .id_order()
            .iter()
            .map(|&slot| (VertexIndex::new(indices[slot as usize]), &self.values[slot as usize]))
    }

    /// The values in id order.
    pub fn into_vec(self) -> Vec<T> {
        let mut values: Vec<_> = self.values.into_iter().map(Some).collect();
        self.owned.id_order().iter().filter_map(|&slot| values[slot as usize].take()).collect()
    }

    /// Pairs each value with that of the same vertex in `other`.
    ///
    /// # Errors
    /// If those belong to another graph, or only one of the two was gathered.
    pub fn zip<U>(self, other: VertexValues<U>) -> Result<VertexValues<(T, U)>> {
        if !self.owned.is_same(&other.owned) {
            let cause = "these values belong to different graphs, or only some were gathered";
            return Err(Error::Invalid(cause.into()));
        }
        Ok(VertexValues::new(self.owned, self.values.into_iter().zip(other.values).collect()))
    }

    /// Changes each value.
    pub fn map<U>(self, change: impl FnMut(T) -> U) -> VertexValues<U> {
        let values = self.values.into_iter().map(change).collect();
        VertexValues::new(self.owned, values)
    }
}

impl Identity {
    /// Adds values that a program reads. A run whose values have changed since its checkpoint starts
    /// again.
    pub fn reading<T: Serialize>(self, name: &str, values: &VertexValues<T>) -> Self {
        self.reading_digest(name, values.digest.or_else(|| digest(&values.values[..])))
    }
}

/// Shows the graph and not the values, so that a program that holds these can derive `Debug`.
impl<T> fmt::Debug for VertexValues<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digest = || self.digest.or_else(|| identity::digest_if_plain(&self.values));
        if let Some(digest) = identity::digest_to_show(&digest) {
            return write!(f, "{digest:x}");
        }
        f.debug_tuple("VertexValues").field(self.graph()).finish()
    }
}
