//! The header of an `.ssg` file, and the constants of the format.

use bytemuck::{Pod, Zeroable};

/// As in PNG, the first byte is not ASCII and the line endings show a transfer in text mode.
pub(crate) const MAGIC: [u8; 8] = *b"\x89SSG\r\n\x1a\n";

/// The versions differ only in whether an id's hash gives its partition.
pub(super) const VERSION_BY_HASH: u32 = 1;
pub(super) const VERSION_BY_LOCALITY: u32 = 2;

/// Sections start on a cache line.
pub(super) const ALIGNMENT: usize = 64;
/// Five of vertices, then five of edges by source and five of edges by target.
pub(super) const SECTIONS: usize = 15;

pub(super) const DIRECTED: u32 = 1;
pub(super) const TEXT_IDS: u32 = 1 << 1;
pub(super) const NARROW_WEIGHTS: u32 = 1 << 2;
pub(super) const WIDE_WEIGHTS: u32 = 1 << 3;
pub(super) const SIMPLE: u32 = 1 << 4;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Header {
    pub magic: [u8; 8],
    pub version: u32,
    pub flags: u32,
    pub vertices: u64,
    pub edges: u64,
    pub partitions: u32,
    pub block_bits: u32,
    /// Minimum, maximum and mean.
    pub weights: [f64; 3],
    pub section_bytes: [u64; SECTIONS],
}
