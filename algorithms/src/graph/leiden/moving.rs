//! Local moving: each vertex goes to the community beside it that raises modularity most.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use superstep_engine::Result;

use super::level::{Level, Move, Tally};

/// Neighbours that decide at once can swap places for ever, so the rounds are limited.
const MOST_ROUNDS: usize = 20;

/// A round in which only one vertex in this many moves is the last, since the levels above mend the rest. On real
/// graphs, one in 1,000 gave no higher modularity.
const FEW_MOVES_IN: usize = 25;

/// In place of a community: the vertex does not move, but a neighbour on another process did.
const WAKES: u32 = u32::MAX;

/// Improves `communities`, each of which is named by a vertex. After the first round, only the neighbours
/// of a vertex that has moved look again.
pub(super) fn improve(level: &Level, communities: &mut [u32]) -> Result<()> {
    let degrees = level.graph.degrees();
    let owned = level.graph.owned();
    let mut volumes = vec![0.0; degrees.len()];
    for (&community, degree) in communities.iter().zip(degrees) {
        volumes[community as usize] += degree;
    }
    let is_due =
        Vec::from_iter((0..degrees.len()).map(|vertex| AtomicBool::new(owned.contains(&vertex))));

    let few_moves = if level.graph.is_small() { 0 } else { degrees.len() / FEW_MOVES_IN };
    let mut due = Vec::new();
    for _ in 0..MOST_ROUNDS {
        let mut moved = 0;
        for batch in level.batches() {
            take_due(batch, &is_due, &mut due);
            let state = State { level, communities, volumes: &volumes, is_due: &is_due };
            for [vertex, to] in
                level.decide(&due, |vertex, tally, moves| state.decide(vertex, tally, moves))?
            {
                let vertex = vertex as usize;
                if to == WAKES {
                    is_due[vertex].store(owned.contains(&vertex), Relaxed);
                    continue;
                }
                volumes[communities[vertex] as usize] -= degrees[vertex];
                volumes[to as usize] += degrees[vertex];
                communities[vertex] = to;
                moved += 1;
            }
        }
        if moved <= few_moves {
            break;
        }
    }
    Ok(())
}

/// Leaves in `due` those of `batch` that are due, and marks them as done.
fn take_due(batch: &[u32], is_due: &[AtomicBool], due: &mut Vec<u32>) {
    due.resize(batch.len(), 0);
    let mut count = 0;
    for &vertex in batch {
        due[count] = vertex;
        count += usize::from(is_due[vertex as usize].load(Relaxed));
        is_due[vertex as usize].store(false, Relaxed);
    }
    due.truncate(count);
}

/// What the vertices of a batch see.
struct State<'a> {
    level: &'a Level<'a>,
    communities: &'a [u32],
    /// By community: the sum of its degrees.
    volumes: &'a [f64],
    /// No decision reads these.
    is_due: &'a [AtomicBool],
}

impl State<'_> {
    #[inline(always)]
    fn decide(&self, vertex: u32, tally: &mut Tally, moves: &mut Vec<Move>) {
        let Self { level, communities, volumes, is_due } = *self;
        let own = communities[vertex as usize];
        let degree = level.graph.degrees()[vertex as usize];
        let penalty = level.penalty * degree;
        tally.fill(level.graph, vertex, |far| communities[far as usize]);

        // Each gain is over being alone, which a vertex can be if no community has its name.
        let staying = tally.take(own) - penalty * (volumes[own as usize] - degree);
        let leaves = staying < 0.0 && volumes[vertex as usize] == 0.0;
        let gain = |community: u32, weight: f64| weight - penalty * volumes[community as usize];
        let best = level.best(tally, if leaves { 0.0 } else { staying }, gain);
        let Some(to) = best.or(leaves.then_some(vertex)) else { return };

        moves.push([vertex, to]);
        let owned = level.graph.owned();
        for &far in level.graph.neighbors(vertex) {
            if (communities[far as usize] != to) & !is_due[far as usize].load(Relaxed) {
                is_due[far as usize].store(true, Relaxed);
                if !owned.contains(&(far as usize)) {
                    moves.push([far, WAKES]);
                }
            }
        }
    }
}
