//! The graph and clustering algorithms bundled with Superstep.
//!
//! They use only the engine's public API, so whatever they do, your own program can.
//! Depend on the `superstep` crate rather than on this one.

mod contraction;
pub mod density;
pub mod forecast;
mod forest;
pub mod graph;
mod hash;
mod kmeans;
pub mod mopso;
mod names;
pub mod neighbors;
#[doc(hidden)]
pub mod projection;
mod ranks;
mod ridge;
pub mod scores;
mod union_find;
mod vector;
