//! Parallel loops for work that takes microseconds.
//!
//! An idle rayon thread soon sleeps, and waking it takes longer than a whole sparse superstep. So
//! between these loops, and while waiting for one to end, threads spin for a moment instead.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rayon::Yield;

use superstep_storage::parallel::Tasks;

/// Longer than the gaps in a run of sparse supersteps, and too short to matter after the last.
const PATIENCE: Duration = Duration::from_micros(200);

#[derive(Default)]
pub(crate) struct SpinPool {
    /// Each thread that stands by holds a clone.
    standing_by: Arc<()>,
}

impl SpinPool {
    /// Runs `work` on each of `items`. The first always goes to this thread, whose cache holds
    /// what it did last time.
    pub fn for_each<T: Send>(&self, items: impl IntoIterator<Item = T>, work: impl Fn(T) + Sync) {
        let tasks = Tasks::new(items);
        self.for_each_number(tasks.count(), &|number| work(tasks.take(number)));
    }

    fn for_each_number(&self, count: usize, work: &(dyn Fn(usize) + Sync)) {
        if count == 0 {
            return;
        }
        self.wake_threads();
        let unfinished = &AtomicUsize::new(count - 1);
        rayon::in_place_scope(|scope| {
            for number in 1..count {
                scope.spawn(move |_| {
                    work(number);
                    unfinished.fetch_sub(1, Relaxed);
                });
            }
            work(0);
            // This only saves a sleep. It is the scope that waits, also for a task that panics.
            stand_by(|| unfinished.load(Relaxed) == 0);
        });
    }

    fn wake_threads(&self) {
        let caller = rayon::current_thread_index();
        for _ in Arc::strong_count(&self.standing_by)..rayon::current_num_threads() {
            let ticket = self.standing_by.clone();
            rayon::spawn(move || {
                stand_by(|| rayon::current_thread_index() == caller);
                drop(ticket);
            });
        }
    }
}

/// Takes on the pool's work until `is_over`, or until there has been none for a while.
fn stand_by(is_over: impl Fn() -> bool) {
    let mut since = Instant::now();
    while !is_over() && since.elapsed() < PATIENCE {
        match rayon::yield_now() {
            Some(Yield::Executed) => since = Instant::now(),
            _ => std::hint::spin_loop(),
        }
    }
}
