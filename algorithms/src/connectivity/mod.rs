//! Connected components, which graph algorithms and density clustering both rest on.

pub(crate) mod afforest;
pub(crate) mod contraction;
pub(crate) mod disjoint_sets;
pub(crate) mod ranks;
