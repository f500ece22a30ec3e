//! Parallel loops for work that takes microseconds.
//!
//! An idle rayon thread soon sleeps, and waking it takes longer than a whole sparse superstep. Even
//! its queues cost a few microseconds. So while a run lasts, the pool's other threads are *helpers*:
//! each watches one cache line, its *desk*, for the next loop. A helper that has had nothing to do
//! for a moment goes back to rayon, and a loop never waits for one that has not started on it.
#![allow(unsafe_code)]

use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU8, AtomicUsize};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use crossbeam::utils::CachePadded;
use superstep_storage::parallel::Tasks;

use crate::Result;

/// Longer than the gaps in a run of sparse supersteps, and too short to matter after the last.
const PATIENCE: Duration = Duration::from_micros(200);

/// How often a waiting thread looks at its desk before it looks at the clock.
const SPINS: usize = 256;

// The states of a desk. Only its helper goes from `OFFERED` to `TAKEN`, and only its helper ends that.
const EMPTY: u8 = 0;
const OFFERED: u8 = 1;
const TAKEN: u8 = 2;
/// Taken, and the caller is asleep until it is done.
const AWAITED: u8 = 3;
const CLOSED: u8 = 4;

thread_local! {
    static IS_HELPING: Cell<bool> = const { Cell::new(false) };
}

pub(crate) struct SpinPool {
    desks: Vec<Arc<CachePadded<Desk>>>,
}

#[derive(Default)]
struct Desk {
    state: AtomicU8,
    /// Valid from when it is offered until the desk is empty again.
    job: AtomicPtr<Job<'static>>,
    has_helper: AtomicBool,
}

/// One loop. Each thread starts with the task of its own number, whose data its cache holds from the
/// last loop, and then takes the next that is left.
struct Job<'a> {
    work: &'a (dyn Fn(usize) + Sync),
    count: usize,
    threads: usize,
    next: AtomicUsize,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
    caller: Thread,
}

impl Job<'_> {
    /// Never unwinds.
    fn work_from(&self, first: usize) {
        let work = || {
            (self.work)(first);
            if self.count == self.threads {
                return;
            }
            loop {
                let number = self.next.fetch_add(1, Relaxed);
                if number >= self.count {
                    break;
                }
                (self.work)(number);
            }
        };
        if let Err(payload) = catch_unwind(AssertUnwindSafe(work)) {
            self.next.store(self.count, Relaxed);
            self.panic.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(payload);
        }
    }
}

impl SpinPool {
    /// For the threads of rayon's current pool.
    pub fn new() -> Self {
        Self { desks: (1..rayon::current_num_threads()).map(|_| Arc::default()).collect() }
    }

    /// Runs `work` on each of `items`. One alone runs on this thread.
    pub fn for_each<T: Send>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(T) + Sync,
    ) {
        let tasks = Tasks::new(items);
        self.for_each_number(tasks.count(), &|number| work(tasks.take(number)));
    }

    /// The same for work that can fail. The error is the first that any task met.
    pub fn try_for_each<T: Send>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> Result<()> + Sync,
    ) -> Result<()> {
        let failure = OnceLock::new();
        self.for_each(items, |item| {
            if let Err(error) = work(item) {
                failure.get_or_init(|| error);
            }
        });
        failure.into_inner().map_or(Ok(()), Err)
    }

    fn for_each_number(&mut self, count: usize, work: &(dyn Fn(usize) + Sync)) {
        let threads = count.min(self.desks.len() + 1);
        if threads <= 1 {
            return (0..count).for_each(work);
        }
        let desks = &self.desks[..threads - 1];
        for (number, desk) in (1..).zip(desks) {
            if !desk.has_helper.load(Acquire) {
                desk.has_helper.store(true, Relaxed);
                let desk = desk.clone();
                let caller = rayon::current_thread_index();
                rayon::spawn(move || desk.help(number, caller));
            }
        }

        let next = AtomicUsize::new(threads);
        let panic = Mutex::new(None);
        let job = Job { work, count, threads, next, panic, caller: thread::current() };
        // Nothing from here to the last `wait` unwinds, so `job` outlives its place on the desks.
        for desk in desks {
            desk.job.store(std::ptr::from_ref(&job).cast_mut().cast(), Relaxed);
            desk.state.store(OFFERED, Release);
        }
        job.work_from(0);
        for (number, desk) in (1..).zip(desks) {
            if desk.state.load(Relaxed) == OFFERED && desk.change(OFFERED, EMPTY) {
                job.work_from(number);
            }
        }
        desks.iter().for_each(|desk| desk.wait());

        if let Some(payload) = job.panic.into_inner().unwrap_or_else(PoisonError::into_inner) {
            resume_unwind(payload);
        }
    }
}

impl Drop for SpinPool {
    fn drop(&mut self) {
        self.desks.iter().for_each(|desk| desk.state.store(CLOSED, Relaxed));
    }
}

impl Desk {
    fn change(&self, from: u8, to: u8) -> bool {
        self.state.compare_exchange(from, to, AcqRel, Acquire).is_ok()
    }

    /// Spins for a moment, until the state is not `state`. Returns whether it changed.
    fn watch(&self, state: u8) -> bool {
        for _ in 0..SPINS {
            if self.state.load(Acquire) != state {
                return true;
            }
            std::hint::spin_loop();
        }
        false
    }

    /// Returns once the desk, which is no longer offered, is empty.
    fn wait(&self) {
        let mut since = None;
        while !self.watch(TAKEN) {
            if since.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
                self.change(TAKEN, AWAITED);
            }
        }
        while self.state.load(Acquire) != EMPTY {
            thread::park();
        }
    }

    /// Serves as the thread with this `number`. A thread declines if it offers the work, or serves
    /// another desk, which would be left unwatched. The next loop then asks again.
    fn help(&self, number: usize, caller: Option<usize>) {
        if rayon::current_thread_index() != caller && !IS_HELPING.get() {
            IS_HELPING.set(true);
            self.serve(number);
            IS_HELPING.set(false);
        }
        self.has_helper.store(false, Release);
    }

    fn serve(&self, number: usize) {
        let mut since = None;
        while self.state.load(Relaxed) != CLOSED {
            if self.watch(EMPTY) {
                self.take_offer(number);
                since = None;
            } else if since.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
                break;
            } else {
                // The run may have started one of rayon's own loops.
                rayon::yield_now();
            }
        }
    }

    fn take_offer(&self, number: usize) {
        if !self.change(OFFERED, TAKEN) {
            return;
        }
        // SAFETY: the job was stored before it was offered, and its caller does not return until this
        // desk is empty. The job is not used after that.
        let job = unsafe { &*self.job.load(Relaxed) };
        job.work_from(number);
        if !self.change(TAKEN, EMPTY) {
            let caller = job.caller.clone();
            self.state.store(EMPTY, Release);
            caller.unpark();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn on_threads(count: usize, test: impl FnOnce(&mut SpinPool) + Send) {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap();
        pool.install(|| test(&mut SpinPool::new()));
    }

    #[test]
    fn each_task_runs_once_whether_helpers_wait_sleep_or_are_late() {
        for threads in 1..=4 {
            on_threads(threads, |pool| {
                for round in 0..600 {
                    let mut runs = vec![0; round % 11];
                    pool.for_each(runs.iter_mut().enumerate(), |(number, runs)| {
                        if round % 100 == number {
                            thread::sleep(2 * PATIENCE);
                        }
                        *runs += 1;
                    });
                    assert_eq!(runs, vec![1; round % 11]);
                }
            });
        }
    }

    #[test]
    fn a_panic_in_any_task_reaches_the_caller_and_leaves_the_pool_usable() {
        on_threads(3, |pool| {
            for culprit in 0..6 {
                let fail = |number| {
                    if number == culprit {
                        resume_unwind(Box::new(number))
                    }
                };
                let payload = catch_unwind(AssertUnwindSafe(|| pool.for_each(0..6, fail)));
                assert_eq!(payload.unwrap_err().downcast_ref(), Some(&culprit));
            }
        });
    }
}
