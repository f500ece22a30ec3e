//! A build in which several processes each have some of the edges.
//!
//! 1. The first process gathers the distinct ids (`ids`), and places the vertices just as one alone would.
//! 2. Each entry goes to the owner of its row, which sorts its own rows (`rows`).
//! 3. The rows stream to the first process, which keeps them on disk.
//! 4. There it finds the order by locality. If that is chosen, steps 2 and 3 are done again.
//!
//! The file is the same as one process would write, byte for byte.

mod ids;
mod rows;

pub(super) use ids::unify_codes;
use rows::{Entry, OwnRows, Sorter};

use super::batch::WeightList;
use super::codes::Coded;
use super::csr::{Side, for_each_entry};
use super::on_disk::{self, EdgeFacts, SortedSide};
use super::placement::{self, Placed};
use super::{Budget, Edited, Settled, locality};
use crate::error::Result;
use crate::graph::team::Team;
use crate::system::memory;

pub(super) fn store(team: &dyn Team, settled: Settled, budget: &Budget) -> Result<Edited> {
    let Settled { coded, weights, directed, partitions, edge_count, summary, edited } = settled;
    let is_wide =
        team.any("the weights", weights.iter().any(|list| matches!(list, WeightList::Wide(_))));
    let weight_bytes = summary.map_or(0, |_| if is_wide { 8 } else { 4 });

    let coded = Coded { vertices: Vec::new(), ..coded };
    let loads_by_code = sum_loads(team, &coded);
    let Coded { edges, ids, .. } = coded;
    // Only the first process has any ids or loads.
    let Placed { mut table, slot_of_code, loads } =
        placement::place(&ids, loads_by_code, partitions);
    drop(ids);
    let slots = team.broadcast("the slots", slot_of_code);
    let starts = team.broadcast("the partitions", table.starts.clone());
    let mut sorter =
        Sorter { team, starts, loads: team.broadcast("the loads", loads), weight_bytes };
    let mut sides = Vec::new();
    for &side in Side::of_graph(directed) {
        sides.push(sorter.sort(&mut entries(&edges, &weights, &slots, side)));
    }
    drop((edges, weights, slots));
    let mut sorted = send_to_disk(&sorter, &sides, budget)?;

    let is_open = team.is_first() && locality::is_considered(budget.partitioning, &table);
    let order = if is_open { on_disk::find_order(budget, &sorted, &table)? } else { None };
    if team.any("the layout", order.is_some()) {
        sorted.clear();
        let mut new_slots = Vec::new();
        if let Some(order) = order {
            table = order.table(&table)?;
            sorter.loads = order.old_slots.iter().map(|&old| sorter.loads[old as usize]).collect();
            new_slots = order.new_slots;
        }
        let new_slots = team.broadcast("the slots", new_slots);
        sorter.starts = team.broadcast("the partitions", table.starts.clone());
        sorter.loads = team.broadcast("the loads", sorter.loads);
        for side in &mut sides {
            let moved = sorter.sort(&mut side.entries(&new_slots)?);
            *side = moved;
        }
        sorted = send_to_disk(&sorter, &sides, budget)?;
    }
    drop(sides);
    memory::trim();
    if team.is_first() {
        on_disk::assemble(
            budget,
            table,
            sorted,
            EdgeFacts { count: edge_count, weights: summary, weight_bytes },
        )?;
    }
    Ok(edited)
}

/// The load of each code on the first process, and nothing on the others. Every code is a vertex.
fn sum_loads(team: &dyn Team, coded: &Coded) -> Vec<u32> {
    let mut loads = placement::count_loads(coded);
    loads.resize(coded.code_count, 0);
    for process in 1..team.processes() {
        let more = team.pass("the loads", process, 0, &loads);
        loads.iter_mut().zip(more).for_each(|(load, more)| *load = load.saturating_add(more));
    }
    loads.into_iter().filter(|_| team.is_first()).map(|load| load.max(1)).collect()
}

/// What the `edges` add to the rows of one `side`.
fn entries(
    edges: &[Vec<[u32; 2]>],
    weights: &[WeightList],
    slots: &[u32],
    side: Side,
) -> impl Iterator<Item = Entry> {
    edges.iter().zip(weights).flat_map(move |(edges, weights)| {
        let mut entries = Vec::with_capacity(2 * edges.len());
        for (ends, weight) in edges.iter().zip(weights.or_ones()) {
            let ends = ends.map(|code| slots[code as usize]);
            for_each_entry(ends, side, |row, end| entries.push(Entry { row, end, weight }));
        }
        entries
    })
}

/// Only the first process gets any files.
fn send_to_disk(sorter: &Sorter, sides: &[OwnRows], budget: &Budget) -> Result<Vec<SortedSide>> {
    sides.iter().map(|side| side.send_to_disk(sorter, budget)).collect()
}
