//! One process's part of a graph: its edges, renumbered to its own slots, and its mirrors.

mod cache;
mod cut;
mod local;
mod mirrors;
mod owned_csr;
mod placement;
mod prepared;

pub(crate) use cache::PreparedCache;
pub(crate) use cut::VertexCut;
pub(crate) use mirrors::{Links, MirrorList, Owners};
pub use placement::{Balance, Placement};
pub(crate) use prepared::PreparedGraph;
