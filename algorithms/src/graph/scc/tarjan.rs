//! Strongly connected components by one depth-first search (Tarjan, 1972).
//!
//! A vertex is *open* from when the search first sees it until its component is known. Open
//! vertices are kept on a stack, and each is numbered by its place there. When the search leaves a
//! vertex from which it has met no lower number, that vertex and all above it are a component.
//!
//! The search keeps its path in a vector and does not recurse, since a path can be as long as the
//! graph.

use superstep_engine::{Direction, Engine, Graph, Partition, Result, VertexIndex, VertexValues};

/// The number of a vertex that the search has not come to. Open vertices count from 1.
const UNSEEN: u32 = 0;
/// The number of a vertex whose component is known. It is never lower than an open vertex's.
const PLACED: u32 = u32::MAX;

/// A vertex on the search's path.
struct Visit<E> {
    number: u32,
    /// The lowest number that the search has met from here.
    lowest: u32,
    /// Those that are yet to be followed.
    edges: E,
}

/// The smallest vertex in each vertex's component. The engine must be the only process.
pub(super) fn components(engine: &Engine, graph: &Graph) -> Result<VertexValues<VertexIndex>> {
    let shard = engine.shard(graph)?;
    let labels = shard.undivided(|vertices| search(vertices, shard.indices()))?;
    shard.collect_slots(labels, |_, _| {})
}

/// The label of each slot.
fn search(vertices: Partition, indices: &[VertexIndex]) -> Vec<VertexIndex> {
    let mut labels = indices.to_vec();
    let mut numbers = vec![UNSEEN; indices.len()];
    let mut open = Vec::new();
    let mut path = Vec::new();
    for start in vertices {
        let mut next = (numbers[start.slot()] == UNSEEN).then_some(start);
        loop {
            if let Some(vertex) = next.take() {
                open.push(vertex.slot());
                let number = open.len() as u32;
                numbers[vertex.slot()] = number;
                path.push(Visit { number, lowest: number, edges: vertex.edges(Direction::Out) });
            }
            let Some(Visit { number, lowest, edges }) = path.last_mut() else { break };
            let unseen = edges.find(|to| {
                let other = numbers[to.slot()];
                *lowest = if other == UNSEEN { *lowest } else { other.min(*lowest) };
                other == UNSEEN
            });
            if let Some(to) = unseen {
                next = Some(start.at(to.slot()));
                continue;
            }

            let number = *number;
            let lowest = *lowest;
            path.pop();
            if lowest == number {
                let members = &open[number as usize - 1..];
                let smallest =
                    members.iter().fold(indices[members[0]], |min, &slot| min.min(indices[slot]));
                for &slot in members {
                    labels[slot] = smallest;
                    numbers[slot] = PLACED;
                }
                open.truncate(number as usize - 1);
            } else if let Some(parent) = path.last_mut() {
                parent.lowest = parent.lowest.min(lowest);
            }
        }
    }
    labels
}
