//! A Pregel-style graph engine with DENCAST density clustering.
//!
//! Get a [`Graph`] from a file or a [`GraphBuilder`], and run a [`VertexProgram`] of your own on an
//! [`Engine`], or one of the bundled algorithms in [`graph`] and [`density`]. What these
//! pages show keeps working in later releases. Items hidden from them serve the command line.
//!
//! ```
//! use superstep::density::Dencast;
//! use superstep::{Engine, GraphBuilder};
//!
//! let mut edges = GraphBuilder::undirected();
//! for (a, b) in [(1, 2), (2, 3), (3, 1), (3, 4), (8, 9)] {
//!     edges.add_edge(a, b);
//! }
//! let found = Dencast::new(2).run(&Engine::new()?, &edges.build()?)?;
//! assert_eq!((found.clusters, found.core, found.border, found.noise), (1, 3, 1, 2));
//! # Ok::<(), superstep::Error>(())
//! ```

#[doc(hidden)]
pub use superstep_algorithms::carried;
pub use superstep_algorithms::{
    clusters, density, forecast, graph, mopso, neighbors, results, scores,
};
#[cfg(feature = "cluster")]
pub use superstep_engine::Cluster;
#[cfg(feature = "cluster")]
#[doc(hidden)]
pub use superstep_engine::HandshakeProbe;
pub use superstep_engine::{
    Aggregate, Any, Array, Balance, Cancel, Checkpoints, Combiner, Context, Crossing, Data,
    Delivery, Direction, Each, Edge, Edges, Engine, EngineBuilder, Error, Graph, GraphBuilder,
    GraphProgram, Greatest, Heard, Identity, Least, Master, Max, Messages, Meter, Min, Neighbor,
    NoCombiner, Outcome, Partition, Partitions, PerPartition, Placement, Points, Progress, Random,
    Result, Sender, Shard, Stop, Sum, SuperstepStats, Total, Traversal, Vertex, VertexId,
    VertexIndex, VertexProgram, VertexValues, launch, memory, operators,
};
#[doc(hidden)]
pub use superstep_storage::wording;
pub use superstep_storage::{
    ColumnRef, Delimiter, Encoding, Format, IdArray, Partitioning, ReadEvent, ReadOptions,
    StorageError, StoredEdge, WeightSummary, generate, table, write,
};
#[doc(hidden)]
pub use {
    superstep_algorithms::projection, superstep_engine::arrays, superstep_storage::atomic,
    superstep_storage::check_mapped_files,
};

/// Compiles and runs the Rust in the docs, so that it cannot go stale.
#[cfg(doctest)]
mod docs {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/tutorial.md")]
    struct Tutorial;
    #[doc = include_str!("../docs/operators.md")]
    struct Operators;
    #[doc = include_str!("../docs/input.md")]
    struct Input;
    #[doc = include_str!("../docs/tables.md")]
    struct Tables;
    #[doc = include_str!("../docs/forecast.md")]
    struct Forecast;
    #[doc = include_str!("../docs/algorithms.md")]
    struct Algorithms;
    #[doc = include_str!("../docs/graphx.md")]
    struct GraphX;
    #[doc = concat!("```\n", include_str!("../examples/combiner.rs"), "```")]
    struct Combiner;
    #[doc = concat!("```\n", include_str!("../examples/master_step.rs"), "```")]
    struct MasterStep;
    #[doc = concat!("```\n", include_str!("../examples/struct_message.rs"), "```")]
    struct StructMessage;
    #[doc = concat!("```\n", include_str!("../examples/pipeline.rs"), "```")]
    struct Pipeline;
    #[doc = concat!("```\n", include_str!("../examples/phases.rs"), "```")]
    struct Phases;
    #[doc = concat!("```\n", include_str!("../examples/edge_values.rs"), "```")]
    struct EdgeValues;
    #[doc = concat!("```\n", include_str!("../examples/mutation.rs"), "```")]
    struct Mutation;
    #[doc = concat!("```\n", include_str!("../examples/attributes.rs"), "```")]
    struct Attributes;
    #[doc = include_str!("../docs/giraph.md")]
    struct Giraph;
    #[cfg(feature = "cluster")]
    #[doc = include_str!("../docs/cluster.md")]
    struct Cluster;
}
