//! Checks of the input that several algorithms make.

use superstep_engine::{Direction, Engine, Error, Graph, Least, Result, VertexIndex};

/// Refuses a vertex that `graph` lacks, which a program would silently never meet.
pub(super) fn require_vertex(graph: &Graph, vertex: VertexIndex) -> Result<()> {
    graph.id(vertex)?;
    Ok(())
}

/// Refuses a graph with a negative weight, and names the first such edge.
pub(super) fn require_no_negative_weight(
    engine: &Engine,
    graph: &Graph,
    algorithm: &str,
) -> Result<()> {
    if graph.weights().is_none_or(|weights| weights.min >= 0.0) {
        return Ok(());
    }
    let Least(first) = engine.shard(graph)?.reduce(|partition| {
        let mut first = Least::default();
        for vertex in partition {
            for to in vertex.edges(Direction::Out).filter(|to| to.weight() < 0.0) {
                first.add((vertex.index(), to.index(), to.weight()));
            }
        }
        first
    })?;
    let Some((source, target, weight)) = first else { return Ok(()) };
    let source = graph.id(source)?;
    let target = graph.id(target)?;
    Err(Error::Invalid(format!(
        "{algorithm} cannot take a negative weight, but the edge from {source} to {target} weighs {weight}"
    )))
}
