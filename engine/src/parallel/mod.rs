//! Parallel loops for the engine's generic code, which is compiled again for every program.

mod spin_pool;

use std::sync::OnceLock;

pub(crate) use spin_pool::SpinPool;
pub(crate) use superstep_storage::parallel::{Tasks, fill};
use superstep_storage::parallel::{for_each_number, map_numbers};

use crate::Result;

/// Runs `work` on each of `items`. After an error, the rest may be left out.
pub(crate) fn try_for_each<T: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> Result<()> + Sync,
) -> Result<()> {
    let tasks = Tasks::new(items);
    try_for_each_number(tasks.count(), &|number| work(tasks.take(number)))
}

/// Runs `work` on each number below `count`, and returns the results in order.
pub(crate) fn try_map<R: Send>(
    count: usize,
    work: &(dyn Fn(usize) -> Result<R> + Sync),
) -> Result<Vec<R>> {
    let mut results = Vec::with_capacity(count);
    for result in map_numbers(count, work) {
        results.push(result?);
    }
    Ok(results)
}

fn try_for_each_number(count: usize, work: &(dyn Fn(usize) -> Result<()> + Sync)) -> Result<()> {
    let failure = OnceLock::new();
    for_each_number(count, &|number| {
        if failure.get().is_none()
            && let Err(error) = work(number)
        {
            failure.get_or_init(|| error);
        }
    });
    failure.into_inner().map_or(Ok(()), Err)
}
