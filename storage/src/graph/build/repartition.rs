//! The same graph in another layout.

use std::sync::Arc;

use bytemuck::Pod;

use super::codes::Dictionary;
use super::locality;
use super::placement::{self, take_front};
use super::rows::RowReader;
use crate::error::Result;
use crate::graph::Graph;
use crate::graph::id::VertexId;
use crate::graph::layout::{Adjacency, Layout, Routing, WeightSlice, Weights};
use crate::graph::partitioning::Partitioning;
use crate::graph::vertex_table::VertexTable;
use crate::system::memory::{self, prefetch};
use crate::system::parallel;

impl Graph {
    /// The same graph, laid out as `partitioning` says. It is worth its cost for a graph that is
    /// [saved](Self::save), or that many programs will run on.
    ///
    /// It takes O(n + m log d) time, where d is the greatest degree, and the memory of a second
    /// graph. If the layout stays as it is, the result is a clone.
    ///
    /// ```
    /// # use superstep_storage::{GraphBuilder, Partitioning};
    /// let mut edges = GraphBuilder::undirected();
    /// edges.add_edge("lemon", "lime");
    /// let graph = edges.build()?.partitioned(Partitioning::Locality)?;
    /// assert_eq!(graph.partitioning(), Partitioning::Locality);
    /// # Ok::<(), superstep_storage::StorageError>(())
    /// ```
    ///
    /// # Errors
    /// If the graph's file is damaged.
    pub fn partitioned(&self, partitioning: Partitioning) -> Result<Self> {
        let old = &*self.0;
        let by_hash = self.partitioning() == Partitioning::Hash;
        if by_hash && locality::is_considered(partitioning, &old.vertices) {
            self.verify()?;
            return Ok(by_locality(old, partitioning)?.unwrap_or_else(|| self.clone()));
        }
        if !by_hash && partitioning == Partitioning::Hash {
            self.verify()?;
            return by_hash_again(self);
        }
        Ok(self.clone())
    }
}

fn by_locality(old: &Layout, partitioning: Partitioning) -> Result<Option<Graph>> {
    let mut sides = Vec::new();
    for rows in old.adjacencies() {
        sides.push(RowReader::in_memory(rows.offsets.all()?, rows.ends.all()?));
    }
    let order =
        locality::find(partitioning, &mut sides, old.slots().all()?, old.partition_starts());
    let order = order.map_err(|_| old.damaged("a vertex is out of its place"))?;
    let Some(order) = order else { return Ok(None) };
    moved(old, order.table(&old.vertices)?, &order.old_slots, &order.new_slots).map(Some)
}

/// Places the vertices just as building the graph from its edges would.
fn by_hash_again(graph: &Graph) -> Result<Graph> {
    let old = &*graph.0;
    let slots = old.slots().all()?;
    let mut integers = Vec::new();
    let mut texts = Vec::new();
    for &slot in slots {
        match old.id(slot as usize)? {
            VertexId::Integer(number) => integers.push(number),
            VertexId::Text(text) => texts.push(text),
        }
    }
    let dictionary = match graph.has_text_ids() {
        true => Dictionary::text(texts.len(), &|index| texts[index]),
        false => Dictionary::Integers(integers),
    };

    let mut loads = vec![0u32; slots.len()];
    for rows in old.adjacencies() {
        let mut rows = RowReader::in_memory(rows.offsets.all()?, rows.ends.all()?);
        for (load, &slot) in loads.iter_mut().zip(slots) {
            let row = rows.row(slot).unwrap_or_default();
            // An undirected self-loop has two ends and one entry.
            let loops = row.iter().filter(|&&end| end == slot && !graph.is_directed()).count();
            *load = load.saturating_add((row.len() + loops).try_into().unwrap_or(u32::MAX));
        }
    }
    loads.iter_mut().for_each(|load| *load = 1.max(*load));

    let table = placement::place(&dictionary, loads, graph.partition_count() as u32).table;
    let through = |indices: &[u32], slots: &[u32]| {
        parallel::fill(indices.len(), |slot| slots[indices[slot] as usize])
    };
    let old_slots = through(table.indices.all()?, slots);
    let new_slots = through(old.indices().all()?, table.slots.all()?);
    moved(old, table, &old_slots, &new_slots)
}

/// The graph whose vertices are those of `old`, moved to their places in `vertices`.
fn moved(
    old: &Layout,
    vertices: VertexTable,
    old_slots: &[u32],
    new_slots: &[u32],
) -> Result<Graph> {
    let side = |rows: &Adjacency| -> Result<Adjacency> {
        let ends = rows.ends.all()?;
        let mover = RowMover { offsets: rows.offsets.all()?, ends, old_slots, new_slots };
        let offsets = mover.new_offsets();
        let (ends, weights) = match rows.weights.range(0..ends.len())? {
            WeightSlice::None => (mover.rows(&offsets, &vec![(); ends.len()]).0, Weights::None),
            WeightSlice::Narrow(weights) => {
                let (ends, weights) = mover.rows(&offsets, weights);
                (ends, Weights::Narrow(weights.into()))
            }
            WeightSlice::Wide(weights) => {
                let (ends, weights) = mover.rows(&offsets, weights);
                (ends, Weights::Wide(weights.into()))
            }
        };
        let routing = Routing::new(&vertices.starts, &offsets, &ends);
        Ok(Adjacency { offsets: offsets.into(), ends: ends.into(), weights, routing })
    };
    Ok(Graph(Arc::new(Layout {
        edge_count: old.edge_count,
        is_simple: old.is_simple,
        weights: old.weights,
        by_source: side(&old.by_source)?,
        by_target: old.by_target.as_ref().map(side).transpose()?,
        vertices,
        file: None,
        fingerprint: Default::default(),
        origin: Default::default(),
        watchers: Default::default(),
    })))
}

/// Copies one side's rows to their new places.
struct RowMover<'a> {
    offsets: &'a [u64],
    ends: &'a [u32],
    old_slots: &'a [u32],
    new_slots: &'a [u32],
}

impl RowMover<'_> {
    fn new_offsets(&self) -> Vec<u64> {
        let degree = |old: u32| self.offsets[old as usize + 1] - self.offsets[old as usize];
        let mut offsets = parallel::fill(self.offsets.len(), |slot| {
            slot.checked_sub(1).map_or(0, |before| degree(self.old_slots[before]))
        });
        let mut sum = 0;
        for offset in &mut offsets {
            sum += *offset;
            *offset = sum;
        }
        offsets
    }

    /// The new ends and weights. Parallel edges keep their order.
    fn rows<W: Pod + Send + Sync>(&self, offsets: &[u64], weights: &[W]) -> (Vec<u32>, Vec<W>) {
        let mut new_ends = memory::zeroed(self.ends.len());
        let mut new_weights = memory::zeroed(self.ends.len());
        let mut ends_left = &mut new_ends[..];
        let mut weights_left = &mut new_weights[..];
        let pieces = parallel::pieces(self.old_slots.len()).into_iter().map(|slots| {
            let len = (offsets[slots.end] - offsets[slots.start]) as usize;
            (
                &self.old_slots[slots],
                take_front(&mut ends_left, len),
                take_front(&mut weights_left, len),
            )
        });
        parallel::for_each(pieces, |(rows, ends, into)| self.copy(rows, weights, ends, into));
        (new_ends, new_weights)
    }

    fn copy<W: Pod>(&self, rows: &[u32], weights: &[W], mut ends: &mut [u32], mut into: &mut [W]) {
        let mut keys: Vec<u64> = Vec::new();
        for (place, &old) in rows.iter().enumerate() {
            if let Some(&[near, .., far]) = rows.get(place + 8..place + 16) {
                prefetch(self.offsets, far as usize);
                prefetch(self.ends, self.offsets[near as usize] as usize);
                prefetch(weights, self.offsets[near as usize] as usize);
            }
            let span = self.offsets[old as usize] as usize..self.offsets[old as usize + 1] as usize;
            let row = take_front(&mut ends, span.len());
            for (new, &end) in row.iter_mut().zip(&self.ends[span.clone()]) {
                *new = self.new_slots[end as usize];
            }
            if size_of::<W>() == 0 {
                row.sort_unstable();
                continue;
            }
            keys.clear();
            keys.extend((0..).zip(&*row).map(|(place, &end)| u64::from(end) << 32 | place));
            keys.sort_unstable();
            let row_weights = take_front(&mut into, span.len());
            for ((end, weight), &key) in row.iter_mut().zip(row_weights).zip(&keys) {
                *end = (key >> 32) as u32;
                *weight = weights[span.start + key as u32 as usize];
            }
        }
    }
}
