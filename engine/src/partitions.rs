//! The partition step: work that does not fit one vertex.

use std::ops::{Index, Range};

use rayon::prelude::*;

use crate::aggregate::merged;
use crate::peers::{owner, share};
use crate::{Aggregate, Data, Engine, Error, Result};

/// Numbered pieces of work, dealt out to the processes and threads of an [`Engine`].
///
/// Each step runs a function on every partition, and then keeps, reduces or exchanges the results.
/// On a cluster every process must take the same steps in the same order.
///
/// ```
/// # use superstep_engine::*;
/// let engine = Engine::new()?;
/// let partitions = engine.partitions(4);
/// let inboxes = partitions.exchange(|from| [(from / 2, from)])?;
/// let Greatest(most) = partitions.reduce(|to| Greatest(Some(inboxes[to].len())))?;
/// assert_eq!(most, Some(2));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Partitions<'e> {
    engine: &'e Engine,
    count: usize,
}

/// A result for each partition that this process owns, indexed by partition number.
#[derive(Clone, Debug)]
pub struct PerPartition<T> {
    first: usize,
    results: Vec<T>,
}

impl<'e> Partitions<'e> {
    pub(crate) fn new(engine: &'e Engine, count: usize) -> Self {
        Self { engine, count }
    }

    /// The number of partitions, over all processes.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The partitions that this process runs.
    pub fn owned(&self) -> Range<usize> {
        share(self.count, self.engine.peers.own, self.engine.peers.count)
    }

    /// The process that runs `partition`.
    pub fn process_of(&self, partition: usize) -> usize {
        owner(self.count, partition, self.engine.peers.count)
    }

    /// Runs `step` on each partition, and keeps each result where it was made.
    pub fn map<T: Send>(&self, step: impl Fn(usize) -> T + Sync) -> Result<PerPartition<T>> {
        let meter = self.engine.meter(self.owned().len() as u64);
        let run = |partition| self.engine.cancel.check().map(|()| meter.count(|| step(partition)));
        let each = || self.owned().into_par_iter().with_max_len(1).map(run).collect();
        Ok(PerPartition { first: self.owned().start, results: self.engine.enter(each)? })
    }

    /// Runs `step` on each partition's `state`, to change it in place.
    pub fn update<T: Send>(
        &self,
        state: &mut PerPartition<T>,
        step: impl Fn(usize, &mut T) + Sync,
    ) -> Result<()> {
        let meter = self.engine.meter(state.results.len() as u64);
        let each = state.results.par_iter_mut().enumerate().with_max_len(1);
        self.engine.enter(|| {
            each.try_for_each(|(offset, own)| {
                self.engine.cancel.check().map(|()| meter.count(|| step(state.first + offset, own)))
            })
        })
    }

    /// Runs `step` on each partition, and gives every process the merged results.
    ///
    /// They are merged in partition order, so even a sum of floats is the same on any number of
    /// threads and processes.
    pub fn reduce<A: Aggregate>(&self, step: impl Fn(usize) -> A + Sync) -> Result<A> {
        let parts = self.map(step)?.results;
        let all = || self.engine.peers.all_gather("a step that reduces", parts);
        self.engine.enter(|| Ok(merged(all()?.into_iter().flatten())))
    }

    /// Runs `step` on each partition, and delivers the items it yields to the partitions named
    /// with them. Each receives its items in the order of their senders.
    pub fn exchange<T: Data, I: IntoIterator<Item = (usize, T)>>(
        &self,
        step: impl Fn(usize) -> I + Sync,
    ) -> Result<PerPartition<Vec<T>>> {
        let sent = self.map(|partition| step(partition).into_iter().collect::<Vec<_>>())?;
        let (peers, first) = (&self.engine.peers, self.owned().start);
        self.engine.enter(|| {
            let mut inboxes: Vec<Vec<T>> = vec![Vec::new(); self.count];
            for (to, item) in sent.results.into_iter().flatten() {
                let unknown = || Error::Invalid(format!("no partition {to} among {}", self.count));
                inboxes.get_mut(to).ok_or_else(unknown)?.push(item);
            }
            let mut parcels = vec![Vec::new(); peers.count];
            for (to, inbox) in inboxes.into_iter().enumerate() {
                parcels[self.process_of(to)].push(inbox);
            }
            let parcels = peers.trade("a step that exchanges", parcels)?.into_iter();
            let results = parcels.reduce(|mut all, more| {
                all.iter_mut().zip(more).for_each(|(inbox, more)| inbox.extend(more));
                all
            });
            Ok(PerPartition { first, results: results.unwrap_or_default() })
        })
    }
}

impl<T> PerPartition<T> {
    /// The results, in partition order.
    pub fn iter(&self) -> std::slice::Iter<'_, T> {
        self.results.iter()
    }

    /// The results, in partition order.
    pub fn into_vec(self) -> Vec<T> {
        self.results
    }
}

impl<T> Index<usize> for PerPartition<T> {
    type Output = T;

    /// Panics if another process owns `partition`.
    fn index(&self, partition: usize) -> &T {
        &self.results[partition - self.first]
    }
}
