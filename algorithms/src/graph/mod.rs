//! Graph algorithms.
//!
//! Each is a struct of settings with a `run` method, which takes an
//! [`Engine`](superstep_engine::Engine) and a graph and returns a value for each vertex. Each is also
//! an [`Algorithm`], which gives that result as the columns and summary that the command line shows.
//!
//! In the statements of complexity, n is the number of vertices and m the number of edges. Time is
//! the work of all threads together, and memory is what is needed beside the graph.

mod algorithm;
mod bfs;
mod checks;
mod communities;
mod components;
mod degrees;
mod kcore;
mod landmarks;
mod pagerank;
mod scc;
mod search;
mod sssp;
mod svdpp;
mod triangles;

pub use algorithm::Algorithm;
pub use bfs::Bfs;
pub use communities::{Communities, Labelling};
pub use components::{Components, ComponentsMethod};
pub use degrees::{Degree, Degrees};
pub use kcore::KCore;
pub use landmarks::Landmarks;
pub use pagerank::{PageRank, PageRankConvention, Ranking, Until};
pub use scc::{StrongComponents, StrongComponentsMethod};
pub use search::{Reached, WithParents};
pub use sssp::ShortestPaths;
pub use svdpp::{Factors, SvdModel, SvdPlusPlus};
pub use triangles::{ClusteringCoefficient, Triangles};
