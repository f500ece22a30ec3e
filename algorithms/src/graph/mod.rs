//! Graph algorithms.
//!
//! Each is a struct of settings with a `run` method, which takes an
//! [`Engine`] and a graph and returns a value for each vertex.

mod bfs;
mod coloring;
mod communities;
mod components;
mod degree_order;
mod degrees;
mod kcore;
mod landmarks;
mod pagerank;
mod pagerank_deltas;
mod scc;
mod sssp;
mod svdpp;
mod triangles;

pub use bfs::{Bfs, Reached};
pub use communities::Communities;
pub use components::{Components, ComponentsMethod};
pub use degrees::{Degree, Degrees};
pub use kcore::KCore;
pub use landmarks::Landmarks;
pub use pagerank::{PageRank, PageRankConvention, Until};
pub use scc::{StrongComponents, StrongComponentsMethod};
pub use sssp::ShortestPaths;
pub use svdpp::{Factors, SvdModel, SvdPlusPlus};
pub use triangles::{ClusteringCoefficient, Triangles};

use superstep_engine::{Direction, Engine, Error, Graph, Least, Result, VertexIndex};

/// Refuses a vertex that `graph` lacks, which a program would silently never meet.
fn require_vertex(graph: &Graph, vertex: VertexIndex) -> Result<()> {
    graph.id(vertex).map(drop).map_err(Error::from)
}

/// Refuses a graph with a negative weight, and names the first such edge.
fn require_no_negative_weight(engine: &Engine, graph: &Graph, algorithm: &str) -> Result<()> {
    if graph.weights().is_none_or(|weights| weights.min >= 0.0) {
        return Ok(());
    }
    let Least(first) = engine.shard(graph)?.reduce(|partition| {
        let mut first = Least::default();
        for vertex in partition {
            let negative = vertex.edges(Direction::Out).filter(|to| to.weight() < 0.0);
            negative.for_each(|to| first.add((vertex.index(), to.index(), to.weight())));
        }
        first
    })?;
    let Some((source, target, weight)) = first else { return Ok(()) };
    let (source, target) = (graph.id(source)?, graph.id(target)?);
    Err(Error::Invalid(format!(
        "{algorithm} cannot take a negative weight, but the edge from {source} to {target} weighs {weight}"
    )))
}
