//! The `.ssg` file. `docs/formats.md` specifies it.
//!
//! A header, a checksum for each block of each section, a checksum of all that, and then the
//! sections: the arrays of a [`Layout`](crate::layout::Layout), exactly as they lie in memory.

mod mapped;
mod open;
mod save;
mod verify;

use bytemuck::{Pod, Zeroable};

pub(crate) use mapped::{MappedFile, MappedSlice};
pub(crate) use open::open;
pub(crate) use save::{assemble, fingerprint, save};
pub(crate) use verify::verify;

#[cfg(not(all(target_endian = "little", target_pointer_width = "64")))]
compile_error!("`.ssg` files are mapped as they are, which needs a little-endian, 64-bit machine");

/// As in PNG, the first byte is not ASCII and the line endings show a transfer in text mode.
pub(crate) const MAGIC: [u8; 8] = *b"\x89SSG\r\n\x1a\n";
const VERSION: u32 = 1;

/// Bytes under one checksum.
pub(crate) const BLOCK_BYTES: usize = 1 << 20;
/// Sections start on a cache line.
const ALIGNMENT: usize = 64;
/// Five of vertices, then five of edges by source and five of edges by target.
const SECTIONS: usize = 15;

const DIRECTED: u32 = 1;
const TEXT_IDS: u32 = 1 << 1;
const NARROW_WEIGHTS: u32 = 1 << 2;
const WIDE_WEIGHTS: u32 = 1 << 3;
const SIMPLE: u32 = 1 << 4;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    magic: [u8; 8],
    version: u32,
    flags: u32,
    vertices: u64,
    edges: u64,
    partitions: u32,
    block_bits: u32,
    /// Minimum, maximum and mean.
    weights: [f64; 3],
    section_bytes: [u64; SECTIONS],
}
