//! Connected components by union-find, in partition steps.
//!
//! This is Afforest (Sutton, Ben-Nun and Barak, 2018). Two edges of each vertex usually join most
//! of the largest component. Its members then skip their other edges: an edge that leaves it is
//! seen from its other end.

use std::borrow::Cow;

use superstep_engine::{Direction, Neighbor, Result, Shard, Vertex, VertexIndex};

use crate::contraction;
use crate::forest::Forest;

/// The components of a shard's slots.
pub(crate) struct Labels<'s> {
    forest: Forest,
    /// By root: its own index, or on a cluster the smallest in its whole component.
    labels: Cow<'s, [VertexIndex]>,
}

impl Labels<'_> {
    /// The smallest vertex in the component of `slot`.
    #[inline]
    pub fn label(&self, slot: usize) -> VertexIndex {
        self.labels[self.forest.root(slot)]
    }
}

/// The components of the subgraph of the slots that are `members` and the edges that `count`.
pub(crate) fn connect<'s>(
    shard: &'s Shard,
    is_member: impl Fn(usize) -> bool + Sync,
    counts: impl Fn(&Neighbor) -> bool + Sync,
) -> Result<Labels<'s>> {
    const FIRST_EDGES: usize = 2;
    const BATCH: usize = 256;
    let (forest, indices) = (Forest::of_slots(shard), shard.indices());
    let unite = |a: usize, b: usize| forest.join_by(a, b, |slot| (indices[slot], slot));
    let join_from = |vertex: Vertex, first_slot: usize| {
        let edges = vertex.edges(Direction::Both).filter(|to| to.slot() >= first_slot);
        edges.fold(forest.root(vertex.slot()), |root, to| {
            // Most neighbours are children of this root by now, and one read settles each of those.
            if forest.parent(to.slot()) == root || !is_member(to.slot()) || !counts(&to) {
                return root;
            }
            unite(root, to.slot());
            forest.root(root)
        });
    };

    shard.for_each(|partition| {
        // Each row starts with a cache miss. Those of a batch overlap, if no join comes between.
        let mut batch = Vec::with_capacity(BATCH + FIRST_EDGES);
        for vertex in partition.filter(|vertex| is_member(vertex.slot())) {
            let full = batch.len() + FIRST_EDGES;
            for to in vertex.edges(Direction::Both) {
                if is_member(to.slot()) && counts(&to) {
                    batch.push((vertex.slot(), to.slot()));
                    if batch.len() == full {
                        break;
                    }
                }
            }
            if batch.len() >= BATCH {
                batch.drain(..).for_each(|(a, b)| unite(a, b));
            }
        }
        batch.into_iter().for_each(|(a, b)| unite(a, b));
    })?;
    let mirrors = shard.mirrors();
    let (largest, is_most) = commonest_root(&forest, &is_member);
    if !is_most {
        shard.for_each(|partition| partition.for_each(|vertex| forest.flatten(vertex.slot())))?;
    }
    shard.for_each(|partition| {
        for vertex in partition.filter(|vertex| is_member(vertex.slot())) {
            if vertex.edges(Direction::Both).count() <= FIRST_EDGES {
                continue;
            }
            if !is_most {
                // No set is worth skipping. So an edge is seen from both ends, and one will do.
                join_from(vertex, vertex.slot());
            } else if forest.root(vertex.slot()) != forest.root(largest) {
                join_from(vertex, 0);
            } else if !mirrors.is_empty() {
                // The other process's largest set need not be joined to this one.
                join_from(vertex, mirrors.start);
            }
        }
    })?;

    let mut found = Labels { forest, labels: indices.into() };
    if shard.engine().processes() > 1 {
        // A vertex is in one set at its owner and another at each mirror. All are one component.
        let at_owners = shard.map(|vertex| found.label(vertex.slot()))?;
        let at_owners = shard.by_slot(&at_owners)?;
        let same = mirrors.map(|slot| [found.label(slot), at_owners[slot]]);
        let roots: Vec<_> =
            (0..shard.slot_count()).filter(|&slot| found.forest.root(slot) == slot).collect();
        let wanted = roots.iter().map(|&root| indices[root]).collect();
        let smallest = contraction::smallest(shard.engine(), same.collect(), wanted)?;
        roots
            .into_iter()
            .zip(smallest)
            .for_each(|(root, label)| found.labels.to_mut()[root] = label);
    }
    Ok(found)
}

/// A guess, from a sample, at the largest set and whether it has most members. A wrong one costs
/// only time.
fn commonest_root(forest: &Forest, is_member: impl Fn(usize) -> bool) -> (usize, bool) {
    let sample = (0..forest.len()).step_by((forest.len() / 1024) | 1);
    let mut roots: Vec<_> = sample.filter(|&s| is_member(s)).map(|s| forest.root(s)).collect();
    roots.sort_unstable();
    let commonest = roots.chunk_by(usize::eq).max_by_key(|same| same.len());
    commonest.map_or((0, false), |same| (same[0], 2 * same.len() > roots.len()))
}
