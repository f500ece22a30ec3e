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
    let (forest, indices) = (Forest::new(shard.slot_count()), shard.indices());
    let unite = |a: usize, b: usize| forest.join_by(a, b, |slot| (indices[slot], slot));
    let join = |vertex: Vertex, most: usize| {
        let edges = vertex.edges(Direction::Both).filter(|to| is_member(to.slot()) && counts(to));
        edges.take(most).for_each(|to| unite(vertex.slot(), to.slot()));
    };

    shard.for_each(|partition| {
        let members = partition.filter(|vertex| is_member(vertex.slot()));
        members.for_each(|vertex| join(vertex, FIRST_EDGES));
    })?;
    let mirrors = shard.mirrors();
    let largest = commonest_root(&forest, &is_member);
    shard.for_each(|partition| {
        for vertex in partition.filter(|vertex| is_member(vertex.slot())) {
            let has_more = vertex.edges(Direction::Both).count() > FIRST_EDGES;
            if has_more && forest.root(vertex.slot()) != forest.root(largest) {
                join(vertex, usize::MAX);
            } else if has_more && !mirrors.is_empty() {
                // The other process's largest set need not be joined to this one.
                let edges = vertex.edges(Direction::Both).filter(|to| to.slot() >= mirrors.start);
                let edges = edges.filter(|to| is_member(to.slot()) && counts(to));
                edges.for_each(|to| unite(largest, to.slot()));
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

/// A guess at the largest set, from a sample. A wrong one costs only time.
fn commonest_root(forest: &Forest, is_member: impl Fn(usize) -> bool) -> usize {
    let sample = (0..forest.len()).step_by((forest.len() / 1024) | 1);
    let mut roots: Vec<_> = sample.filter(|&s| is_member(s)).map(|s| forest.root(s)).collect();
    roots.sort_unstable();
    roots.chunk_by(usize::eq).max_by_key(|same| same.len()).map_or(0, |same| same[0])
}
