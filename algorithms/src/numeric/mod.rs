//! Small numerical methods that several algorithms use.

pub(crate) mod hash;
pub(crate) mod kmeans;
pub mod projection;
pub(crate) mod ridge;
pub(crate) mod vector;
