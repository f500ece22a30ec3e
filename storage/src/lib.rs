//! Graph storage for Superstep: ids, partitions, the `.ssg` file, readers, writers and generators.

mod error;
mod id;

pub use error::StorageError;
pub use id::{VertexId, VertexIndex};
