//! The graph and clustering algorithms bundled with Superstep.
//!
//! They use only the engine's public API, so whatever they do, your own program can.
//! Depend on the `superstep` crate rather than on this one.

#[doc(hidden)]
pub mod carried;
pub mod clusters;
mod connectivity;
pub mod density;
pub mod forecast;
pub mod graph;
pub mod mopso;
mod names;
pub mod neighbors;
mod numeric;
#[doc(hidden)]
pub mod projection;
pub mod results;
mod row_shares;
pub mod scores;
