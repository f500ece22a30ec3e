//! How far long work has come.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

/// What [`on_progress`](crate::EngineBuilder::on_progress) hears of one stage of work, such as a
/// partition step or a run with a superstep limit. Stages do not overlap. Each starts with nothing
/// done, and ends with all done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The pieces that this process has finished.
    pub done: u64,
    /// All of its pieces.
    pub total: u64,
}

/// Counts the pieces of one stage of work, until it is dropped.
#[must_use]
pub struct Meter<'e> {
    /// `None` if nobody hears of this stage.
    listener: Option<&'e ProgressListener>,
    done: AtomicU64,
    total: u64,
}

/// Whoever hears of an engine's progress.
pub(super) struct ProgressListener {
    hook: Box<dyn Fn(&Progress) + Send + Sync>,
    /// Whether a stage is being reported.
    is_busy: AtomicBool,
}

impl ProgressListener {
    pub fn new(hook: Box<dyn Fn(&Progress) + Send + Sync>) -> Self {
        Self { hook, is_busy: AtomicBool::new(false) }
    }

    /// Whether it was free, in which case it is now busy.
    fn claim(&self) -> bool {
        !self.is_busy.swap(true, Relaxed)
    }
}

impl<'e> Meter<'e> {
    pub(super) fn start(listener: Option<&'e ProgressListener>, total: u64) -> Self {
        let listener = listener.filter(|listener| total > 1 && listener.claim());
        let meter = Self { listener, done: AtomicU64::new(0), total };
        meter.report(0);
        meter
    }

    /// Counts one more piece as done. Any thread may call it.
    #[inline]
    pub fn advance(&self) {
        if self.listener.is_some() {
            let done = self.done.fetch_add(1, Relaxed) + 1;
            if done < self.total {
                self.report(done);
            }
        }
    }

    fn report(&self, done: u64) {
        if let Some(listener) = self.listener {
            (listener.hook)(&Progress { done, total: self.total });
        }
    }
}

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        self.report(self.total);
        if let Some(listener) = self.listener {
            listener.is_busy.store(false, Relaxed);
        }
    }
}
