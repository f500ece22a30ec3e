//! Strongly connected components.

use superstep_engine::{Direction, Engine, Graph, Partition, Result, VertexIndex, VertexValues};

use super::{Components, coloring};

/// Which vertices can each reach the other along edge directions.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct StrongComponents {
    /// How to find them. The result is the same.
    pub method: StrongComponentsMethod,
}

/// A way to find [`StrongComponents`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum StrongComponentsMethod {
    /// In one process, Tarjan's depth-first search, which takes linear time on one thread. On a
    /// cluster, colouring.
    #[default]
    Auto,
    /// Vertex programs that trim and colour the graph, in rounds.
    Coloring,
}

impl StrongComponents {
    /// The smallest vertex in each vertex's component.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<VertexValues<VertexIndex>> {
        match self.method {
            StrongComponentsMethod::Auto if !graph.is_directed() => {
                Components::default().run(engine, graph)
            }
            StrongComponentsMethod::Auto if engine.processes() == 1 => {
                let shard = engine.shard(graph)?;
                let labels = shard.undivided(|vertices| tarjan(vertices, shard.indices()))?;
                shard.collect_slots(labels, |_, _| {})
            }
            _ => coloring::components(engine, graph),
        }
    }
}

/// Tarjan (1972), with a stack of its own, since a path can be as long as the graph.
fn tarjan(vertices: Partition, indices: &[VertexIndex]) -> Vec<VertexIndex> {
    const UNSEEN: u32 = 0;
    const PLACED: u32 = u32::MAX;
    let (mut labels, mut numbers) = (indices.to_vec(), vec![UNSEEN; indices.len()]);
    // The vertices that are seen but not placed. Each is numbered by its place here, from 1.
    let mut open = Vec::new();
    let mut path = Vec::new();
    for start in vertices {
        let mut next = (numbers[start.slot()] == UNSEEN).then_some(start);
        loop {
            if let Some(vertex) = next.take() {
                open.push(vertex.slot());
                numbers[vertex.slot()] = open.len() as u32;
                path.push((open.len() as u32, open.len() as u32, vertex.edges(Direction::Out)));
            }
            let Some((number, lowest, edges)) = path.last_mut() else { break };
            let unseen = edges.find(|to| {
                let other = numbers[to.slot()];
                *lowest = if other == UNSEEN { *lowest } else { other.min(*lowest) };
                other == UNSEEN
            });
            if let Some(to) = unseen {
                next = Some(start.at(to.slot()));
                continue;
            }
            let (number, lowest) = (*number, *lowest);
            path.pop();
            if lowest == number {
                let members = &open[number as usize - 1..];
                let smallest =
                    members.iter().fold(indices[members[0]], |min, &slot| min.min(indices[slot]));
                members.iter().for_each(|&slot| (labels[slot], numbers[slot]) = (smallest, PLACED));
                open.truncate(number as usize - 1);
            } else if let Some(parent) = path.last_mut() {
                parent.1 = parent.1.min(lowest);
            }
        }
    }
    labels
}
