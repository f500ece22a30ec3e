//! Parallel loops that are compiled once.
//!
//! Each use of a rayon iterator expands to thousands of lines, and the engine's generic code is
//! compiled again for every program. So that code runs its tasks through `dyn Fn`. A task must be
//! long enough to hide the cost of that call and of one uncontended lock.

mod fill;
mod spin_pool;

use std::sync::{Mutex, PoisonError};

pub(crate) use fill::fill;
use rayon::prelude::*;
pub(crate) use spin_pool::SpinPool;

use crate::Result;

/// Runs `work` on each of `items`, on the current pool. After an error, the rest may be left out.
pub(crate) fn for_each<T: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> Result<()> + Sync,
) -> Result<()> {
    let tasks = Tasks::new(items);
    for_each_number(tasks.len(), &|number| work(tasks.take(number)))
}

/// Like [`for_each`], and returns the results in order.
pub(crate) fn map<R: Send>(
    count: usize,
    work: &(dyn Fn(usize) -> Result<R> + Sync),
) -> Result<Vec<R>> {
    let results = Tasks::empty(count);
    for_each_number(count, &|number| work(number).map(|result| results.put(number, result)))?;
    let mut in_order = Vec::with_capacity(count);
    for number in 0..count {
        in_order.push(results.take(number));
    }
    Ok(in_order)
}

fn for_each_number(count: usize, work: &(dyn Fn(usize) -> Result<()> + Sync)) -> Result<()> {
    (0..count).into_par_iter().with_max_len(1).try_for_each(work)
}

/// Numbered items, each of which one thread takes.
pub(crate) struct Tasks<T>(Vec<Mutex<Option<T>>>);

impl<T> Tasks<T> {
    pub fn new(items: impl IntoIterator<Item = T>) -> Self {
        let mut tasks = Vec::new();
        for item in items {
            tasks.push(Mutex::new(Some(item)));
        }
        Self(tasks)
    }

    fn empty(count: usize) -> Self {
        let mut tasks = Vec::with_capacity(count);
        for _ in 0..count {
            tasks.push(Mutex::new(None));
        }
        Self(tasks)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn take(&self, number: usize) -> T {
        let item = self.0[number].lock().unwrap_or_else(PoisonError::into_inner).take();
        item.expect("each task is taken once")
    }

    fn put(&self, number: usize, item: T) {
        *self.0[number].lock().unwrap_or_else(PoisonError::into_inner) = Some(item);
    }
}
