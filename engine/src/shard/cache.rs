//! Keeps what was prepared for the graph last used, since the next run is likely to use it too.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use superstep_storage::layout::{Layout, Watcher};

use super::PreparedGraph;
use crate::Graph;

/// It does not keep the graph alive, and empties itself when the graph is dropped.
#[derive(Default)]
pub(crate) struct PreparedCache(Mutex<Option<Entry>>);

struct Entry {
    graph: Weak<Layout>,
    prepared: Arc<PreparedGraph>,
}

impl PreparedCache {
    pub fn get(&self, graph: &Graph) -> Option<Arc<PreparedGraph>> {
        let entry = self.lock();
        let entry = entry.as_ref()?;
        std::ptr::eq(entry.graph.as_ptr(), Layout::of(graph)).then(|| entry.prepared.clone())
    }

    pub fn set(self: &Arc<Self>, graph: &Graph, prepared: Arc<PreparedGraph>) {
        let graph = Layout::watch(graph, Arc::<Self>::downgrade(self));
        *self.lock() = Some(Entry { graph, prepared });
    }

    pub fn clear(&self) {
        *self.lock() = None;
    }

    fn lock(&self) -> MutexGuard<'_, Option<Entry>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Watcher for PreparedCache {
    fn graph_dropped(&self) {
        // The graph that was dropped may be one that was used earlier.
        self.lock().take_if(|entry| entry.graph.strong_count() == 0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::GraphBuilder;
    use crate::peers::Peers;
    use crate::program::OwnedVertices;

    fn cached(cache: &Arc<PreparedCache>) -> (Graph, Weak<PreparedGraph>) {
        let mut edges = GraphBuilder::directed();
        edges.add_edge(1, 2);
        let graph = edges.build().unwrap();
        let owned = OwnedVertices::new(&graph, 0..2).unwrap();
        let prepared = Arc::new(PreparedGraph::new(&owned, &Peers::ALONE).unwrap());
        cache.set(&graph, prepared.clone());
        (graph, Arc::downgrade(&prepared))
    }

    #[test]
    fn what_was_prepared_goes_with_its_own_graph_and_no_other() {
        let cache = Arc::default();
        let (earlier, _) = cached(&cache);
        let (graph, prepared) = cached(&cache);
        drop(earlier);
        assert!(cache.get(&graph).is_some());
        drop(graph);
        assert!(prepared.upgrade().is_none());
    }
}
