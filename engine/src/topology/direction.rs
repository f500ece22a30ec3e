//! A vertex's edges in one direction.

use super::Csr;
use crate::Result;

/// Which of a vertex's edges are meant. In an undirected graph the first three are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub enum Direction {
    /// Those that leave it.
    Out,
    /// Those that arrive at it.
    In,
    /// Both. A directed self-loop is met twice.
    Both,
    /// One to each distinct neighbour, as in the simple undirected graph. Self-loops are left
    /// out, and all edges between two vertices count as one, with the greatest of their weights.
    Neighbors,
}

/// One or two sets of rows that together hold each vertex's edges in some direction.
#[derive(Clone, Copy)]
pub(crate) struct CsrPair<'a> {
    pub first: Csr<'a>,
    pub second: Option<Csr<'a>>,
}

impl<'a> CsrPair<'a> {
    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = &Csr<'a>> {
        std::iter::once(&self.first).chain(&self.second)
    }

    /// The edges of the vertices in `slots`.
    #[inline]
    pub fn edges_of_listed(&self, slots: impl Iterator<Item = u32> + Clone) -> u64 {
        let mut edges = 0;
        for rows in self.iter() {
            edges += slots.clone().map(|slot| rows.degree(slot as usize) as u64).sum::<u64>();
        }
        edges
    }

    /// The edges of the vertices whose `bits` are set, among the 64 slots from `first`.
    #[inline(always)]
    pub fn edges_of(&self, first: usize, mut bits: u64) -> u64 {
        let mut edges = 0;
        while bits != 0 {
            // A run of vertices costs no more than one.
            let start = bits.trailing_zeros();
            let stop = start + (bits >> start).trailing_ones();
            edges += self.edges_before(first + stop as usize)
                - self.edges_before(first + start as usize);
            bits &= u64::MAX.unbounded_shl(stop);
        }
        edges
    }

    #[inline(always)]
    pub fn edges_before(&self, slot: usize) -> u64 {
        self.first.edges_before(slot)
            + self.second.as_ref().map_or(0, |rows| rows.edges_before(slot))
    }
}

/// The edges that broadcasts follow, seen from both ends.
#[derive(Clone, Copy)]
pub(crate) struct BroadcastEdges<'a> {
    pub by_sender: CsrPair<'a>,
    pub by_receiver: CsrPair<'a>,
    /// Whether those two are the same.
    pub is_symmetric: bool,
}

impl<'a> BroadcastEdges<'a> {
    /// For any direction but [`Direction::Neighbors`] on a graph that is not simple.
    pub fn along(direction: Direction, out: &Csr<'a>, into: &Csr<'a>, directed: bool) -> Self {
        let one = |rows: &Csr<'a>| CsrPair { first: *rows, second: None };
        if !directed {
            return Self::symmetric(one(out));
        }
        match direction {
            Direction::Out => {
                Self { by_sender: one(out), by_receiver: one(into), is_symmetric: false }
            }
            Direction::In => {
                Self { by_sender: one(into), by_receiver: one(out), is_symmetric: false }
            }
            Direction::Both | Direction::Neighbors => {
                Self::symmetric(CsrPair { first: *out, second: Some(*into) })
            }
        }
    }

    pub fn check_weights(&mut self) -> Result<()> {
        for CsrPair { first, second } in [&mut self.by_sender, &mut self.by_receiver] {
            first.check_weights()?;
            if let Some(second) = second {
                second.check_weights()?;
            }
        }
        Ok(())
    }

    fn symmetric(sides: CsrPair<'a>) -> Self {
        Self { by_sender: sides, by_receiver: sides, is_symmetric: true }
    }
}
