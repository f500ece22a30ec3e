//! One process's part of a graph.

mod border;
mod cut;
mod holding;
mod home;
mod part;
mod placement;
mod topology;

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use superstep_storage::memory;

pub(crate) use border::{Link, Owners};
pub(crate) use cut::Cut;
pub(crate) use holding::Holding;
pub(crate) use home::Home;
pub use placement::{Balance, Placement};
pub(crate) use topology::{Carrier, Rows, Sides, Topology};

use crate::{
    Aggregate, Data, Engine, Error, Graph, Partitions, Result, Vertex, VertexIndex, VertexValues,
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
    pub(crate) home: Arc<Home>,
}

/// One partition of a graph: an iterator over its vertices.
#[derive(Clone)]
pub struct Partition<'a> {
    topology: &'a Topology<'a>,
    number: usize,
    slots: Range<usize>,
}

impl<'e> Shard<'e> {
    pub(crate) fn new(engine: &'e Engine, home: Arc<Home>) -> Self {
        Self { engine, home }
    }

    /// The engine that runs the steps.
    pub fn engine(&self) -> &'e Engine {
        self.engine
    }

    /// The whole graph.
    pub fn graph(&self) -> &Graph {
        &self.home.holding.graph
    }

    /// The graph's partitions, for steps that exchange results.
    pub fn partitions(&self) -> Partitions<'e> {
        self.engine.partitions(self.graph().partition_count())
    }

    /// The index of the vertex or mirror in each slot.
    #[inline]
    pub fn indices(&self) -> &[VertexIndex] {
        bytemuck::cast_slice(self.home.indices())
    }

    /// The number of slots, mirrors included.
    pub fn slot_count(&self) -> usize {
        self.indices().len()
    }

    /// The slots of the mirrors. With one process there are none.
    pub fn mirrors(&self) -> Range<usize> {
        self.home.holding.slots.len()..self.slot_count()
    }

    /// Runs `step` on each partition of this process.
    pub fn for_each(&self, step: impl Fn(Partition) + Sync) -> Result<()> {
        let topology = self.home.topology()?;
        self.partitions().map(|number| step(Partition::new(&topology, number))).map(drop)
    }

    /// Runs `step` on each partition, and gives every process the merged results.
    pub fn reduce<A: Aggregate>(&self, step: impl Fn(Partition) -> A + Sync) -> Result<A> {
        let topology = self.home.topology()?;
        self.partitions().reduce(|number| step(Partition::new(&topology, number)))
    }

    /// Computes a value for each vertex.
    pub fn map<T: Send>(&self, value: impl Fn(Vertex) -> T + Sync) -> Result<VertexValues<T>> {
        let topology = &self.home.topology()?;
        let mut values = memory::with_capacity(topology.owned);
        self.engine.enter(|| {
            let slots = (0..topology.owned).into_par_iter().with_min_len(256);
            slots.map(|slot| value(Vertex { topology, slot })).collect_into_vec(&mut values);
            Ok(())
        })?;
        Ok(VertexValues { holding: self.home.holding.clone(), values })
    }

    /// `values` by slot, with each mirror's fetched from the process that owns it.
    pub fn by_slot<'v, T: Data>(&self, values: &'v VertexValues<T>) -> Result<Cow<'v, [T]>> {
        if !self.home.is_of(values.graph()) || values.holding.slots != self.home.holding.slots {
            return Err(Error::Invalid(
                "these values belong to another graph, or were gathered".into(),
            ));
        }
        match &self.home.part {
            None => Ok(Cow::Borrowed(&values.values)),
            Some(part) => self
                .engine
                .enter(|| part.border.spread(&self.engine.peers, &values.values))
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
            let (found, wanted) = (items.len(), self.slot_count());
            return Err(Error::Invalid(format!("{found} items were given for {wanted} slots")));
        }
        if let Some(part) = &self.home.part {
            self.engine.enter(|| part.border.collect(&self.engine.peers, &mut items, merge))?;
        }
        items.truncate(self.mirrors().start);
        Ok(VertexValues { holding: self.home.holding.clone(), values: items })
    }

    /// Runs `step` once, on all vertices of this process, for work that cannot be split.
    pub fn undivided<T: Send>(&self, step: impl FnOnce(Partition) -> T + Send) -> Result<T> {
        let topology = &self.home.topology()?;
        let number = self.partitions().owned().start;
        self.engine.enter(|| Ok(step(Partition { topology, number, slots: 0..topology.owned })))
    }

    /// Checks the weights of a stored graph now, rather than as a run first reads them.
    #[doc(hidden)]
    pub fn check_weights(&self) -> Result<()> {
        let Topology { mut by_source, mut by_target, .. } = self.home.topology()?;
        self.engine.enter(|| by_source.check_weights().and(by_target.check_weights()))
    }

    /// Moves edges to where the engine's [`Placement`] wants them now, rather than in the first
    /// run that needs it.
    #[doc(hidden)]
    pub fn place(&self) -> Result<()> {
        self.engine.enter(|| self.cut().map(drop))
    }

    pub(crate) fn cut(&self) -> Result<Option<&Cut>> {
        let (Engine { peers, placement, .. }, Home { part, cut, .. }) = (self.engine, &*self.home);
        if let Some(part) =
            part.as_ref().filter(|_| *placement != Placement::Source && cut.get().is_none())
        {
            let shuffled = Cut::shuffle(peers, self.graph(), &part.owners, *placement)?;
            cut.get_or_init(|| shuffled);
        }
        Ok(cut.get())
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
