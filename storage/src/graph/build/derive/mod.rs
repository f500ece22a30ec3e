//! Graphs that are made from other graphs, on all threads and without looking up an id.
//!
//! An edge has an *entry* in the row of each of its ends. [`filtered`] and [`reweighted`] keep the
//! layout. Anything else [lists](list_edges) the edges, changes the list, and has a [`Blueprint`] built.

mod census;
mod filter;
mod listing;
mod rebuild;
mod reweigh;

use std::sync::Arc;

pub use filter::{Kept, filtered};
pub use listing::{EdgeBatch, list_edges, list_ids};
pub use rebuild::{Blueprint, Rebuilt, gather};
pub use reweigh::reweighted;

use crate::graph::Graph;
use crate::graph::layout::Layout;
pub use crate::graph::mask::Mask;
use crate::graph::origin::Origin;

/// `graph` with every edge turned round. The two share all their arrays.
pub fn reversed(graph: &Graph) -> Graph {
    let old = &*graph.0;
    Graph(Arc::new(Layout {
        edge_count: old.edge_count,
        is_simple: old.is_simple,
        weights: old.weights,
        vertices: old.vertices.clone(),
        by_source: old.by_target().clone(),
        by_target: graph.is_directed().then(|| old.by_source.clone()),
        file: None,
        fingerprint: Default::default(),
        origin: Origin::after(old, &[]),
        watchers: Default::default(),
    }))
}
