//! Strongly connected components by one depth-first search (Tarjan, 1972).
//!
//! A vertex is *open* from when the search first sees it until its component is known. Open
//! vertices are kept on a stack, and each is numbered by its place there. When the search leaves a
//! vertex from which it has met no lower number, that vertex and all above it are a component.
//!
//! The search keeps its path in a vector and does not recurse, since a path can be as long as the
//! graph.

use superstep_engine::{Direction, Engine, Graph, Result, Vertex, VertexIndex, VertexValues};

/// The number of a vertex that the search has not come to. Open vertices count from 1.
const UNSEEN: u32 = 0;
/// The number of a vertex whose component is known. It is never lower than an open vertex's.
const PLACED: u32 = u32::MAX;

/// A vertex on the search's path.
struct Visit<'a> {
    number: u32,
    /// The lowest number that the search has met from here.
    lowest: u32,
    /// Those that are yet to be followed.
    edges: std::slice::Iter<'a, u32>,
}

/// The smallest vertex in each vertex's component. The engine must be the only process.
pub(super) fn components(engine: &Engine, graph: &Graph) -> Result<VertexValues<VertexIndex>> {
    let shard = engine.shard(graph)?;
    let labels = shard.undivided(|mut vertices| {
        let Some(first) = vertices.next() else { return Vec::new() };
        let mut labels = shard.indices().to_vec();
        search(
            labels.len(),
            |slot| targets(first.at(slot)),
            |members| label_by_smallest(&mut labels, members),
        );
        labels
    })?;
    shard.collect_slots(labels, |_, _| {})
}

#[inline(always)]
pub(super) fn targets(vertex: Vertex<'_>) -> &[u32] {
    vertex.edges(Direction::Out).slots()[0]
}

#[inline]
pub(super) fn label_by_smallest(labels: &mut [VertexIndex], members: &[u32]) {
    let smallest = members.iter().map(|&member| labels[member as usize]).min();
    for &member in members {
        labels[member as usize] = smallest.unwrap_or(labels[member as usize]);
    }
}

/// Calls `take` with each component of the vertices below `count`, after all that it has edges to. An edge to
/// any other vertex is passed over.
pub(super) fn search<'a>(
    count: usize,
    targets: impl Fn(usize) -> &'a [u32],
    mut take: impl FnMut(&[u32]),
) {
    let mut numbers = vec![UNSEEN; count];
    let mut open = Vec::new();
    let mut path = Vec::new();
    for start in 0..count as u32 {
        let mut next = (numbers[start as usize] == UNSEEN).then_some(start);
        loop {
            if let Some(vertex) = next.take() {
                open.push(vertex);
                let number = open.len() as u32;
                numbers[vertex as usize] = number;
                path.push(Visit { number, lowest: number, edges: targets(vertex as usize).iter() });
            }
            let Some(Visit { number, lowest, edges }) = path.last_mut() else { break };
            next = edges.copied().find(|&to| {
                let other = numbers.get(to as usize).copied().unwrap_or(PLACED);
                *lowest = if other == UNSEEN { *lowest } else { other.min(*lowest) };
                other == UNSEEN
            });
            if next.is_some() {
                continue;
            }

            let number = *number;
            let lowest = *lowest;
            path.pop();
            if lowest == number {
                let members = &open[number as usize - 1..];
                members.iter().for_each(|&member| numbers[member as usize] = PLACED);
                take(members);
                open.truncate(number as usize - 1);
            } else if let Some(parent) = path.last_mut() {
                parent.lowest = parent.lowest.min(lowest);
            }
        }
    }
}
