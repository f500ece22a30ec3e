//! Disjoint sets that any number of threads may join at once.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use superstep_engine::memory;

/// A parent always comes before its child in some fixed order. So no race can make a cycle, and a
/// set's root is its first member.
pub(crate) struct Forest(Vec<AtomicU32>);

impl Forest {
    pub fn new(len: usize) -> Self {
        let mut parents = memory::with_capacity(len);
        parents.extend((0..len as u32).map(AtomicU32::new));
        Self(parents)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn parent(&self, member: usize) -> usize {
        self.0[member].load(Relaxed) as usize
    }

    #[inline(always)]
    pub fn prefetch(&self, member: usize) {
        memory::prefetch(&self.0, member);
    }

    /// Makes `member` a child of its root. No join may run meanwhile.
    #[inline]
    pub fn flatten(&self, member: usize) {
        self.0[member].store(self.root(member) as u32, Relaxed);
    }

    /// Halves the path on its way. A racing write also names an ancestor, so either may win.
    #[inline]
    pub fn root(&self, mut member: usize) -> usize {
        loop {
            let parent = self.parent(member);
            let grandparent = self.0[parent].load(Relaxed);
            if grandparent as usize == parent {
                return parent;
            }
            self.0[member].store(grandparent, Relaxed);
            member = grandparent as usize;
        }
    }

    /// Joins two sets, with members in the order of their numbers.
    #[inline]
    pub fn join(&self, a: usize, b: usize) {
        self.join_by(a, b, |member| member);
    }

    /// Joins two sets, with members in the order of `key`, which must never tie.
    #[inline]
    pub fn join_by<K: Ord>(&self, mut a: usize, mut b: usize, key: impl Fn(usize) -> K) {
        loop {
            (a, b) = (self.root(a), self.root(b));
            if a == b {
                return;
            }
            let (parent, child) = if key(a) < key(b) { (a, b) } else { (b, a) };
            if self.0[child].compare_exchange(child as u32, parent as u32, Relaxed, Relaxed).is_ok()
            {
                return;
            }
        }
    }
}
