//! Seeded graphs and points for tests and benchmarks.
//!
//! The same parameters give the same graph on any platform and any number of threads: work is cut
//! into blocks of a fixed size, and each block draws from a random stream of its own.

mod kron;
mod neighborhood;
mod points;
mod random;
mod road;

use std::ops::Range;

pub use kron::Kron;
pub use neighborhood::Neighborhood;
pub use points::{Blobs, Directions, LabelledPoints};
pub use road::Road;

use crate::error::{Result, StorageError};
use crate::graph::build::{Batch, GraphBuilder};
use crate::system::parallel;
use random::Random;

/// The seed of every generator, unless another is given.
const DEFAULT_SEED: u64 = 1;

/// Items in a block. Changing it changes every generated graph.
const BLOCK: usize = 1 << 16;

/// Vertex indices are 32 bits wide.
const MAX_VERTICES: u64 = u32::MAX as u64 - 1;

/// Gathers an undirected graph from one batch for each block of `0..count`.
fn gather_blocks(
    count: usize,
    seed: u64,
    batch: impl Fn(Range<usize>, &mut Random) -> Batch + Sync,
) -> GraphBuilder {
    let batches = parallel::map_numbers(count.div_ceil(BLOCK), &|block| {
        let items = block * BLOCK..count.min((block + 1) * BLOCK);
        batch(items, &mut Random::new(seed, block))
    });
    let mut builder = GraphBuilder::undirected();
    for batch in batches {
        builder.append(batch);
    }
    builder
}

fn require(holds: bool, otherwise: impl Into<String>) -> Result<()> {
    if holds { Ok(()) } else { Err(StorageError::Invalid(otherwise.into())) }
}

/// Asks the system for the least that `edges` edges take, so that a size far beyond this machine
/// is an error at once and not an abort later.
fn require_memory(edges: u64) -> Result<()> {
    let mut probe = Vec::<[u64; 2]>::new();
    let fits = usize::try_from(edges).is_ok_and(|edges| probe.try_reserve_exact(edges).is_ok());
    // The optimiser may drop an allocation that nothing uses, and call it a success.
    std::hint::black_box(probe);
    require(fits, format!("there is not enough memory to generate {edges} edges"))
}
