//! Graph storage for Superstep: ids, partitions, the `.ssg` file, readers, writers and generators.
//!
//! Depend on the `superstep` crate rather than on this one. What it does not re-export serves the
//! engine, and may change in any release.

pub mod atomic;
mod build;
mod column;
mod error;
pub mod generate;
mod graph;
mod id;
pub mod layout;
pub mod memory;
#[cfg(feature = "parquet")]
mod parquet;
mod points;
mod read;
mod routing;
mod ssg;
pub mod table;
mod text;
mod vertex_table;
mod watchers;
pub mod wording;
pub mod write;

pub use build::GraphBuilder;
pub use error::StorageError;
pub use graph::{Graph, StoredEdge};
pub use id::{VertexId, VertexIndex};
pub use layout::WeightSummary;
pub use points::Points;
pub use read::{ColumnRef, Format, ReadEvent, ReadOptions};
pub use text::Delimiter;
