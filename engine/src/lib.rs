//! The superstep engine of Superstep: vertex programs and partition steps.
