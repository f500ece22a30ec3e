//! A numbering of all vertices from the most edges to the fewest.

use superstep_engine::{Direction, Result, Shard, VertexValues};

/// Each vertex's rank, from 0. Ties fall in an order that depends on the partitions, and all
/// degrees above the square root of the edge count tie, since few vertices can have one.
pub(super) fn ranks(shard: &Shard) -> Result<VertexValues<u32>> {
    let (engine, most) = (shard.engine(), shard.graph().edge_count().isqrt() as usize);
    let classes =
        shard.map(|vertex| most.saturating_sub(vertex.edges(Direction::Both).count()) as u32)?;
    let mut own = vec![0u32; most + 1];
    shard.undivided(|all| all.for_each(|vertex| own[*classes.of(&vertex) as usize] += 1))?;
    let counts = engine.partitions(engine.processes()).reduce(|_| vec![own.clone()])?;

    // A counting sort over all processes, in which each finds only where its own vertices go.
    let (mut next, mut start) = (own, 0);
    for (class, next) in next.iter_mut().enumerate() {
        *next = start + counts[..engine.process()].iter().map(|of| of[class]).sum::<u32>();
        start += counts.iter().map(|of| of[class]).sum::<u32>();
    }
    Ok(classes.map(|class| {
        next[class as usize] += 1;
        next[class as usize] - 1
    }))
}
