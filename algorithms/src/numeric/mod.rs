//! Small numerical methods that several algorithms use.

pub(crate) mod hash;
pub(crate) mod kmeans;
pub(crate) mod order;
pub(crate) mod principal;
pub(crate) mod ridge;
pub(crate) mod vector;
