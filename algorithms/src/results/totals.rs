//! Sums over all vertices, for summaries. Every process must call them.

use std::iter::Sum;
use std::ops::AddAssign;

use superstep_engine::{Data, Engine, Graph, Partition, Result, Total, VertexIndex, VertexValues};

/// How many vertices of the whole graph pass `test`.
pub(crate) fn count<T: Sync>(
    engine: &Engine,
    values: &VertexValues<T>,
    test: impl Fn(VertexIndex, &T) -> bool + Sync,
) -> Result<u64> {
    sum_of_partitions(engine, values.graph(), &|partition| {
        partition.filter(|vertex| test(vertex.index(), values.of(vertex))).count() as u64
    })
}

/// The sum of the values of the whole graph.
pub(crate) fn sum<N: Data + Copy + Default + AddAssign + Sum>(
    engine: &Engine,
    values: &VertexValues<N>,
) -> Result<N> {
    sum_of_partitions(engine, values.graph(), &|partition| {
        partition.map(|vertex| *values.of(&vertex)).sum()
    })
}

/// `part` is dynamic so that the engine's parallel step is compiled once for each type of number.
fn sum_of_partitions<N: Data + Default + AddAssign>(
    engine: &Engine,
    graph: &Graph,
    part: &(dyn Fn(Partition) -> N + Sync),
) -> Result<N> {
    let Total(sum) = engine.shard(graph)?.reduce(|partition| Total(part(partition)))?;
    Ok(sum)
}
