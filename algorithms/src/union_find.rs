//! Connected components by union-find, in partition steps.
//!
//! This is Afforest (Sutton, Ben-Nun and Barak, 2018). Two edges of each vertex usually join most
//! of the largest component. Its members then skip their other edges: an edge that leaves it is
//! seen from its other end.

use std::borrow::Cow;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use superstep_engine::{Direction, Neighbor, Result, Shard, Vertex, VertexIndex};

use crate::contraction;

/// Disjoint sets of slots, which any number of partitions may join at once.
///
/// A parent always has a smaller vertex index than its child. So no race can make a cycle, and a
/// set's root is its smallest vertex.
pub(crate) struct Forest<'s> {
    parents: Vec<AtomicU32>,
    indices: &'s [VertexIndex],
    /// By root: its own index, or on a cluster the smallest in its whole component.
    labels: Cow<'s, [VertexIndex]>,
}

/// The components of the subgraph of the slots that are `members` and the edges that `count`.
pub(crate) fn connect<'s>(
    shard: &'s Shard,
    is_member: impl Fn(usize) -> bool + Sync,
    counts: impl Fn(&Neighbor) -> bool + Sync,
) -> Result<Forest<'s>> {
    const FIRST_EDGES: usize = 2;
    let mut forest = Forest::new(shard.indices());
    let join = |vertex: Vertex, most: usize| {
        let edges = vertex.edges(Direction::Both).filter(|to| is_member(to.slot()) && counts(to));
        edges.take(most).for_each(|to| forest.join(vertex.slot(), to.slot()));
    };

    shard.for_each(|partition| {
        let members = partition.filter(|vertex| is_member(vertex.slot()));
        members.for_each(|vertex| join(vertex, FIRST_EDGES));
    })?;
    let mirrors = shard.mirrors();
    let largest = forest.commonest_root(&is_member);
    shard.for_each(|partition| {
        for vertex in partition.filter(|vertex| is_member(vertex.slot())) {
            let has_more = vertex.edges(Direction::Both).count() > FIRST_EDGES;
            if has_more && forest.root(vertex.slot()) != forest.root(largest) {
                join(vertex, usize::MAX);
            } else if has_more && !mirrors.is_empty() {
                // The other process's largest set need not be joined to this one.
                let edges = vertex.edges(Direction::Both).filter(|to| to.slot() >= mirrors.start);
                let edges = edges.filter(|to| is_member(to.slot()) && counts(to));
                edges.for_each(|to| forest.join(largest, to.slot()));
            }
        }
    })?;

    if shard.engine().processes() > 1 {
        // A vertex is in one set at its owner and another at each mirror. All are one component.
        let at_owners = shard.map(|vertex| forest.label(vertex.slot()))?;
        let at_owners = shard.by_slot(&at_owners)?;
        let same = mirrors.map(|slot| [forest.label(slot), at_owners[slot]]);
        let roots: Vec<_> =
            (0..shard.slot_count()).filter(|&slot| forest.root(slot) == slot).collect();
        let wanted = roots.iter().map(|&root| forest.indices[root]).collect();
        let smallest = contraction::smallest(shard.engine(), same.collect(), wanted)?;
        roots
            .into_iter()
            .zip(smallest)
            .for_each(|(root, label)| forest.labels.to_mut()[root] = label);
    }
    Ok(forest)
}

impl<'s> Forest<'s> {
    fn new(indices: &'s [VertexIndex]) -> Self {
        Self {
            parents: (0..indices.len() as u32).map(AtomicU32::new).collect(),
            indices,
            labels: indices.into(),
        }
    }

    /// The smallest vertex in the set of `slot`.
    #[inline]
    pub fn label(&self, slot: usize) -> VertexIndex {
        self.labels[self.root(slot)]
    }

    /// Halves the path on its way. A racing write also names an ancestor, so either may win.
    #[inline]
    fn root(&self, mut slot: usize) -> usize {
        loop {
            let parent = self.parents[slot].load(Relaxed) as usize;
            let grandparent = self.parents[parent].load(Relaxed);
            if grandparent as usize == parent {
                return parent;
            }
            self.parents[slot].store(grandparent, Relaxed);
            slot = grandparent as usize;
        }
    }

    #[inline]
    fn join(&self, mut a: usize, mut b: usize) {
        loop {
            (a, b) = (self.root(a), self.root(b));
            if a == b {
                return;
            }
            let (parent, child) =
                if (self.indices[a], a) < (self.indices[b], b) { (a, b) } else { (b, a) };
            let (root, parent) = (child as u32, parent as u32);
            if self.parents[child].compare_exchange(root, parent, Relaxed, Relaxed).is_ok() {
                return;
            }
        }
    }

    /// A guess at the largest set, from a sample. A wrong one costs only time.
    fn commonest_root(&self, is_member: impl Fn(usize) -> bool) -> usize {
        let sample = (0..self.parents.len()).step_by((self.parents.len() / 1024) | 1);
        let mut roots: Vec<_> = sample.filter(|&s| is_member(s)).map(|s| self.root(s)).collect();
        roots.sort_unstable();
        roots.chunk_by(usize::eq).max_by_key(|same| same.len()).map_or(0, |same| same[0])
    }
}
