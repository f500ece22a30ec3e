//! Partition steps with no graph.

use std::ops::{Index, Range};

use crate::peers::{owner, share};
use crate::{Aggregate, Data, Engine, Error, Result, parallel};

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

impl Engine {
    /// `count` partitions of work that has no graph, for partition steps.
    pub fn partitions(&self, count: usize) -> Partitions<'_> {
        Partitions { engine: self, count }
    }

    /// Runs `work` on each of `items`, on the threads of this process alone, and returns the results
    /// in order. A partition step can call it to split its own work further.
    pub fn each<T: Send, R: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> R + Sync,
    ) -> Result<Vec<R>> {
        let tasks = parallel::Tasks::new(items);
        self.each_number(tasks.count(), &|number| work(tasks.take(number)))
    }

    /// It is compiled once for each type of result, however many steps there are.
    fn each_number<R: Send>(
        &self,
        count: usize,
        work: &(dyn Fn(usize) -> R + Sync),
    ) -> Result<Vec<R>> {
        let meter = self.meter(count as u64);
        let task = |number: usize| {
            self.cancel.check()?;
            let result = work(number);
            meter.advance();
            Ok(result)
        };
        self.enter(|| parallel::try_map(count, &task))
    }
}

impl Partitions<'_> {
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
        let owned = self.owned();
        let results = self.engine.each_number(owned.len(), &|offset| step(owned.start + offset))?;
        Ok(PerPartition { first: owned.start, results })
    }

    /// Runs `step` on each partition's `state`, to change it in place.
    pub fn update<T: Send>(
        &self,
        state: &mut PerPartition<T>,
        step: impl Fn(usize, &mut T) + Sync,
    ) -> Result<()> {
        let partitions = (state.first..).zip(&mut state.results);
        self.engine.each(partitions, |(partition, own)| step(partition, own)).map(drop)
    }

    /// Runs `step` on each partition, and gives every process the merged results.
    ///
    /// They are merged in partition order, so even a sum of floats is the same on any number of
    /// threads and processes.
    pub fn reduce<A: Aggregate>(&self, step: impl Fn(usize) -> A + Sync) -> Result<A> {
        self.merge(self.map(step)?.results)
    }

    fn merge<A: Aggregate>(&self, own: Vec<A>) -> Result<A> {
        self.engine.enter(|| {
            let mut all = A::default();
            for of_process in self.engine.peers.all_gather("a step that reduces", own)? {
                for part in of_process {
                    all.merge(part);
                }
            }
            Ok(all)
        })
    }

    /// Runs `step` on each partition, and delivers the items it yields to the partitions named
    /// with them. Each receives its items in the order of their senders.
    pub fn exchange<T: Data, I: IntoIterator<Item = (usize, T)>>(
        &self,
        step: impl Fn(usize) -> I + Sync,
    ) -> Result<PerPartition<Vec<T>>> {
        let sent = self.map(|partition| step(partition).into_iter().collect::<Vec<_>>())?;
        self.deliver(sent.results)
    }

    fn deliver<T: Data>(&self, sent: Vec<Vec<(usize, T)>>) -> Result<PerPartition<Vec<T>>> {
        let peers = &self.engine.peers;
        self.engine.enter(|| {
            let mut inboxes = Vec::new();
            inboxes.resize_with(self.count, Vec::new);
            for of_partition in sent {
                for (to, item) in of_partition {
                    let unknown =
                        || Error::Invalid(format!("no partition {to} among {}", self.count));
                    inboxes.get_mut(to).ok_or_else(unknown)?.push(item);
                }
            }
            let mut parcels = Vec::new();
            parcels.resize_with(peers.count, Vec::new);
            for (to, inbox) in inboxes.into_iter().enumerate() {
                parcels[self.process_of(to)].push(inbox);
            }

            let mut parcels = peers.trade("a step that exchanges", parcels)?.into_iter();
            let mut results: Vec<Vec<T>> = parcels.next().unwrap_or_default();
            for parcel in parcels {
                for (inbox, mut more) in results.iter_mut().zip(parcel) {
                    inbox.append(&mut more);
                }
            }
            Ok(PerPartition { first: self.owned().start, results })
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
