//! The second half of a build that does not fit in memory: a distribution sort on disk.
//!
//! Vertices are placed just as in memory. Edges are then distributed into runs of rows that each
//! fit, and each run is sorted and appended to its sections. The result is the same file, byte for
//! byte. A layout by locality is found from those sorted rows, and then the edges are sorted again.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use bytemuck::{Zeroable, cast_slice};
use rayon::prelude::*;

use super::codes;
use super::csr::{Side, for_each_entry};
use super::locality;
use super::on_disk::{self, EdgeFacts, SortedSide};
use super::placement::{self, Placed};
use super::spill::{Budget, DiskEdge, FIXED_BYTES, Spill};
use crate::error::{Result, StorageError};
use crate::graph::routing::RoutingTableBuilder;
use crate::graph::vertex_table::VertexTable;
use crate::system::memory;

/// What a vertex takes while edges are sorted: its place in the table, its slot and its load.
const PLACED_BYTES: usize = 28;

pub(super) fn store(mut spill: Spill, directed: bool, partitions: u32) -> Result<()> {
    spill.close()?;
    let Spill {
        budget, edges, edge_count, weight_totals, has_wide_weights, numbers, loads, ..
    } = spill;
    let weights = weight_totals.summary(edge_count)?;
    let (numbers, dictionary) = codes::in_order(numbers.into_ids());
    let loads_by_code = numbers.iter().map(|&number| loads[number as usize].max(1)).collect();
    let mut placed = placement::place(&dictionary, loads_by_code, partitions);
    // The slot of each number. It takes over the memory of the loads.
    let mut slots = loads;
    for (&number, &slot) in numbers.iter().zip(&placed.slot_of_code) {
        slots[number as usize] = slot;
    }
    drop((numbers, dictionary));
    placed.slot_of_code = Vec::new();

    // A stable sort needs room for a second copy.
    let held = FIXED_BYTES + PLACED_BYTES * slots.len() + 2 * placed.table.text_bytes();
    let room = budget.bytes.saturating_sub(held) / (2 * size_of::<DiskEdge>());
    if let Some(&hub) = placed.loads.iter().find(|&&load| load as usize > room) {
        let needed = held + 2 * size_of::<DiskEdge>() * hub as usize;
        return Err(budget.too_small(&format!("a vertex of {hub} edges"), needed));
    }
    let weight_bytes = match weights {
        None => 0,
        Some(_) if has_wide_weights => 8,
        Some(_) => 4,
    };
    let sides = Side::of_graph(directed);
    let sort = |table: &VertexTable, loads: &[u32], slots: &[u32]| {
        let runs = runs(loads, room);
        let sorter = Sorter { budget: &budget, runs, room, starts: &table.starts, weight_bytes };
        let sort_side = |&side: &Side| {
            // Each phase takes all the room, so what the last one freed must go back first.
            memory::trim();
            let distributed = sorter.distribute(edges.as_ref(), edge_count, slots, side)?;
            memory::trim();
            sorter.sort(distributed)
        };
        let sorted: io::Result<Vec<_>> = sides.iter().map(sort_side).collect();
        memory::trim();
        sorted.map_err(StorageError::io(&budget.output))
    };
    let Placed { mut table, mut loads, .. } = placed;
    let mut sorted = sort(&table, &loads, &slots)?;

    if locality::is_considered(budget.partitioning, &table)
        && let Some(order) = on_disk::find_order(&budget, &sorted, &table)?
    {
        sorted.clear();
        memory::trim();
        table = order.table(&table)?;
        loads = order.old_slots.iter().map(|&old| loads[old as usize]).collect();
        slots.iter_mut().for_each(|slot| *slot = order.new_slots[*slot as usize]);
        drop(order);
        sorted = sort(&table, &loads, &slots)?;
    }

    on_disk::assemble(
        &budget,
        table,
        sorted,
        EdgeFacts { count: edge_count, weights, weight_bytes },
    )
}

/// Rows that are sorted together, and where in the file their entries may start.
struct Run {
    rows: Range<u32>,
    start: u64,
}

/// Cuts the rows into runs of at most `room` entries.
fn runs(loads: &[u32], room: usize) -> Vec<Run> {
    let mut runs = Vec::new();
    let mut run = Run { rows: 0..0, start: 0 };
    let mut filled = 0;
    for (row, &load) in (0..).zip(loads) {
        if filled + load as usize > room {
            let start = run.start + (filled * size_of::<DiskEdge>()) as u64;
            runs.push(run);
            run = Run { rows: row..row, start };
            filled = 0;
        }
        run.rows.end = row + 1;
        filled += load as usize;
    }
    runs.push(run);
    runs
}

/// The entries of one side, grouped by run. The `ends` of each are its row and its other end.
struct RunFile {
    file: File,
    /// How many entries each run has.
    lens: Vec<usize>,
}

struct Sorter<'a> {
    budget: &'a Budget,
    runs: Vec<Run>,
    /// The entries that fit in memory.
    room: usize,
    /// Each partition's first slot.
    starts: &'a [u32],
    weight_bytes: usize,
}

impl Sorter<'_> {
    /// Writes each entry that the `count` edges make to the run of its row.
    fn distribute(
        &self,
        edges: Option<&File>,
        count: u64,
        slots: &[u32],
        side: Side,
    ) -> io::Result<RunFile> {
        let mut file = self.budget.temporary_file()?;
        let mut lens = vec![0; self.runs.len()];
        let Some(mut edges) = edges else { return Ok(RunFile { file, lens }) };
        let mut flush = |run: usize, buffer: &mut Vec<DiskEdge>| -> io::Result<()> {
            let written = (lens[run] * size_of::<DiskEdge>()) as u64;
            file.seek(SeekFrom::Start(self.runs[run].start + written))?;
            file.write_all(cast_slice(buffer))?;
            lens[run] += buffer.len();
            buffer.clear();
            Ok(())
        };
        let size = (self.room / self.runs.len()).clamp(2, 1 << 14);
        let mut buffers: Vec<_> = self.runs.iter().map(|_| Vec::with_capacity(size + 1)).collect();
        let mut block = vec![DiskEdge::zeroed(); 1 << 14];
        edges.rewind()?;
        for first in (0..count).step_by(block.len()) {
            block.truncate((count - first) as usize);
            edges.read_exact(bytemuck::cast_slice_mut(&mut block))?;
            for &DiskEdge { ends, weight } in &block {
                // An edge makes at most two entries.
                let mut touched = [0; 2];
                for_each_entry(ends.map(|end| slots[end as usize]), side, |row, end| {
                    let run = self.runs.partition_point(|run| run.rows.end <= row);
                    buffers[run].push(DiskEdge { ends: [row, end], weight });
                    touched = [run, touched[0]];
                });
                for run in touched {
                    if buffers[run].len() >= size {
                        flush(run, &mut buffers[run])?;
                    }
                }
            }
        }
        for (run, buffer) in buffers.iter_mut().enumerate() {
            flush(run, buffer)?;
        }
        Ok(RunFile { file, lens })
    }

    /// Sorts one run after another, and appends each to the sections.
    fn sort(&self, RunFile { mut file, lens }: RunFile) -> io::Result<SortedSide> {
        let section =
            || self.budget.temporary_file().map(|file| BufWriter::with_capacity(1 << 18, file));
        let mut sections = [section()?, section()?, section()?, section()?, section()?];
        let [ends, offsets, weights, tables, table_offsets] = &mut sections;
        offsets.write_all(&[0; 8])?;
        table_offsets.write_all(&[0; 8])?;
        let mut position = 0u64;
        let mut table_position = 0u64;
        let mut is_simple = true;
        let mut partitions = self.starts.windows(2).map(|own| own[0]..own[1]).peekable();
        let mut table = RoutingTableBuilder::new(self.starts[self.starts.len() - 1] as usize);
        // Writes the routing table of each partition whose rows are all done.
        let mut end_partitions = |table: &mut RoutingTableBuilder, rows_done: u32| {
            while let Some(own) = partitions.next_if(|own| own.end <= rows_done) {
                let bytes = table.finish(own);
                table_position += bytes.len() as u64;
                tables.write_all(&bytes)?;
                table_offsets.write_all(&table_position.to_le_bytes())?;
            }
            io::Result::Ok(())
        };

        end_partitions(&mut table, 0)?;
        let mut records = Vec::with_capacity(lens.iter().copied().max().unwrap_or(0));
        for (run, len) in self.runs.iter().zip(lens) {
            records.resize(len, DiskEdge::zeroed());
            file.seek(SeekFrom::Start(run.start))?;
            file.read_exact(bytemuck::cast_slice_mut(&mut records))?;
            records.par_sort_by_key(|record| {
                u64::from(record.ends[0]) << 32 | u64::from(record.ends[1])
            });
            is_simple &= records.is_sorted_by(|a, b| a.ends != b.ends)
                && records.iter().all(|r| r.ends[0] != r.ends[1]);
            let mut rest = records.iter().peekable();
            for row in run.rows.clone() {
                while let Some(&DiskEdge { ends: [_, end], weight }) =
                    rest.next_if(|record| record.ends[0] == row)
                {
                    ends.write_all(&end.to_le_bytes())?;
                    match self.weight_bytes {
                        0 => {}
                        4 => weights.write_all(&(weight as f32).to_le_bytes())?,
                        _ => weights.write_all(&weight.to_le_bytes())?,
                    }
                    table.add(end);
                    position += 1;
                }
                offsets.write_all(&position.to_le_bytes())?;
                end_partitions(&mut table, row + 1)?;
            }
        }
        let flushed = sections.into_iter().map(|section| Ok(section.into_inner()?));
        Ok(SortedSide { sections: flushed.collect::<io::Result<_>>()?, is_simple })
    }
}
