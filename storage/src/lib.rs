//! Graph storage for Superstep: ids, partitions, the `.ssg` file, readers, writers and generators.
//!
//! Depend on the `superstep` crate rather than on this one. What it does not re-export serves the
//! engine, and may change in any release.

// Imports run one way: generate -> table -> formats -> graph -> system.

mod error;
mod formats;
pub mod generate;
mod graph;
mod system;
pub mod table;
pub mod wording;

pub use error::StorageError;
pub use formats::columns::ColumnRef;
pub use formats::format::Format;
pub use formats::read::ReadOptions;
pub use formats::report::ReadEvent;
pub use formats::text::{Delimiter, Encoding};
pub use formats::write;
pub use graph::build::{GraphBuilder, IdArray, derive};
pub use graph::id::{VertexId, VertexIndex};
pub use graph::layout::{self, WeightSummary};
pub use graph::partitioning::Partitioning;
pub use graph::{Graph, StoredEdge, team};
#[doc(hidden)]
pub use system::mapped::check_mapped_files;
pub use system::{atomic, memory, parallel};
pub use table::points::Points;
