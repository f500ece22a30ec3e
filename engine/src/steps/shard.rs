//! Partition steps over a graph.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::Partitions;
use crate::program::OwnedVertices;
use crate::shard::{Owners, PreparedGraph, VertexCut};
use crate::topology::Topology;
use crate::{
    Aggregate, Data, Engine, Error, Graph, Result, Vertex, VertexIndex, VertexValues, parallel,
};

/// The partitions of a graph that this process owns, for partition steps.
///
/// Its vertices have [slots](Vertex::slot) from 0. After them come the *mirrors*: the vertices of
/// other processes that its edges reach. So a step can keep its state in plain arrays of
/// [`slot_count`](Self::slot_count) items, which all partitions of the process share.
///
/// ```
/// # use superstep_engine::*;
/// # let mut edges = superstep_storage::GraphBuilder::directed();
/// # edges.add_edge(1, 2);
/// # edges.add_edge(1, 3);
/// # let graph = edges.build()?;
/// let engine = Engine::new()?;
/// let Greatest(degree) = engine
///     .shard(&graph)?
///     .reduce(|partition| Greatest(partition.map(|vertex| vertex.out_degree()).max()))?;
/// assert_eq!(degree, Some(2));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Shard<'e> {
    pub(crate) engine: &'e Engine,
    pub(crate) owned: Arc<OwnedVertices>,
    pub(crate) prepared: Arc<PreparedGraph>,
}

/// One partition of a graph: an iterator over its vertices.
#[derive(Clone)]
pub struct Partition<'a> {
    topology: &'a Topology<'a>,
    number: usize,
    slots: Range<usize>,
}

impl Engine {
    /// This process's part of `graph`, for partition steps. The first call for a graph checks its
    /// edges, which a run would otherwise do.
    pub fn shard(&self, graph: &Graph) -> Result<Shard<'_>> {
        let own_vertices = || {
            let slots = Owners::new(graph, self.peers.count).slots(self.peers.own);
            OwnedVertices::new(graph, slots.start as usize..slots.end as usize).map(Arc::new)
        };
        if let Some(prepared) = self.prepared.get(graph) {
            return Ok(Shard { engine: self, owned: own_vertices()?, prepared });
        }
        self.enter(|| {
            let owned = own_vertices()?;
            let prepared = Arc::new(PreparedGraph::new(&owned, &self.peers)?);
            self.prepared.set(graph, prepared.clone());
            Ok(Shard { engine: self, owned, prepared })
        })
    }
}

impl<'e> Shard<'e> {
    /// The engine that runs the steps.
    pub fn engine(&self) -> &'e Engine {
        self.engine
    }

    /// The whole graph.
    pub fn graph(&self) -> &Graph {
        &self.owned.graph
    }

    /// The graph's partitions, for steps that exchange results.
    pub fn partitions(&self) -> Partitions<'e> {
        self.engine.partitions(self.graph().partition_count())
    }

    /// The index of the vertex or mirror in each slot.
    #[inline]
    pub fn indices(&self) -> &[VertexIndex] {
        bytemuck::cast_slice(self.prepared.indices(&self.owned))
    }

    /// The number of slots, mirrors included.
    pub fn slot_count(&self) -> usize {
        self.indices().len()
    }

    /// The slots of the mirrors. With one process there are none.
    pub fn mirrors(&self) -> Range<usize> {
        self.owned.slots.len()..self.slot_count()
    }

    /// Runs `step` on each partition of this process.
    pub fn for_each(&self, step: impl Fn(Partition) + Sync) -> Result<()> {
        self.for_each_erased(&step)
    }

    fn for_each_erased(&self, step: &(dyn Fn(Partition) + Sync)) -> Result<()> {
        let topology = self.topology()?;
        self.partitions().map(|number| step(Partition::new(&topology, number))).map(drop)
    }

    /// Like [`for_each`](Self::for_each), but a partition may come in several pieces, so that every thread has work
    /// however few partitions the process has.
    pub fn for_each_piece(&self, step: impl Fn(Partition) + Sync) -> Result<()> {
        self.for_each_piece_erased(&step)
    }

    fn for_each_piece_erased(&self, step: &(dyn Fn(Partition) + Sync)) -> Result<()> {
        let topology = self.topology()?;
        let owned = self.partitions().owned();
        let count =
            (8 * self.engine.install(rayon::current_num_threads)).div_ceil(owned.len().max(1));
        let mut pieces = Vec::new();
        for whole in owned.map(|number| Partition::new(&topology, number)) {
            let start = |piece: usize| whole.slots.start + whole.len() * piece / count;
            pieces.extend(
                (0..count)
                    .map(|piece| Partition { slots: start(piece)..start(piece + 1), ..whole }),
            );
        }
        self.engine.each(pieces, step).map(drop)
    }

    /// Runs `step` on each partition, and gives every process the merged results.
    pub fn reduce<A: Aggregate>(&self, step: impl Fn(Partition) -> A + Sync) -> Result<A> {
        let topology = self.topology()?;
        self.partitions().reduce(|number| step(Partition::new(&topology, number)))
    }

    /// Computes a value for each vertex.
    pub fn map<T: Send>(&self, value: impl Fn(Vertex) -> T + Sync) -> Result<VertexValues<T>> {
        let topology = &self.topology()?;
        let value = |slot| value(Vertex { topology, slot });
        let values = self.engine.enter(|| Ok(parallel::fill(topology.owned, value)))?;
        Ok(VertexValues::new(self.owned.clone(), values))
    }

    /// `values` by slot, with each mirror's fetched from the process that owns it.
    pub fn by_slot<'v, T: Data>(&self, values: &'v VertexValues<T>) -> Result<Cow<'v, [T]>> {
        if !self.owned.is_same(&values.owned) {
            return Err(Error::Invalid(
                "these values belong to another graph, or were gathered".into(),
            ));
        }
        match &self.prepared.local {
            None => Ok(Cow::Borrowed(&values.values)),
            Some(local) => self
                .engine
                .enter(|| local.mirrors.spread(&self.engine.peers, &values.values))
                .map(Cow::Owned),
        }
    }

    /// The reverse of [`by_slot`](Self::by_slot): takes an item for each slot, and merges each
    /// mirror's into that of the vertex it stands for.
    pub fn collect_slots<T: Data>(
        &self,
        mut items: Vec<T>,
        merge: impl Fn(&mut T, T) + Send,
    ) -> Result<VertexValues<T>> {
        if items.len() != self.slot_count() {
            let found = items.len();
            let wanted = self.slot_count();
            return Err(Error::Invalid(format!("{found} items were given for {wanted} slots")));
        }
        if let Some(local) = &self.prepared.local {
            self.engine.enter(|| local.mirrors.collect(&self.engine.peers, &mut items, merge))?;
        }
        items.truncate(self.mirrors().start);
        Ok(VertexValues::new(self.owned.clone(), items))
    }

    /// Runs `step` once, on all vertices of this process, for work that cannot be split.
    pub fn undivided<T: Send>(&self, step: impl FnOnce(Partition) -> T + Send) -> Result<T> {
        let topology = &self.topology()?;
        let number = self.partitions().owned().start;
        self.engine.enter(|| Ok(step(Partition { topology, number, slots: 0..topology.owned })))
    }

    /// Checks the weights of a stored graph now, rather than as a run first reads them.
    #[doc(hidden)]
    pub fn check_weights(&self) -> Result<()> {
        let Topology { mut by_source, mut by_target, .. } = self.topology()?;
        self.engine.enter(|| by_source.check_weights().and(by_target.check_weights()))
    }

    /// Moves edges to where the engine's [`Placement`] wants them now, rather than in the first
    /// run that needs it.
    #[doc(hidden)]
    pub fn place(&self) -> Result<()> {
        self.engine.enter(|| self.cut().map(drop))
    }

    pub(crate) fn cut(&self) -> Result<Option<&VertexCut>> {
        self.prepared.cut(self.graph(), &self.engine.peers, self.engine.placement)
    }

    pub(crate) fn topology(&self) -> Result<Topology<'_>> {
        self.prepared.topology(&self.owned)
    }
}

impl<'a> Partition<'a> {
    fn new(topology: &'a Topology<'a>, number: usize) -> Self {
        let starts = topology.layout.partition_starts();
        let slot = |number: usize| starts[number] as usize - topology.first;
        Self { topology, number, slots: slot(number)..slot(number + 1) }
    }

    /// Its number among the graph's partitions.
    pub fn number(&self) -> usize {
        self.number
    }
}

impl<'a> Iterator for Partition<'a> {
    type Item = Vertex<'a>;

    #[inline]
    fn next(&mut self) -> Option<Vertex<'a>> {
        self.slots.next().map(|slot| Vertex { topology: self.topology, slot })
    }

    #[inline]
    fn nth(&mut self, n: usize) -> Option<Vertex<'a>> {
        self.slots.nth(n).map(|slot| Vertex { topology: self.topology, slot })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.slots.size_hint()
    }
}

impl ExactSizeIterator for Partition<'_> {}
