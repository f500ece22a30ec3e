//! Ending an engine's work from outside.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::{Error, Result};

/// A switch that ends an engine's work with [`Error::Cancelled`]. Clones are the same switch.
///
/// It stays on until it is reset, so an algorithm of many runs ends even if the cancel falls between
/// two of them.
///
/// ```
/// # use superstep_engine::*;
/// let cancel = Cancel::default();
/// let engine = Engine::builder().cancel_with(cancel.clone()).build()?;
/// cancel.cancel();
/// assert!(matches!(engine.each([1, 2], |n| n * n), Err(Error::Cancelled)));
/// cancel.reset();
/// assert_eq!(engine.each([1, 2], |n| n * n)?, [1, 4]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// Ends the current run, even in mid-superstep, and every later one until
    /// [`reset`](Self::reset). Any thread may call it.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Lets the engine work again. Call it once the cancelled call has returned. On a cluster a
    /// cancel ends the job, which this cannot undo.
    pub fn reset(&self) {
        self.0.store(false, Relaxed);
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        if self.0.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }
}
