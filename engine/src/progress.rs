//! How far long work has come.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::Engine;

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
#[derive(Debug)]
#[must_use]
pub struct Meter<'e> {
    /// `None` if nobody hears of this stage.
    engine: Option<&'e Engine>,
    done: AtomicU64,
    total: u64,
}

impl Engine {
    /// Starts a stage of `total` like pieces, such as a loop around several steps. While it lasts,
    /// the stages inside it are not reported.
    pub fn meter(&self, total: u64) -> Meter<'_> {
        let is_heard =
            self.on_progress.is_some() && total > 1 && !self.is_metered.swap(true, Relaxed);
        let meter = Meter { engine: is_heard.then_some(self), done: AtomicU64::new(0), total };
        meter.report(0);
        meter
    }
}

impl Meter<'_> {
    /// Counts one more piece as done. Any thread may call it.
    #[inline]
    pub fn advance(&self) {
        if self.engine.is_some() {
            let done = self.done.fetch_add(1, Relaxed) + 1;
            if done < self.total {
                self.report(done);
            }
        }
    }

    /// Does one piece.
    pub(crate) fn count<T>(&self, piece: impl FnOnce() -> T) -> T {
        let outcome = piece();
        self.advance();
        outcome
    }

    fn report(&self, done: u64) {
        let hook = self.engine.and_then(|engine| engine.on_progress.as_ref());
        hook.iter().for_each(|hook| hook(&Progress { done, total: self.total }));
    }
}

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        self.report(self.total);
        self.engine.iter().for_each(|engine| engine.is_metered.store(false, Relaxed));
    }
}
