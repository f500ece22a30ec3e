//! The superstep and dencast command-line tools.
//!
//! A command flattens the flags that it shares with others (`args`), loads its `input`, and does its
//! work through a `job`, which times it and says where its results go. `report` tells the user how it
//! went.

mod args;
mod dencast;
#[cfg(test)]
mod help_tests;
mod input;
mod job;
#[doc(hidden)]
pub mod plot;
mod report;
mod superstep;

pub use crate::dencast::dencast;
pub use crate::superstep::superstep;
