//! Checks of the input that several algorithms make.

use superstep_engine::{Direction, Engine, Error, Graph, Least, Result, VertexIndex};

/// Refuses a vertex that `graph` lacks, which a program would silently never meet.
pub(super) fn require_vertex(graph: &Graph, vertex: VertexIndex) -> Result<()> {
    graph.id(vertex)?;
    Ok(())
}

/// Refuses a graph whose edges have no weights, or a negative one.
pub(super) fn require_weights(engine: &Engine, graph: &Graph, algorithm: &str) -> Result<()> {
    if !graph.is_weighted() && graph.edge_count() > 0 {
        let mistake = format!("weighted {algorithm} needs weights, but these edges have none");
        return Err(Error::Invalid(mistake));
    }
    require_no_negative_weight(engine, graph, algorithm)
}

/// Refuses a graph with a negative weight, and names the first such edge.
pub(super) fn require_no_negative_weight(
    engine: &Engine,
    graph: &Graph,
    algorithm: &str,
) -> Result<()> {
    refuse_weights(
        engine,
        graph,
        |weight| weight < 0.0,
        &format!("{algorithm} cannot take a negative weight"),
    )
}

/// Fails with `rule` and the first edge whose weight is `too_low`, if there is one.
pub(crate) fn refuse_weights(
    engine: &Engine,
    graph: &Graph,
    too_low: fn(f64) -> bool,
    rule: &str,
) -> Result<()> {
    if !graph.weights().is_some_and(|weights| too_low(weights.min)) {
        return Ok(());
    }
    let Least(first) = engine.shard(graph)?.reduce(|partition| {
        let mut first = Least::default();
        for vertex in partition {
            for to in vertex.edges(Direction::Out).filter(|to| too_low(to.weight())) {
                first.add((vertex.index(), to.index(), to.weight()));
            }
        }
        first
    })?;
    let Some((source, target, weight)) = first else { return Ok(()) };
    let source = graph.id(source)?;
    let target = graph.id(target)?;
    Err(Error::Invalid(format!("{rule}, but the edge from {source} to {target} weighs {weight}")))
}

/// Whether weights of this `name` seem to grow as things get further apart.
pub(crate) fn names_a_distance(name: &str) -> bool {
    let name = name.to_lowercase();
    ["dist", "dissimilar", "diverg", "cost", "length", "km"].iter().any(|word| name.contains(word))
}

/// Whether they seem to grow as things get closer.
pub(crate) fn names_a_similarity(name: &str) -> bool {
    let words = ["similarity", "probab", "correl", "affinity", "confidence"];
    !names_a_distance(name) && words.iter().any(|word| name.to_lowercase().contains(word))
}
