//! The engine of Superstep: vertex programs and partition steps.
//!
//! Depend on the `superstep` crate rather than on this one.

mod aggregate;
mod checkpoint;
#[cfg(feature = "cluster")]
mod cluster;
mod combiner;
mod context;
mod debug;
mod engine;
mod error;
mod identity;
pub mod launch;
pub mod operators;
mod outcome;
mod partitions;
mod peers;
mod program;
mod progress;
mod run;
mod shard;
mod values;
mod vertex;

pub use aggregate::{Aggregate, Greatest, Least, Total};
pub use checkpoint::Checkpoints;
#[cfg(feature = "cluster")]
pub use cluster::Cluster;
pub use combiner::{Any, Combiner, Delivery, Heard, Max, Min, NoCombiner, Sum};
pub use context::{Context, Master};
pub use engine::{Cancel, Engine, EngineBuilder};
pub use error::{Error, Result};
pub use identity::Identity;
pub use outcome::{Outcome, Stop, SuperstepStats, Traversal};
pub use partitions::{Partitions, PerPartition};
pub use program::{Crossing, Data, Direction, VertexProgram};
pub use progress::{Meter, Progress};
pub use run::Messages;
pub use shard::{Balance, Partition, Placement, Shard};
pub use superstep_storage::memory;
#[doc(hidden)]
pub use superstep_storage::{ColumnRef, StorageError, atomic, table, write};
pub use superstep_storage::{Graph, GraphBuilder, Points, VertexId, VertexIndex};
pub use values::VertexValues;
pub use vertex::{Edge, Edges, Neighbor, Vertex};
