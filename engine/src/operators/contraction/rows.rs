//! The weighted rows of a [`CoarseGraph`](super::CoarseGraph).

use std::borrow::Cow;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use superstep_storage::layout::Layout;
use superstep_storage::{memory, parallel};

use super::groups::{Members, MergedRows};
use crate::{Graph, Result};

/// The rows of some vertices in a row. They hold each edge at both ends, and no self-loop.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct WeightedRows<'g> {
    offsets: Vec<usize>,
    ends: Cow<'g, [u32]>,
    /// Empty if all are 1.
    weights: Vec<f64>,
}

/// What an edge's weight becomes.
pub(super) type Weigh<'a> = Option<&'a (dyn Fn(f64) -> f64 + Sync)>;

impl<'g> WeightedRows<'g> {
    /// The rows of `slots`, and their weighted degrees, in which a self-loop counts twice.
    pub fn of_graph(
        graph: &'g Graph,
        slots: Range<usize>,
        weigh: Weigh,
    ) -> Result<(Self, Vec<f64>)> {
        let layout = Layout::of(graph);
        let mut sides = Vec::new();
        for rows in [layout.by_source(), layout.by_target()]
            .iter()
            .take(1 + usize::from(graph.is_directed()))
        {
            let offsets = rows.offsets.range(slots.start..slots.end + 1)?;
            let span = offsets[0] as usize..offsets[slots.len()] as usize;
            let weights = weigh.map(|_| rows.weights.range(span.clone())).transpose()?;
            sides.push((offsets, rows.ends.range(span)?, weights));
        }
        if let [(offsets, ends, None)] = sides[..]
            && graph.is_simple()
        {
            let offsets = parallel::fill(offsets.len(), |row| (offsets[row] - offsets[0]) as usize);
            let degrees =
                parallel::fill(slots.len(), |row| (offsets[row + 1] - offsets[row]) as f64);
            return Ok((Self { offsets, ends: ends.into(), weights: Vec::new() }, degrees));
        }

        // A directed self-loop is met in both rows, and an undirected one once.
        let loop_factor = if graph.is_directed() { 1.0 } else { 2.0 };
        let copy = |rows: Range<usize>| {
            let mut piece = Self::empty();
            let mut degrees = Vec::with_capacity(rows.len());
            for row in rows {
                let mut degree = 0.0;
                for &(offsets, ends, weights) in &sides {
                    for position in offsets[row] - offsets[0]..offsets[row + 1] - offsets[0] {
                        let position = position as usize;
                        let weight =
                            weigh.zip(weights).map(|(weigh, all)| weigh(all.get(position)));
                        if ends[position] as usize == slots.start + row {
                            degree += loop_factor * weight.unwrap_or(1.0);
                        } else {
                            degree += weight.unwrap_or(1.0);
                            piece.ends.to_mut().push(ends[position]);
                            piece.weights.extend(weight);
                        }
                    }
                }
                piece.offsets.push(piece.ends.len());
                degrees.push(degree);
            }
            (piece, degrees)
        };
        let (pieces, degrees): (Vec<_>, Vec<_>) =
            parallel::map(parallel::pieces(slots.len()), copy).into_iter().unzip();
        Ok((Self::concat(pieces), degrees.concat()))
    }

    fn empty() -> Self {
        Self { offsets: vec![0], ends: Cow::default(), weights: Vec::new() }
    }

    /// The rows of `parts`, one after another.
    pub fn concat(parts: Vec<Self>) -> Self {
        let mut offsets = vec![0];
        let mut ends = memory::with_capacity(parts.iter().map(Self::entries).sum());
        let mut weights = memory::with_capacity(parts.iter().map(|part| part.weights.len()).sum());
        for part in parts {
            offsets.extend(part.offsets[1..].iter().map(|stop| ends.len() + stop));
            ends.extend_from_slice(&part.ends);
            weights.extend(part.weights);
        }
        Self { offsets, ends: ends.into(), weights }
    }

    /// A copy of some `rows`, if there are weights.
    pub fn slice(&self, rows: Range<usize>) -> Self {
        let span = self.offsets[rows.start]..self.offsets[rows.end];
        Self {
            offsets: self.offsets[rows.start..=rows.end].iter().map(|at| at - span.start).collect(),
            ends: self.ends[span.clone()].to_vec().into(),
            weights: self.weights[span].to_vec(),
        }
    }

    pub fn entries(&self) -> usize {
        self.ends.len()
    }

    #[inline(always)]
    pub fn ends(&self, row: usize) -> &[u32] {
        &self.ends[self.offsets[row]..self.offsets[row + 1]]
    }

    #[inline(always)]
    pub fn for_each_edge(&self, row: usize, mut visit: impl FnMut(u32, f64)) {
        let span = self.offsets[row]..self.offsets[row + 1];
        let ends = &self.ends[span.clone()];
        match self.weights.get(span) {
            Some(weights) => {
                ends.iter().zip(weights).for_each(|(&far, &weight)| visit(far, weight))
            }
            None => ends.iter().for_each(|&far| visit(far, 1.0)),
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, soon: usize, later: usize) {
        memory::prefetch(&self.offsets, later);
        memory::prefetch(&self.ends, self.offsets[soon]);
        if !self.weights.is_empty() {
            memory::prefetch(&self.weights, self.offsets[soon]);
        }
    }

    /// A row for each group of `members`, which are rows here. `rename` gives the new end of an edge
    /// from a group, below `far_count`, or drops the edge.
    pub fn merged(
        &self,
        members: &Members,
        far_count: usize,
        rename: impl Fn(u32, u32) -> Option<u32> + Sync,
    ) -> WeightedRows<'static> {
        let add_edges = |group: u32, row: u32, rows: &mut MergedRows<f64>| {
            self.for_each_edge(row as usize, |far, weight| {
                if let Some(far) = rename(group, far) {
                    rows.add(far, &weight, |a, b| a + b);
                }
            });
        };
        let pieces = members.merge_rows(far_count, |row| self.ends(row as usize).len(), add_edges);
        let as_rows = |piece: MergedRows<f64>| WeightedRows {
            offsets: [0].into_iter().chain(piece.stops).collect(),
            ends: piece.ends.into(),
            weights: piece.values,
        };
        WeightedRows::concat(pieces.into_iter().map(as_rows).collect())
    }
}
