//! A numbering of all vertices from the most edges to the fewest.

use superstep_engine::{Direction, Result, Shard, VertexValues};

/// Each vertex's rank, from 0. Ties fall in an order that depends on the partitions, and all
/// degrees above the square root of the edge count tie, since few vertices can have one.
pub(super) fn ranks(shard: &Shard) -> Result<VertexValues<u32>> {
    let engine = shard.engine();
    let degree_cap = shard.graph().edge_count().isqrt() as usize;
    // Vertices that tie are a class. Class 0 has the most edges.
    let classes = shard
        .map(|vertex| degree_cap.saturating_sub(vertex.edges(Direction::Both).count()) as u32)?;
    let mut own_sizes = vec![0u32; degree_cap + 1];
    shard.undivided(|all| all.for_each(|vertex| own_sizes[*classes.of(&vertex) as usize] += 1))?;
    let sizes_by_process =
        engine.partitions(engine.processes()).reduce(|_| vec![own_sizes.clone()])?;

    // A counting sort over all processes, in which each finds only where its own vertices go.
    let earlier_processes = &sizes_by_process[..engine.process()];
    let mut next_ranks = own_sizes;
    let mut class_start = 0;
    for (class, next_rank) in next_ranks.iter_mut().enumerate() {
        *next_rank = class_start + earlier_processes.iter().map(|sizes| sizes[class]).sum::<u32>();
        class_start += sizes_by_process.iter().map(|sizes| sizes[class]).sum::<u32>();
    }
    Ok(classes.map(|class| {
        let rank = next_ranks[class as usize];
        next_ranks[class as usize] += 1;
        rank
    }))
}
