//! Connected components by union-find, in partition steps.
//!
//! This is Afforest (Sutton, Ben-Nun and Barak, 2018).
//!
//! **Input.** A shard, and two tests that pick a subgraph: which slots are members, and which edges
//! count. Edges are walked in both directions.
//!
//! **Method.**
//!
//! 1. Every member is joined to its first two neighbours. On most graphs that already puts most of
//!    the largest component into one set.
//! 2. A sample of the members shows whether one set has more than half of them.
//! 3. If so, the members of that set skip their other edges, since an edge that leaves the set is
//!    also seen from its other end. If not, every edge is looked at once, from its earlier end.
//! 4. On a cluster, each process has now joined only its own slots. `contraction.rs` joins the sets
//!    that share a vertex.
//!
//! A graph with no more edges than step 1 would look at, such as a road map, has them all joined at once.
//!
//! **Why.** Step 3 skips most edges of a graph with one giant component. On other graphs, nearly all
//! edges are found to lie within a set by one read. The time goes to cache misses, so the loops
//! below start their loads early, and it matters which of them are inlined.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use hashbrown::HashSet;
use superstep_engine::{
    Direction, Partition, Partitioning, Result, Shard, Vertex, VertexIndex, memory,
};

use crate::connectivity::contraction;
use crate::connectivity::disjoint_sets::Forest;

/// How many edges of each vertex are joined before the sample is taken.
const FIRST_EDGES: usize = 2;

/// The components of a shard's slots.
pub(crate) struct Labels<'s> {
    forest: Forest,
    /// By root: the smallest index in its set, or on a cluster in its whole component, XOR `flip`.
    labels: Cow<'s, [u32]>,
    flip: u32,
}

impl<'s> Labels<'s> {
    /// For a forest whose roots are their sets' smallest vertices.
    fn of_roots(shard: &'s Shard, forest: Forest) -> Self {
        Self { forest, labels: bytemuck::cast_slice(shard.indices()).into(), flip: 0 }
    }

    /// For any forest. The labels are inverted, so that their array starts as zeros, and takes no memory
    /// where there are no roots.
    fn find(shard: &Shard, forest: Forest) -> Result<Self> {
        let indices = shard.indices();
        let inverted: Vec<AtomicU32> = bytemuck::zeroed_vec(indices.len());
        let offer = |slot: usize| {
            let smallest = &inverted[forest.root(slot)];
            if !indices[slot].get() > smallest.load(Relaxed) {
                smallest.fetch_max(!indices[slot].get(), Relaxed);
            }
        };
        shard.for_each_piece(|partition| partition.for_each(|vertex| offer(vertex.slot())))?;
        shard.mirrors().for_each(offer);
        let labels = inverted.into_iter().map(AtomicU32::into_inner).collect();
        Ok(Self { forest, labels: Cow::Owned(labels), flip: u32::MAX })
    }

    /// The smallest vertex in the component of `slot`.
    #[inline]
    pub fn label(&self, slot: usize) -> VertexIndex {
        VertexIndex::new(self.labels[self.forest.root(slot)] ^ self.flip)
    }

    /// A vertex is in one set at its owner and another at each mirror. All are one component.
    fn join_processes(&mut self, shard: &Shard) -> Result<()> {
        let at_owners = shard.map(|vertex| self.label(vertex.slot()))?;
        let at_owners = shard.by_slot(&at_owners)?;
        // Most mirrors give a pair that another has given.
        let pairs = shard.mirrors().map(|slot| [self.label(slot), at_owners[slot]]);
        let mut same = HashSet::new();
        for pair in pairs.filter(|[here, there]| here != there) {
            same.insert(pair);
        }
        let same = same.into_iter().collect();
        let roots: Vec<_> =
            (0..shard.slot_count()).filter(|&slot| self.forest.root(slot) == slot).collect();
        let wanted = roots.iter().map(|&root| self.label(root)).collect();
        let smallest = contraction::smallest(shard.engine(), same, wanted)?;
        for (root, label) in roots.into_iter().zip(smallest) {
            self.labels.to_mut()[root] = label.get() ^ self.flip;
        }
        Ok(())
    }
}

/// The components of the subgraph of the slots that are `members` and the edges that `count`. An
/// edge is named by a vertex and its place among that vertex's edges in both directions.
pub(crate) fn connect<'s>(
    shard: &'s Shard,
    is_member: impl Fn(usize) -> bool + Sync,
    counts: impl Fn(Vertex, usize) -> bool + Sync,
) -> Result<Labels<'s>> {
    let graph = shard.graph();
    // By locality, slots follow the edges and ids need not. Joining by slot then keeps the trees flat,
    // which pays for a pass to find the labels.
    let indices = (graph.partitioning() == Partitioning::Hash).then(|| shard.indices());
    let forest = Forest::new(shard.slot_count());
    let sets = Sets { indices, mirrors: shard.mirrors(), forest, is_member, counts };
    if graph.edge_count() <= (FIRST_EDGES * graph.vertex_count()) as u64 {
        shard.for_each_piece(|partition| sets.join_few(partition))?;
    } else {
        shard.for_each_piece(|partition| sets.join_first_edges(partition))?;
        if let Some(largest) = majority_set(&sets.forest, &sets.is_member) {
            shard.for_each_piece(|partition| sets.join_outside(largest, partition))?;
        } else {
            shard.for_each_piece(|partition| {
                partition.for_each(|own| sets.forest.flatten(own.slot()))
            })?;
            shard.for_each_piece(|partition| sets.join_all(partition))?;
        }
    }
    let mut found = match indices {
        Some(_) => Labels::of_roots(shard, sets.forest),
        None => Labels::find(shard, sets.forest)?,
    };
    if shard.engine().processes() > 1 {
        found.join_processes(shard)?;
    }
    Ok(found)
}

/// The sets of a subgraph's slots, while they are being joined.
struct Sets<'s, M, C> {
    /// With these, a root is its set's smallest vertex. Without, it is its first slot.
    indices: Option<&'s [VertexIndex]>,
    mirrors: Range<usize>,
    forest: Forest,
    is_member: M,
    counts: C,
}

impl<M: Fn(usize) -> bool, C: Fn(Vertex, usize) -> bool> Sets<'_, M, C> {
    #[inline]
    fn join(&self, a: usize, b: usize) {
        match self.indices {
            Some(indices) => self.forest.join_by(a, b, |slot| (indices[slot], slot)),
            None => self.forest.join(a, b),
        }
    }

    /// Joins every edge from its earlier end, with no sample.
    fn join_few(&self, partition: Partition) {
        for vertex in partition.filter(|vertex| (self.is_member)(vertex.slot())) {
            self.join_from(vertex, vertex.slot());
        }
    }

    fn join_first_edges(&self, partition: Partition) {
        // Each row starts with a cache miss. Those of a batch overlap, if no join comes between.
        const BATCH: usize = 256;
        let mut batch = Vec::with_capacity(BATCH + FIRST_EDGES);
        for vertex in partition.filter(|vertex| (self.is_member)(vertex.slot())) {
            let [out, into] = vertex.edges(Direction::Both).slots();
            for place in 0..FIRST_EDGES.min(out.len() + into.len()) {
                let to = *out.get(place).unwrap_or_else(|| &into[place - out.len()]);
                batch.push((vertex, place, to as usize));
            }
            if batch.len() >= BATCH {
                self.join_batch(&mut batch);
            }
        }
        self.join_batch(&mut batch);
    }

    /// Each of `batch` is a vertex, the place of an edge among its own, and that edge's far end.
    #[inline]
    fn join_batch(&self, batch: &mut Vec<(Vertex, usize, usize)>) {
        batch.iter().for_each(|&(_, _, to)| self.forest.prefetch(to));
        batch.retain(|&(vertex, place, to)| (self.is_member)(to) && (self.counts)(vertex, place));
        batch.drain(..).for_each(|(vertex, _, to)| self.join(vertex.slot(), to));
    }

    /// The members that have more than their first edges.
    #[inline]
    fn unfinished<'a>(&self, partition: Partition<'a>) -> impl Iterator<Item = Vertex<'a>> {
        partition.filter(|vertex| {
            vertex.edges(Direction::Both).count() > FIRST_EDGES && (self.is_member)(vertex.slot())
        })
    }

    /// Joins the remaining edges of the members that are not in the set of `largest`.
    fn join_outside(&self, largest: usize, partition: Partition) {
        for vertex in self.unfinished(partition) {
            if self.forest.root(vertex.slot()) != self.forest.root(largest) {
                self.join_from(vertex, 0);
            } else if !self.mirrors.is_empty() {
                // The other process's largest set need not be joined to this one.
                self.join_from(vertex, self.mirrors.start);
            }
        }
    }

    /// Joins every edge from its earlier end, and meanwhile loads what the vertex after next needs.
    fn join_all(&self, partition: Partition) {
        let mut ahead = self.unfinished(partition.clone()).skip(2);
        for vertex in self.unfinished(partition) {
            if let Some(next) = ahead.next() {
                for row in next.edges(Direction::Both).slots() {
                    (0..row.len()).step_by(16).for_each(|place| memory::prefetch(row, place + 512));
                    let later = row.iter().rev().take_while(|&&to| to as usize > next.slot());
                    later.for_each(|&to| self.forest.prefetch(to as usize));
                }
            }
            self.join_from(vertex, vertex.slot());
        }
    }

    /// Joins `vertex` to its neighbours from `first_slot` on.
    #[inline]
    fn join_from(&self, vertex: Vertex, first_slot: usize) {
        // Only parents are joined, so that the children of one parent stay so.
        let parent = self.forest.parent(vertex.slot());
        let [out, into] = vertex.edges(Direction::Both).slots();
        for (first, row) in [(0, out), (out.len(), into)] {
            for (place, &to) in (first..).zip(row).filter(|&(_, &to)| to as usize >= first_slot) {
                let other = self.forest.parent(to as usize);
                if other != parent && (self.is_member)(to as usize) && (self.counts)(vertex, place)
                {
                    self.join(parent, other);
                }
            }
        }
    }
}

/// A member of the set that has most members, if a sample shows one. A wrong guess costs only time.
fn majority_set(forest: &Forest, is_member: impl Fn(usize) -> bool) -> Option<usize> {
    let sample = (0..forest.len()).step_by((forest.len() / 1024) | 1);
    let mut roots: Vec<_> = sample.filter(|&s| is_member(s)).map(|s| forest.root(s)).collect();
    roots.sort_unstable();
    roots.chunk_by(usize::eq).find(|same| 2 * same.len() > roots.len()).map(|same| same[0])
}
