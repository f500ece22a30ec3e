//! The engine of Superstep: vertex programs and partition steps.
//!
//! A crate that only writes vertex programs can depend on this one, and so leave out the bundled
//! algorithms. It has the same paths as `superstep`, which adds those.
//!
//! Each module imports only from the lines above its own:
//!
//! | modules | what they hold |
//! |---|---|
//! | `error`, `parallel`, `wire`, `sets`, `topology` | errors, loops, bytes, sets of vertices, edges as slices |
//! | `program` | all that a user implements or is handed |
//! | `peers`, `outcome` | the other processes of a job, and what a run reports |
//! | `cluster`, `shard`, `checkpoint` | the network, a process's part of a graph, saved runs |
//! | `engine` | the threads and settings that work runs with |
//! | `steps` | partition steps |
//! | `run`, `arrays` | the superstep loop; the same for programs that compute on whole arrays |
//! | `operators`, `launch` | GraphX's operators and graphs that change; starting processes |

#[doc(hidden)]
pub mod arrays;
mod checkpoint;
#[cfg(feature = "cluster")]
mod cluster;
mod debug;
mod engine;
mod error;
pub mod launch;
pub mod operators;
mod outcome;
mod parallel;
mod peers;
mod program;
mod run;
mod sets;
mod shard;
mod steps;
mod topology;
mod wire;

pub use checkpoint::Checkpoints;
#[cfg(feature = "cluster")]
pub use cluster::Cluster;
#[cfg(feature = "cluster")]
#[doc(hidden)]
pub use cluster::HandshakeProbe;
pub use engine::{Cancel, Engine, EngineBuilder, Meter, Progress};
pub use error::{Error, Result};
pub use outcome::{Outcome, Stop, SuperstepStats, Traversal};
pub use program::{
    Aggregate, Any, Array, Combiner, Context, Crossing, Data, Delivery, Each, Edge, Edges,
    GraphProgram, Greatest, Heard, Identity, Least, Master, Max, Messages, Min, Neighbor,
    NoCombiner, Random, Sender, Sum, Total, Vertex, VertexProgram, VertexValues,
};
pub use shard::{Balance, Placement};
pub use steps::{Partition, Partitions, PerPartition, Shard};
pub use superstep_storage::{
    ColumnRef, Delimiter, Encoding, Format, Graph, GraphBuilder, IdArray, Partitioning, Points,
    ReadEvent, ReadOptions, StorageError, StoredEdge, VertexId, VertexIndex, WeightSummary,
    generate, memory, table, write,
};
#[doc(hidden)]
pub use superstep_storage::{atomic, check_mapped_files, wording};
pub use topology::Direction;
