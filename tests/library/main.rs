//! Tests of the public API, in one binary so that they link once.

mod cases;
mod chatter;
mod checkpoints;
mod cluster;
mod cosine;
mod damage;
mod dbscan;
mod density;
mod engine;
mod forecast;
mod from_memory;
mod graph;
mod identity;
mod messages;
mod mopso;
mod operators;
mod partition_step;
mod point_outputs;
mod real_data;
mod reference;
mod results;
mod rounds;
mod shortest_paths;
mod sparse;
mod svdpp;
