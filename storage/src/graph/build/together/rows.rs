//! Sends entries to the owners of their rows, and sorted rows to the first process.

use std::io::{self, Write};

use bytemuck::{cast_slice, pod_collect_to_vec};

use crate::error::{Result, StorageError};
use crate::graph::build::Budget;
use crate::graph::build::batch::WeightList;
use crate::graph::build::csr::{self, RowPlan, Side};
use crate::graph::build::on_disk::SortedSide;
use crate::graph::layout::{Adjacency, Weights};
use crate::graph::team::{Team, share};
use crate::system::memory;

/// The entries that a process sends in one exchange.
const ENTRIES_PER_EXCHANGE: usize = 1 << 18;

/// An edge in the row of one of its ends.
pub(super) struct Entry {
    pub row: u32,
    pub end: u32,
    pub weight: f64,
}

pub(super) struct Sorter<'a> {
    pub team: &'a dyn Team,
    /// The first slot of each partition, and the vertex count.
    pub starts: Vec<u32>,
    /// By slot.
    pub loads: Vec<u32>,
    pub weight_bytes: usize,
}

/// One side of a graph, in which the rows of other processes are empty.
pub(super) struct OwnRows {
    rows: Adjacency,
    is_simple: bool,
}

impl Sorter<'_> {
    /// Sorts the `entries` of all processes. Parallel edges stay in the order of their senders.
    pub fn sort(&self, entries: &mut dyn Iterator<Item = Entry>) -> OwnRows {
        let team = self.team;
        let first_slot =
            |process| self.starts[share(self.starts.len() - 1, process, team.processes()).start];
        let first_slots = Vec::from_iter((0..team.processes()).map(first_slot));
        let mut by_sender = Vec::from_iter(first_slots.iter().map(|_| Vec::new()));
        let mut entries = entries.peekable();
        while team.any("whether edges are left", entries.peek().is_some()) {
            let mut ends = vec![Vec::new(); team.processes()];
            let mut weights = ends.clone();
            for Entry { row, end, weight } in entries.by_ref().take(ENTRIES_PER_EXCHANGE) {
                let owner = first_slots.partition_point(|&first| first <= row) - 1;
                ends[owner].extend_from_slice(cast_slice(&[row, end]));
                match self.weight_bytes {
                    0 => {}
                    4 => weights[owner].extend((weight as f32).to_le_bytes()),
                    _ => weights[owner].extend(weight.to_le_bytes()),
                }
            }
            let arrived = team
                .exchange("the edges", ends)
                .into_iter()
                .zip(team.exchange("the weights", weights));
            for (batches, (ends, weights)) in by_sender.iter_mut().zip(arrived) {
                let weights = match self.weight_bytes {
                    8 => WeightList::Wide(pod_collect_to_vec(&weights)),
                    _ => WeightList::Narrow(pod_collect_to_vec(&weights)),
                };
                batches.push((pod_collect_to_vec(&ends), weights));
            }
        }
        let (edges, weights): (Vec<_>, Vec<_>) = by_sender.into_iter().flatten().unzip();
        let plan = RowPlan { loads: &self.loads, starts: &self.starts, sides: &[Side::Source] };
        let sorted = csr::sort(&edges, weights, plan);
        drop(edges);
        memory::trim();
        OwnRows { rows: sorted.by_source, is_simple: sorted.is_simple }
    }
}

impl OwnRows {
    /// Its entries, with each slot replaced by its `new` one.
    pub fn entries(&self, new: &[u32]) -> Result<impl Iterator<Item = Entry>> {
        let ends = self.rows.ends.all()?;
        let weights = self.rows.weights.range(0..ends.len())?;
        Ok(self.rows.offsets.all()?.windows(2).zip(new).flat_map(move |(span, &row)| {
            let entry = move |at: usize| Entry {
                row,
                end: new[ends[at] as usize],
                weight: weights.get(at),
            };
            (span[0] as usize..span[1] as usize).map(entry)
        }))
    }

    /// Joins the rows of all processes in files of the first.
    pub fn send_to_disk(&self, sorter: &Sorter, budget: &Budget) -> Result<SortedSide> {
        let team = sorter.team;
        let Adjacency { offsets, ends, weights, routing } = &self.rows;
        let slots = team.own_slots(&sorter.starts);
        let partitions = team.own_partitions(&sorter.starts);
        let table_offsets = routing.offsets.range(partitions.start..partitions.end + 1)?;
        let tables = routing
            .bytes
            .range(table_offsets[0] as usize..table_offsets[partitions.len()] as usize)?;
        let offsets = among_all(team, offsets.range(slots.start..slots.end + 1)?);
        let table_offsets = among_all(team, table_offsets);
        let weights = match weights {
            Weights::None => &[],
            Weights::Narrow(weights) => cast_slice(weights.all()?),
            Weights::Wide(weights) => cast_slice(weights.all()?),
        };

        let mut sections = Vec::new();
        for bytes in [
            cast_slice(ends.all()?),
            cast_slice(&offsets),
            weights,
            tables,
            cast_slice(&table_offsets),
        ] {
            sections.extend(
                join_in_file(team, bytes, budget).map_err(StorageError::io(&budget.output))?,
            );
        }
        Ok(SortedSide { sections, is_simple: !team.any("repeats and loops", !self.is_simple) })
    }
}

/// This process's part of a list of offsets that runs through all processes, given its `own`.
fn among_all(team: &dyn Team, own: &[u64]) -> Vec<u64> {
    let lens = team.gather("the sizes of the sections", own[own.len() - 1] - own[0]);
    let before: u64 = lens[..team.process()].iter().sum();
    own.iter().skip(usize::from(!team.is_first())).map(|offset| offset - own[0] + before).collect()
}

/// On the first process, a file of the `bytes` of all.
fn join_in_file(
    team: &dyn Team,
    bytes: &[u8],
    budget: &Budget,
) -> io::Result<Option<std::fs::File>> {
    let mut file = team.is_first().then(|| budget.temporary_file()).transpose()?;
    for process in 0..team.processes() {
        let mut outcome = Ok(());
        team.stream(
            "the rows",
            process,
            |to| to == 0,
            bytes,
            |piece| {
                if let (Ok(()), Some(file)) = (&outcome, &mut file) {
                    outcome = file.write_all(piece);
                }
            },
        );
        outcome?;
    }
    Ok(file)
}
