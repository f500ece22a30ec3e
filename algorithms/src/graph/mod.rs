//! Graph algorithms.
//!
//! Each is a struct of settings with a `run` method, which takes an
//! [`Engine`](superstep_engine::Engine) and a graph and returns, as a rule, a value for each vertex. Each is also
//! an [`Algorithm`], which gives that result as the columns and summary that the command line shows.
//!
//! In the statements of complexity, n is the number of vertices and m the number of edges. Time is
//! the work of all threads together, and memory is what is needed beside the graph.

mod algorithm;
mod betweenness;
mod bfs;
pub(crate) mod checks;
mod communities;
mod components;
mod degrees;
mod edge_list;
mod harmonic;
mod kcore;
mod landmarks;
mod leiden;
mod msf;
mod pagerank;
mod scc;
mod search;
mod spectral;
mod sssp;
mod svdpp;
mod triangles;
mod truss;
mod walks;

pub use algorithm::Algorithm;
pub use betweenness::Betweenness;
pub use bfs::Bfs;
pub use communities::{Communities, Labelling};
pub use components::{Components, ComponentsMethod};
pub use degrees::{Degree, Degrees};
pub use edge_list::EdgeList;
pub use harmonic::Harmonic;
pub use kcore::KCore;
pub use landmarks::Landmarks;
pub use leiden::{Leiden, LeidenCommunities};
pub(crate) use msf::lightest_forest;
pub use msf::{ForestEdge, SpanningForest};
pub use pagerank::{PageRank, PageRankConvention, Ranking, Until};
pub use scc::{StrongComponents, StrongComponentsMethod};
pub use search::{Reached, WithParents};
pub use spectral::{Convergence, Eigenvector, Hits, HubAndAuthority, Iterated, Katz, KatzScores};
pub use sssp::ShortestPaths;
pub use svdpp::{Factors, SvdModel, SvdPlusPlus};
pub use triangles::{ClusteringCoefficient, SimilarEdge, Similarity, SimilarityMeasure, Triangles};
pub use truss::{Truss, TrussEdge};
pub use walks::{RandomWalks, Walks};
