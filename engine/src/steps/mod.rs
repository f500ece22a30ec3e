//! Partition steps: work that does not fit one vertex.

mod partitions;
mod rounds;
mod shard;

pub use partitions::{Partitions, PerPartition};
pub use shard::{Partition, Shard};
