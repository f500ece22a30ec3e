//! Contraction for multilevel methods, which contract again and again and need no ids in between.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

use superstep_storage::layout::Layout;

use super::groups::{Groups, Members};
use super::rows::{Weigh, WeightedRows};
use crate::operators::rebuild::gather_items;
use crate::shard::Owners;
use crate::{Engine, Error, Graph, Result, VertexIndex, memory};

/// With no more entries than this, working on all rows is quicker than waiting for other processes.
const SMALL_ENTRIES: usize = 1 << 15;

/// An undirected, weighted graph as plain rows, which is cheap to contract.
///
/// Vertices have *numbers* from 0, which follow the layout and so suit the cache. For a result that does
/// not depend on the layout, break ties by [`indices`](Self::indices), and keep the weights whole, since
/// they are summed in any order.
///
/// On a cluster, a process has the rows of the vertices that it [owns](Self::owned), and 12 bytes for every
/// other vertex. Every process must make the same calls.
///
/// ```
/// # use superstep_engine::{operators::CoarseGraph, *};
/// let mut edges = GraphBuilder::undirected();
/// for (a, b) in [(1, 2), (1, 3), (2, 3)] {
///     edges.add_edge(a, b);
/// }
/// let (engine, graph) = (Engine::new()?, edges.build()?);
/// let (pair, groups) = CoarseGraph::new(&engine, &graph)?.contract(&[0, 0, 2])?;
/// assert_eq!((groups, pair.degrees()), (vec![0, 0, 1], &[4.0, 2.0][..]));
/// pair.for_each_edge(0, |far, weight| assert_eq!((far, weight), (1, 2.0)));
/// # Ok::<(), Error>(())
/// ```
pub struct CoarseGraph<'a> {
    engine: &'a Engine,
    /// The first vertex of each process, and the vertex count. Empty if every process has every row.
    starts: Vec<usize>,
    owned: Range<usize>,
    rows: WeightedRows<'a>,
    entries: usize,
    degrees: Vec<f64>,
    indices: Cow<'a, [VertexIndex]>,
}

impl<'a> CoarseGraph<'a> {
    /// `graph` without its directions, where every edge weighs 1. Parallel edges stay apart.
    pub fn new(engine: &'a Engine, graph: &'a Graph) -> Result<Self> {
        Self::of_graph(engine, graph, None)
    }

    /// The same, where an edge weighs what `weigh` makes of its weight.
    pub fn weighted(
        engine: &'a Engine,
        graph: &'a Graph,
        weigh: impl Fn(f64) -> f64 + Sync,
    ) -> Result<Self> {
        Self::of_graph(engine, graph, Some(&weigh))
    }

    fn of_graph(engine: &'a Engine, graph: &'a Graph, weigh: Weigh) -> Result<Self> {
        // This checks that all processes have the same graph.
        engine.shard(graph)?;
        engine.enter(|| {
            let owners = Owners::new(graph, engine.processes());
            let first_slots =
                (0..engine.processes()).map(|process| owners.slots(process).start as usize);
            let starts = Vec::from_iter(first_slots.chain([graph.vertex_count()]));
            let owned = starts[engine.process()]..starts[engine.process() + 1];
            let (rows, degrees) = WeightedRows::of_graph(graph, owned, weigh)?;
            let degrees = gather_items(engine, &degrees)?.into_owned();
            let indices: &[VertexIndex] = bytemuck::cast_slice(Layout::of(graph).indices().all()?);
            Self::assemble(engine, starts, rows, degrees, indices.into())
        })
    }

    /// Puts a small graph together on every process.
    fn assemble(
        engine: &'a Engine,
        mut starts: Vec<usize>,
        mut rows: WeightedRows<'a>,
        degrees: Vec<f64>,
        indices: Cow<'a, [VertexIndex]>,
    ) -> Result<Self> {
        let mut entries = rows.entries();
        if starts.len() > 2 {
            entries =
                engine.peers.all_gather("the size of a coarse graph", entries)?.into_iter().sum();
            if entries <= SMALL_ENTRIES {
                rows = WeightedRows::concat(engine.peers.all_gather("a coarse graph", rows)?);
            }
        }
        if starts.len() <= 2 || entries <= SMALL_ENTRIES {
            starts.clear();
        }
        let owned = match starts.get(engine.process()..) {
            Some(&[start, stop, ..]) => start..stop,
            _ => 0..degrees.len(),
        };
        Ok(Self { engine, starts, owned, rows, entries, degrees, indices })
    }

    /// The number of vertices.
    #[inline]
    pub fn vertex_count(&self) -> usize {
        self.degrees.len()
    }

    /// Whether it has at most 16,384 edges. Every process then owns every vertex.
    pub fn is_small(&self) -> bool {
        self.entries <= SMALL_ENTRIES
    }

    /// The vertices whose edges this process has.
    #[inline]
    pub fn owned(&self) -> Range<usize> {
        self.owned.clone()
    }

    /// The `own` items of all processes in order, or just these if each owns every vertex.
    pub fn gather<T: crate::Data>(&self, mut own: Vec<T>) -> Result<Vec<T>> {
        if !self.starts.is_empty() {
            own = self
                .engine
                .enter(|| self.engine.peers.all_gather("a coarse graph's items", own))?
                .concat();
        }
        Ok(own)
    }

    /// For each vertex, the one of the first graph that it stands for: at each contraction, its label.
    #[inline]
    pub fn indices(&self) -> &[VertexIndex] {
        &self.indices
    }

    /// For each vertex, the weight of all edges that it stands for. Those inside it count twice.
    #[inline]
    pub fn degrees(&self) -> &[f64] {
        &self.degrees
    }

    /// The far end of each edge of an owned vertex. There are no self-loops.
    #[inline(always)]
    pub fn neighbors(&self, vertex: u32) -> &[u32] {
        self.rows.ends(vertex as usize - self.owned.start)
    }

    /// Calls `visit` with the far end and the weight of each of those edges.
    #[inline(always)]
    pub fn for_each_edge(&self, vertex: u32, visit: impl FnMut(u32, f64)) {
        self.rows.for_each_edge(vertex as usize - self.owned.start, visit);
    }

    /// For a pass over a list of owned vertices: starts loading the edges of some that are `ahead`.
    #[inline(always)]
    pub fn prefetch(&self, ahead: &[u32]) {
        if let Some(&[soon, .., later]) = ahead.get(6..14) {
            self.rows.prefetch(soon as usize - self.owned.start, later as usize - self.owned.start);
        }
    }

    /// Makes one vertex of all with the same label, and one edge of all between two labels, whose weights
    /// are added. A label is a vertex. Also returns the new number of each old vertex.
    ///
    /// # Errors
    /// Unless there is a label for each vertex, and each is a vertex.
    pub fn contract(&self, labels: &[u32]) -> Result<(Self, Vec<u32>)> {
        let count = self.vertex_count();
        if labels.len() != count
            || labels.iter().max().is_some_and(|&label| label as usize >= count)
        {
            return Err(Error::Invalid(format!(
                "each of the {count} vertices needs one of them as its label"
            )));
        }
        self.engine.enter(|| {
            let groups = Groups::new(labels);
            let count = groups.labels.len();
            let mut degrees = vec![0.0; count];
            for (&group, degree) in groups.of.iter().zip(&self.degrees) {
                degrees[group as usize] += degree;
            }
            let indices = groups.labels.iter().map(|&label| self.indices[label as usize]).collect();

            let members = Members::new(count, &groups.of[self.owned()], 0..);
            let rename =
                |group: u32, far: u32| Some(groups.of[far as usize]).filter(|&far| far != group);
            let mut rows = self.rows.merged(&members, count, rename);
            let mut starts = Vec::new();
            if !self.starts.is_empty() {
                memory::trim();
                starts = self.even_starts(&rows, count)?;
                rows = self.send_to_owners(rows, &starts)?;
                memory::trim();
            }
            Ok((Self::assemble(self.engine, starts, rows, degrees, indices)?, groups.of))
        })
    }

    /// Deals `count` new vertices out so that each process gets about as much of the `parts` of their rows.
    fn even_starts(&self, parts: &WeightedRows, count: usize) -> Result<Vec<usize>> {
        let processes = self.engine.processes();
        let run = count.div_ceil(64 * processes).max(1);
        let mut own = vec![0; count.div_ceil(run)];
        (0..count).for_each(|vertex| own[vertex / run] += 1 + parts.ends(vertex).len());
        let all = self.engine.peers.all_gather("the sizes of new rows", own)?;
        let mut before = vec![0];
        for place in 0..all[0].len() {
            before.push(before[place] + all.iter().map(|sizes| sizes[place]).sum::<usize>());
        }
        let start = |process: usize| {
            before.partition_point(|&size| size < before[before.len() - 1] * process / processes)
        };
        Ok((0..=processes).map(|process| count.min(start(process) * run)).collect())
    }

    /// Every process has a part of every new row. This adds the parts up where they belong.
    fn send_to_owners(
        &self,
        parts: WeightedRows,
        starts: &[usize],
    ) -> Result<WeightedRows<'static>> {
        let parcels = starts.windows(2).map(|span| parts.slice(span[0]..span[1])).collect();
        drop(parts);
        memory::trim();
        let received = WeightedRows::concat(self.engine.peers.trade("a contraction", parcels)?);
        memory::trim();
        let own = self.engine.process();
        let count = starts[own + 1] - starts[own];
        let groups = Vec::from_iter(0..count as u32).repeat(self.engine.processes());
        let members = Members::new(count, &groups, 0..);
        Ok(received.merged(&members, starts[starts.len() - 1], |_, far| Some(far)))
    }
}

impl fmt::Debug for CoarseGraph<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CoarseGraph")
            .field("vertices", &self.vertex_count())
            .field("edges", &(self.entries / 2))
            .finish()
    }
}
