//! A Pregel-style graph engine with DENCAST density clustering.

pub use superstep_storage::*;
