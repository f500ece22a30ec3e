//! Sorted rows that wait in temporary files to become a stored graph.

use std::fs::File;
use std::io::{Read, Seek};

use super::locality::{self, Order};
use super::rows::RowReader;
use super::spill::Budget;
use crate::error::{Result, StorageError};
use crate::graph::layout::{Adjacency, Layout, Routing, WeightSummary, Weights};
use crate::graph::ssg;
use crate::graph::vertex_table::VertexTable;

/// The rows of one side, as they are stored.
pub(super) struct SortedSide {
    /// The five sections of an adjacency, in file order.
    pub sections: Vec<File>,
    pub is_simple: bool,
}

/// What the header says of the edges.
pub(super) struct EdgeFacts {
    pub count: u64,
    pub weights: Option<WeightSummary>,
    /// 0, 4 or 8.
    pub weight_bytes: usize,
}

/// Writes the graph's file.
pub(super) fn assemble(
    budget: &Budget,
    table: VertexTable,
    sorted: Vec<SortedSide>,
    edges: EdgeFacts,
) -> Result<()> {
    // The edges' sections come from the files. This says only which kinds there are.
    let kind = || Adjacency {
        offsets: Default::default(),
        ends: Default::default(),
        weights: match edges.weight_bytes {
            0 => Weights::None,
            4 => Weights::Narrow(Default::default()),
            _ => Weights::Wide(Default::default()),
        },
        routing: Routing { offsets: Default::default(), bytes: Default::default() },
    };
    let layout = Layout {
        edge_count: edges.count,
        is_simple: sorted[0].is_simple,
        weights: edges.weights,
        vertices: table,
        by_source: kind(),
        by_target: (sorted.len() > 1).then(kind),
        file: None,
        fingerprint: Default::default(),
        origin: Default::default(),
        watchers: Default::default(),
    };
    let sections = sorted.into_iter().flat_map(|side| side.sections).collect();
    ssg::assemble(&layout, sections, &budget.output)
}

/// The order by locality, if it is chosen. Only the offsets of the rows are held in memory.
pub(super) fn find_order(
    budget: &Budget,
    sorted: &[SortedSide],
    table: &VertexTable,
) -> Result<Option<Order>> {
    let slots = table.slots.all()?;
    let find = || {
        let mut all_offsets = Vec::new();
        for side in sorted {
            let mut file = &side.sections[1];
            let mut offsets = vec![0u64; table.len() + 1];
            file.rewind()?;
            file.read_exact(bytemuck::cast_slice_mut(&mut offsets))?;
            all_offsets.push(offsets);
        }
        let mut sides = Vec::new();
        for (side, offsets) in sorted.iter().zip(&all_offsets) {
            sides.push(RowReader::on_disk(offsets, &side.sections[0]));
        }
        locality::find(budget.partitioning, &mut sides, slots, &table.starts)
    };
    find().map_err(StorageError::io(&budget.output))
}
