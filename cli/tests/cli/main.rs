//! The binaries, run as a user runs them.

mod bad_input;
mod cases;
mod cluster;
mod dbscan;
mod docs;
mod every_command;
mod faults;
mod forecast;
mod generate;
mod graph;
mod hosts;
mod insight;
mod interruption;
mod limits;
mod mopso;
mod outputs;
mod processes;
mod published;
mod round_trip;
mod run;
mod running;
mod sandbox;
mod stored;
mod walkthrough;
mod wording;
