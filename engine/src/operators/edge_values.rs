//! Edge properties, laid out as the rows are. So an edge's property is kept at both of its ends.

use std::ops::Range;

use rayon::prelude::*;
use superstep_storage::parallel;

use crate::program::digest;
use crate::topology::{Csr, Topology};
use crate::{Data, Result, Shard, Vertex, VertexIndex};

/// One of a vertex's two rows. In an undirected graph, `Out` holds all of its edges.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Row {
    Out,
    In,
}

impl Row {
    #[inline]
    fn of<'a>(self, vertex: Vertex<'a>) -> &'a Csr<'a> {
        match self {
            Self::Out => &vertex.topology.by_source,
            Self::In => &vertex.topology.by_target,
        }
    }

    /// These rows, unless the graph is undirected and has no others than `Out`.
    pub fn kept_in<'a>(self, topology: &'a Topology<'a>) -> Option<&'a Csr<'a>> {
        match self {
            Self::Out => Some(&topology.by_source),
            Self::In => topology.is_directed.then_some(&topology.by_target),
        }
    }

    #[inline]
    pub fn entries(self, near: Vertex<'_>) -> impl Iterator<Item = Entry<'_>> {
        let is_kept = self == Self::Out || near.topology.is_directed;
        let (start, ends) = if is_kept { self.of(near).row(near.slot) } else { (0, &[][..]) };
        let entry = move |(&far, position)| Entry { near, far: far as usize, row: self, position };
        ends.iter().zip(start..).map(entry)
    }
}

/// An edge, seen from one end.
pub(super) struct Entry<'a> {
    pub near: Vertex<'a>,
    /// The slot of the other end.
    pub far: usize,
    pub row: Row,
    pub position: usize,
}

impl Entry<'_> {
    #[inline]
    pub fn far_index(&self) -> VertexIndex {
        self.near.topology.index(self.far)
    }

    /// Whether the near end is the source. That holds for exactly one entry of each edge.
    #[inline]
    pub fn is_at_source(&self) -> bool {
        match self.near.topology.is_directed {
            true => self.row == Row::Out,
            false => self.near.index() <= self.far_index(),
        }
    }

    /// Whether the edge has no other entry, as an undirected self-loop has none.
    #[inline]
    pub fn is_at_both_ends(&self) -> bool {
        !self.near.topology.is_directed && self.far == self.near.slot
    }

    /// What belongs to the near and the far end, in the order source, target.
    #[inline]
    pub fn orient<T>(&self, near: T, far: T) -> [T; 2] {
        if self.is_at_source() { [near, far] } else { [far, near] }
    }

    #[inline]
    pub fn ends(&self) -> [VertexIndex; 2] {
        self.orient(self.near.index(), self.far_index())
    }

    #[inline]
    pub fn weight(&self) -> f64 {
        self.row.of(self.near).weight(self.position)
    }

    /// The number of parallel edges before this one. It is the same at both ends, because the
    /// builder's sorts are stable.
    fn parallel_rank(&self) -> usize {
        let (start, ends) = self.row.of(self.near).row(self.near.slot);
        let order = |slot: u32| self.near.topology.row_order(slot);
        self.position - start - ends.partition_point(|&end| order(end) < order(self.far as u32))
    }
}

/// What `pick` makes of the entries in `row` of this process's vertices, in order of position.
pub(super) fn scan<T: Send>(
    shard: &Shard,
    row: Row,
    pick: impl Fn(Entry) -> Option<T> + Sync,
) -> Result<Vec<T>> {
    let topology = &shard.topology()?;
    shard.engine.enter(|| {
        let of_slot = |slot| row.entries(Vertex { topology, slot }).filter_map(&pick);
        Ok((0..topology.owned).into_par_iter().flat_map_iter(of_slot).collect())
    })
}

/// An edge outside any rows.
pub(super) struct ListedEdge<E> {
    pub ends: [VertexIndex; 2],
    pub value: E,
}

/// By row, and then by position.
#[derive(Clone)]
pub(super) struct EdgeValues<E>(pub [Vec<E>; 2]);

impl EdgeValues<f64> {
    pub fn weights(shard: &Shard) -> Result<Self> {
        shard.check_weights()?;
        Self::new(shard, |entry| entry.weight())
    }
}

impl<E: Data> EdgeValues<E> {
    pub fn new(shard: &Shard, value: impl Fn(Entry) -> E + Sync) -> Result<Self> {
        let topology = &shard.topology()?;
        let of_row = |row: Row| {
            let Some(rows) = row.kept_in(topology) else { return Vec::new() };
            let pieces = parallel::pieces(topology.owned);
            let len = |slots: &Range<usize>| {
                (rows.edges_before(slots.end) - rows.edges_before(slots.start)) as usize
            };
            parallel::fill_pieces(&Vec::from_iter(pieces.iter().map(len)), |piece, values| {
                for slot in pieces[piece].clone() {
                    row.entries(Vertex { topology, slot })
                        .for_each(|entry| values.push(value(entry)));
                }
            })
        };
        shard.engine.enter(|| Ok(Self([Row::Out, Row::In].map(of_row))))
    }

    /// From all of the graph's edges, with parallel ones in the order that the builder got them.
    pub fn from_list(shard: &Shard, mut edges: Vec<ListedEdge<E>>) -> Result<Self> {
        let graph = shard.graph();
        shard.engine.enter(|| {
            if !graph.is_directed() {
                edges.iter_mut().for_each(|edge| edge.ends.sort());
            }
            edges.par_sort_by_key(|edge| edge.ends);
            Ok(())
        })?;
        let mut starts = vec![0; graph.vertex_count() + 1];
        edges.iter().for_each(|edge| starts[edge.ends[0].get() as usize + 1] += 1);
        (1..starts.len()).for_each(|source| starts[source] += starts[source - 1]);
        Self::new(shard, |entry| {
            let [source, target] = entry.ends();
            let row = &edges[starts[source.get() as usize]..starts[source.get() as usize + 1]];
            let first = row.partition_point(|edge| edge.ends[1] < target);
            row[first + entry.parallel_rank()].value.clone()
        })
    }

    pub fn digest(&self) -> Option<u64> {
        digest(&self.0)
    }

    #[inline]
    pub fn at(&self, entry: &Entry) -> &E {
        &self.0[entry.row as usize][entry.position]
    }
}
