//! Strong components on a cluster, in a few exchanges, if little crosses between its processes.
//!
//! Each process finds the components of its own vertices. One of those can be part of a larger one only if a path
//! from another process leads to it, and one from it leads to another process. Such *passages*, and the edges
//! between them, are gathered, and every process finishes on those.

use superstep_engine::{
    Direction, Engine, Graph, Partition, Result, Shard, Total, VertexIndex, VertexValues,
};

use super::tarjan::{label_by_smallest, search, targets};
use crate::connectivity::ranks::Ranks;

/// The edges that may be gathered, however small the graph is. They take 32 MB.
const FEW_EDGES: u64 = 1 << 22;

/// A vertex's component among those of its process, and whether that is a passage.
type Local = (VertexIndex, bool);

/// The smallest vertex in each vertex's component, unless more edges would be gathered than a process has.
pub(super) fn components(
    engine: &Engine,
    graph: &Graph,
) -> Result<Option<VertexValues<VertexIndex>>> {
    let shard = engine.shard(graph)?;
    let own = shard.undivided(|vertices| local_components(&shard, vertices))?;
    let own = shard.map(|vertex| own[vertex.slot()])?;
    let by_slot = &shard.by_slot(&own)?[..];

    let edges = shard.undivided(|vertices| {
        let mut edges = Vec::new();
        for vertex in vertices {
            let (near, true) = by_slot[vertex.slot()] else { continue };
            let far = targets(vertex).iter().map(|&to| by_slot[to as usize]);
            edges.extend(
                far.filter(|&(far, is_passage)| is_passage && far != near)
                    .map(|(far, _)| [near, far]),
            );
        }
        edges.sort_unstable();
        edges.dedup();
        edges
    })?;
    let processes = engine.partitions(engine.processes());
    let Total(count) = processes.reduce(|_| Total(edges.len() as u64))?;
    if count > FEW_EDGES.max(graph.edge_count() / engine.processes() as u64) {
        return Ok(None);
    }

    let mut edges: Vec<[VertexIndex; 2]> = processes.reduce(|_| edges.clone())?;
    edges.sort_by_key(|edge| edge[0]);
    let rows = Vec::from_iter(edges.chunk_by(|a, b| a[0] == b[0]));
    let sources = Vec::from_iter(rows.iter().map(|row| row[0][0]));
    let ranks = Ranks::new(&sources);
    // A passage that no edge leaves is in no cycle, and gets a number beyond the search.
    let number = |label: VertexIndex| ranks.get(label).unwrap_or(u32::MAX);
    let rows = Vec::from_iter(
        rows.iter().map(|row| Vec::from_iter(row.iter().map(|edge| number(edge[1])))),
    );
    let mut labels = sources;
    search(rows.len(), |source| &rows[source], |members| label_by_smallest(&mut labels, members));
    Ok(Some(own.map(|(label, _)| labels.get(number(label) as usize).copied().unwrap_or(label))))
}

/// By slot.
fn local_components(shard: &Shard, mut vertices: Partition) -> Vec<Local> {
    let count = shard.mirrors().start;
    let Some(first) = vertices.next() else { return Vec::new() };
    let targets = |slot: u32| targets(first.at(slot as usize));
    let mut labels = shard.indices()[..count].to_vec();
    // By slot. A mirror counts as leading out.
    let mut leads_out = vec![true; shard.slot_count()];
    leads_out[..count].fill(false);
    let mut order = Vec::new();
    let mut starts = vec![0];
    search(
        count,
        |slot| targets(slot as u32),
        |members| {
            label_by_smallest(&mut labels, members);
            if members
                .iter()
                .any(|&member| targets(member).iter().any(|&to| leads_out[to as usize]))
            {
                members.iter().for_each(|&member| leads_out[member as usize] = true);
                order.extend(members);
                starts.push(order.len());
            }
        },
    );

    let mut is_passage = vec![false; count];
    let mut is_entered = vec![false; shard.slot_count()];
    let is_entrance = |slot: u32| {
        first.at(slot as usize).edges(Direction::In).slots()[1]
            .iter()
            .any(|&from| from as usize >= count)
    };
    for span in starts.windows(2).rev() {
        let members: &[u32] = &order[span[0]..span[1]];
        if members.iter().any(|&member| is_entered[member as usize] || is_entrance(member)) {
            for &member in members {
                is_passage[member as usize] = true;
                targets(member).iter().for_each(|&to| is_entered[to as usize] = true);
            }
        }
    }
    labels.into_iter().zip(is_passage).collect()
}
