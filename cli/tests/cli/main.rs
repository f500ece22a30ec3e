//! The binaries, run as a user runs them.

mod bad_input;
mod cluster;
mod every_command;
mod generate;
mod interruption;
mod round_trip;
mod run;
mod sandbox;
