//! Lets a cache learn that the graph which it serves has been dropped.

use std::sync::{Mutex, PoisonError, Weak};

/// Holds something that was worked out from a graph, without keeping the graph alive.
pub trait Watcher: Send + Sync {
    /// Called when the last clone of a watched graph is dropped.
    fn graph_dropped(&self);
}

/// The watchers of one graph. Dropping this calls them.
#[derive(Default)]
pub(crate) struct Watchers(Mutex<Vec<Weak<dyn Watcher>>>);

impl Watchers {
    pub fn add(&self, watcher: Weak<dyn Watcher>) {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        all.retain(|other| other.strong_count() > 0 && !other.ptr_eq(&watcher));
        all.push(watcher);
    }
}

impl Drop for Watchers {
    fn drop(&mut self) {
        let all = self.0.get_mut().unwrap_or_else(PoisonError::into_inner);
        for watcher in all.iter().filter_map(Weak::upgrade) {
            watcher.graph_dropped();
        }
    }
}
