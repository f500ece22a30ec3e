//! What is asked of the operating system: memory, threads, mapped files, and files that appear whole.

pub mod atomic;
mod headroom;
pub(crate) mod mapped;
pub mod memory;
pub mod parallel;
