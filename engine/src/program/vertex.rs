//! What a program can read of the graph: a vertex, its edges, its neighbours.

use std::cell::Cell;
use std::fmt;
use std::ops::Range;

use crate::error::abandon;
use crate::topology::{Csr, Topology};
use crate::{Direction, VertexId, VertexIndex};

/// A vertex and its edges.
#[derive(Clone, Copy)]
pub struct Vertex<'a> {
    pub(crate) topology: &'a Topology<'a>,
    pub(crate) slot: usize,
}

impl<'a> Vertex<'a> {
    /// Its position in id order. Use this, not the id, in values and messages.
    #[inline]
    pub fn index(&self) -> VertexIndex {
        self.topology.index(self.slot)
    }

    /// Its id, as the user wrote it.
    pub fn id(&self) -> VertexId<'a> {
        let slot = self.topology.first + self.slot;
        self.topology.layout.id(slot).unwrap_or_else(|error| abandon(error))
    }

    /// Any other vertex of the graph, by id.
    pub fn index_of<'i>(&self, id: impl Into<VertexId<'i>>) -> Option<VertexIndex> {
        let index = self.topology.graph.index_of(id).unwrap_or_else(|error| abandon(error));
        index.filter(|index| self.topology.removed.binary_search(index).is_err())
    }

    /// The number of vertices in the whole graph. For an array by index, use
    /// [`index_limit`](Self::index_limit).
    #[inline]
    pub fn vertex_count(&self) -> usize {
        self.topology.vertex_count - self.topology.removed.len()
    }

    /// A number above every index. It is the vertex count, unless the run has removed vertices.
    #[inline]
    pub fn index_limit(&self) -> usize {
        self.topology.vertex_count
    }

    /// Its place in this process's arrays, for a [partition step](crate::Shard). Unlike its
    /// index, this depends on how the graph is partitioned.
    #[inline]
    pub fn slot(&self) -> usize {
        self.slot
    }

    /// The number of edges that leave it.
    #[inline]
    pub fn out_degree(&self) -> usize {
        self.topology.by_source.degree(self.slot)
    }

    /// The number of edges that arrive at it.
    #[inline]
    pub fn in_degree(&self) -> usize {
        self.topology.by_target.degree(self.slot)
    }

    /// Another vertex of this process, by its slot. Panics for a mirror.
    #[inline]
    pub fn at(&self, slot: usize) -> Self {
        assert!(slot < self.topology.owned, "slot {slot} is not one of this process's own");
        Self { slot, ..*self }
    }

    /// The far end of each of its edges in `direction`, in an order that the engine chooses.
    #[inline(always)]
    pub fn edges(&self, direction: Direction) -> Edges<'a> {
        let Self { topology, slot } = *self;
        let (out, into) = match direction {
            Direction::Out => (true, false),
            Direction::In => (false, true),
            Direction::Both | Direction::Neighbors => (true, topology.is_directed),
        };
        let row = |rows: &Csr<'a>, wanted: bool| match wanted {
            true => rows.row(slot),
            false => (0, &[][..]),
        };
        Edges {
            vertex: *self,
            rows: [row(&topology.by_source, out), row(&topology.by_target, into)],
            merges: direction == Direction::Neighbors && !topology.is_simple,
        }
    }
}

impl fmt::Debug for Vertex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Vertex").field(&self.index()).finish()
    }
}

/// The edge that a broadcast is [crossing](crate::VertexProgram::along_edge).
#[derive(Clone, Copy)]
pub struct Edge<'a>(Weight<'a>);

#[derive(Clone, Copy)]
enum Weight<'a> {
    Stored(&'a Csr<'a>, usize),
    Known(f64),
    /// Only notes that it was asked for.
    Probe(&'a Cell<bool>),
}

impl<'a> Edge<'a> {
    #[inline]
    pub(crate) fn at(rows: &'a Csr<'a>, position: usize) -> Self {
        Self(Weight::Stored(rows, position))
    }

    #[inline(always)]
    pub(crate) fn probe(is_read: &'a Cell<bool>) -> Self {
        Self(Weight::Probe(is_read))
    }

    #[inline(always)]
    pub(crate) fn weighing(weight: f64) -> Self {
        Self(Weight::Known(weight))
    }

    /// Its weight: 1 in an unweighted graph. A program that never asks never loads the weights.
    #[inline]
    pub fn weight(&self) -> f64 {
        match self.0 {
            Weight::Stored(rows, position) => rows.weight(position),
            Weight::Known(weight) => weight,
            Weight::Probe(is_read) => {
                is_read.set(true);
                1.0
            }
        }
    }
}

/// The far end of one of a vertex's [edges](Vertex::edges).
#[derive(Clone)]
pub struct Neighbor<'a> {
    topology: &'a Topology<'a>,
    slot: u32,
    /// The stored edges, outgoing and incoming, that this one stands for.
    positions: [Range<usize>; 2],
}

impl<'a> Neighbor<'a> {
    /// Whether this stands for edges in both directions: always in an undirected graph, and in a
    /// directed one only for [`Direction::Neighbors`].
    #[inline]
    pub fn is_mutual(&self) -> bool {
        !self.topology.is_directed || self.positions.iter().all(|run| !run.is_empty())
    }

    /// The neighbour's position in id order.
    #[inline]
    pub fn index(&self) -> VertexIndex {
        self.topology.index(self.slot())
    }

    /// The neighbour's [place](Vertex::slot) in this process's arrays.
    #[inline]
    pub fn slot(&self) -> usize {
        self.slot as usize
    }

    /// Its entries in the rows by source and by target. An undirected graph stores only the first.
    #[inline]
    pub(super) fn stored_positions(&self) -> [Range<usize>; 2] {
        let [out, into] = self.positions.clone();
        if self.topology.is_directed || into.is_empty() { [out, into] } else { [into, 0..0] }
    }

    /// The edge's weight: 1 in an unweighted graph.
    #[inline]
    pub fn weight(&self) -> f64 {
        self.weights().fold(f64::NEG_INFINITY, f64::max)
    }

    /// The weight of each edge that this stands for. Only [`Direction::Neighbors`] makes one of several.
    #[inline]
    pub fn weights(&self) -> impl Iterator<Item = f64> {
        let [out, into] = self.positions.clone();
        let out = out.map(|position| self.topology.by_source.weight(position));
        out.chain(into.map(|position| self.topology.by_target.weight(position)))
    }
}

/// An iterator over a vertex's [edges](Vertex::edges).
///
/// `count` and `nth` take constant time, unless distinct neighbours must be told apart.
#[derive(Clone)]
pub struct Edges<'a> {
    vertex: Vertex<'a>,
    /// What is left of the outgoing and the incoming row, and the position where that starts.
    rows: [(usize, &'a [u32]); 2],
    merges: bool,
}

impl<'a> Edges<'a> {
    /// The far ends of the outgoing and the incoming edges that are left, by
    /// [slot](Vertex::slot), for the tightest loops. They are as stored: in this iterator's order,
    /// and with no two taken as one. In a job of one process, each list ascends.
    #[inline]
    pub fn slots(&self) -> [&'a [u32]; 2] {
        [self.rows[0].1, self.rows[1].1]
    }

    /// Takes `counts` entries off the two rows, as one edge to `slot`.
    #[inline(always)]
    fn take_as_one(&mut self, slot: u32, counts: [usize; 2]) -> Neighbor<'a> {
        let [(out, outgoing), (into, incoming)] = self.rows;
        let positions = [out..out + counts[0], into..into + counts[1]];
        self.rows = [
            (positions[0].end, &outgoing[counts[0]..]),
            (positions[1].end, &incoming[counts[1]..]),
        ];
        Neighbor { topology: self.vertex.topology, slot, positions }
    }

    /// Both rows are sorted, so the edges to one neighbour lie together at their fronts.
    #[inline]
    fn next_distinct(&mut self) -> Option<Neighbor<'a>> {
        loop {
            let fronts = self.rows.iter().filter_map(|(_, ends)| ends.first().copied());
            let slot = fronts.min_by_key(|&slot| self.vertex.topology.row_order(slot))?;
            let counts = self.rows.map(|(_, ends)| ends.iter().take_while(|&&s| s == slot).count());
            let neighbor = self.take_as_one(slot, counts);
            if neighbor.slot() != self.vertex.slot {
                return Some(neighbor);
            }
        }
    }

    #[inline]
    fn entries(&self) -> usize {
        self.rows[0].1.len() + self.rows[1].1.len()
    }
}

impl<'a> Iterator for Edges<'a> {
    type Item = Neighbor<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Neighbor<'a>> {
        if self.merges {
            return self.next_distinct();
        }
        match self.rows {
            [(_, &[slot, ..]), _] => Some(self.take_as_one(slot, [1, 0])),
            [_, (_, &[slot, ..])] => Some(self.take_as_one(slot, [0, 1])),
            _ => None,
        }
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (if self.merges { 0 } else { self.entries() }, Some(self.entries()))
    }

    #[inline]
    fn fold<T, F: FnMut(T, Neighbor<'a>) -> T>(mut self, mut all: T, mut add: F) -> T {
        if self.merges {
            return std::iter::from_fn(|| self.next_distinct()).fold(all, add);
        }
        for (side, (start, slots)) in self.rows.into_iter().enumerate() {
            for (position, &slot) in (start..).zip(slots) {
                let own = position..position + 1;
                let positions = if side == 0 { [own, 0..0] } else { [0..0, own] };
                all = add(all, Neighbor { topology: self.vertex.topology, slot, positions });
            }
        }
        all
    }

    #[inline]
    fn count(self) -> usize {
        if self.merges { self.fold(0, |count, _| count + 1) } else { self.entries() }
    }

    #[inline(always)]
    fn nth(&mut self, n: usize) -> Option<Neighbor<'a>> {
        if self.merges && n < self.entries() {
            (0..n).try_for_each(|_| self.next_distinct().map(drop))?;
        } else {
            let out = n.min(self.rows[0].1.len());
            self.take_as_one(0, [out, (n - out).min(self.rows[1].1.len())]);
        }
        self.next()
    }
}
