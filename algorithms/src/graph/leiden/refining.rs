//! Refinement: within each community, vertices that are still alone join a neighbour's part.
//!
//! A part only ever gains a vertex that has an edge to it, so it is connected.

use superstep_engine::Result;

use super::level::{Level, Move, Tally};

/// Where a vertex is. Both are read for every edge, so they lie side by side.
#[derive(Clone, Copy)]
struct Place {
    community: u32,
    part: u32,
}

/// Each vertex's part of its community. A part is named by the vertex that it grew from.
pub(super) fn parts(level: &Level, communities: &[u32]) -> Result<Vec<u32>> {
    let degrees = level.graph.degrees();
    let mut places =
        Vec::from_iter((0..).zip(communities).map(|(part, &community)| Place { community, part }));
    let mut volumes = degrees.to_vec();
    let mut alone = Vec::new();
    for batch in level.batches() {
        // Whoever joins adds to the volume, since it has an edge that weighs something.
        let is_alone = |vertex: u32| volumes[vertex as usize] == degrees[vertex as usize];
        alone.clear();
        alone.extend(batch.iter().filter(|&&vertex| is_alone(vertex)));

        let decide = |vertex: u32, tally: &mut Tally, moves: &mut Vec<Move>| {
            let own = places[vertex as usize].community;
            // Edges that leave the community are counted for the vertex itself, and dropped.
            tally.fill(level.graph, vertex, |far| {
                let Place { community, part } = places[far as usize];
                std::hint::select_unpredictable(community == own, part, vertex)
            });
            tally.take(vertex);
            let penalty = level.penalty * degrees[vertex as usize];
            let gain = |part: u32, weight: f64| weight - penalty * volumes[part as usize];
            let Some(part) = level.best(tally, 0.0, gain) else { return };
            // That one may be joining another just now. Going only to lower ranks rules out a circle.
            let is_in_doubt = is_alone(part) && level.share_a_batch(vertex, part);
            if !is_in_doubt || level.rank(part) < level.rank(vertex) {
                moves.push([vertex, part]);
            }
        };
        let moves = level.decide(&alone, decide)?;
        for &[vertex, part] in &moves {
            places[vertex as usize].part = part;
        }
        for &[vertex, mut part] in &moves {
            while places[part as usize].part != part {
                part = places[part as usize].part;
            }
            places[vertex as usize].part = part;
            volumes[part as usize] += degrees[vertex as usize];
        }
    }
    Ok(places.iter().map(|place| place.part).collect())
}
