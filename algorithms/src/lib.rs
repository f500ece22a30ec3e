//! The graph and clustering algorithms bundled with Superstep.
