//! The first half of a build that does not fit in memory: edges go to disk as they are read.
//!
//! Temporary files have no names, so the system removes them however the process ends.

use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;

use super::batch::{Batch, IdList, WeightList};
use super::codes;
use super::edits::{Balance, Edited, Edits, check_weighted};
use super::numbering::IdNumbers;
use super::weights::WeightTotals;
use crate::error::{Result, StorageError};
use crate::graph::id::VertexId;
use crate::graph::partitioning::Partitioning;

/// What the process, the reader's blocks and the write buffers take.
pub(super) const FIXED_BYTES: usize = 24 << 20;
/// What a vertex takes at the peak, apart from the text of its id.
const VERTEX_BYTES: usize = 52;

/// How much memory a build may take, and the file that it makes.
#[derive(Clone, Debug)]
pub(crate) struct Budget {
    pub bytes: usize,
    pub output: PathBuf,
    pub partitioning: Partitioning,
}

impl Budget {
    /// Beside the output, since the usual folder for such files may itself be memory.
    pub(super) fn temporary_file(&self) -> io::Result<File> {
        tempfile::tempfile_in(std::path::absolute(&self.output)?.with_file_name(""))
    }

    pub(super) fn too_small(&self, purpose: &str, needed: usize) -> StorageError {
        let [given, needed] = [self.bytes, needed].map(|bytes| bytes.div_ceil(1 << 20));
        StorageError::Invalid(format!(
            "`memory = {given}M` is too little: {purpose} needs at least {needed}M"
        ))
    }
}

/// An edge on disk.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct DiskEdge {
    pub ends: [u32; 2],
    pub weight: f64,
}

pub(super) struct Spill {
    pub budget: Budget,
    /// Edges whose ends are from `numbers`, once there are any.
    pub edges: Option<File>,
    pub edge_count: u64,
    pub weight_totals: WeightTotals,
    pub has_wide_weights: bool,
    /// Each distinct id, in the order first met, and how many edge ends it has.
    pub numbers: IdNumbers,
    pub loads: Vec<u32>,
    /// How many edges were read, how many of them were mutual, and whether those pair up.
    read_count: u64,
    mutual_count: u64,
    balance: Balance,
    /// Readers cannot be told of a failure, so it waits for the end. Nothing more is kept
    /// meanwhile.
    failure: Option<StorageError>,
}

impl Spill {
    pub fn new(budget: Budget) -> Self {
        Self {
            budget,
            edges: None,
            edge_count: 0,
            weight_totals: WeightTotals::default(),
            has_wide_weights: false,
            numbers: IdNumbers::default(),
            loads: Vec::new(),
            read_count: 0,
            mutual_count: 0,
            balance: Balance::default(),
            failure: None,
        }
    }

    pub fn append(&mut self, batch: Batch, edits: &Edits) {
        if self.failure.is_none() {
            self.failure = self.write(batch, edits).err();
        }
    }

    /// As [`Edits::apply`] would have it. Edges on disk can be neither mirrored nor merged.
    pub fn edited(&self, directed: &mut bool) -> Result<Edited> {
        let has_mutual = self.mutual_count > 0;
        let is_all_mutual = has_mutual && self.mutual_count == self.read_count;
        let refusal = |cause: &str| Err(StorageError::Invalid(cause.into()));
        if is_all_mutual && self.balance.is_even() {
            return refusal(
                "`memory` cannot merge edges that are listed both ways; `directed` keeps each as an arc",
            );
        }
        if *directed && has_mutual && !is_all_mutual {
            return refusal(
                "`memory` cannot mix directed and undirected edges; say `directed` or `undirected`",
            );
        }
        let is_all_mutual = is_all_mutual && *directed;
        *directed &= !is_all_mutual;
        Ok(Edited {
            left_out: self.read_count - self.edge_count,
            is_all_mutual,
            ..Edited::default()
        })
    }

    /// Reports any failure so far.
    pub fn close(&mut self) -> Result<()> {
        self.failure.take().map_or(Ok(()), Err)
    }

    fn write(&mut self, batch: Batch, edits: &Edits) -> Result<()> {
        let count = batch.edge_count();
        let is_mutual = batch.is_mutual;
        let (ends, all_weights) = batch.split();
        self.read_count += count as u64;
        self.mutual_count += if is_mutual { count as u64 } else { 0 };
        if edits.weights.is_some() {
            check_weighted(count as u64, all_weights.len() > 0)?;
        }
        for lone in 0..ends.vertices.len() {
            self.number(ends.vertices.get(lone));
        }
        let mut records = Vec::with_capacity(count);
        let mut weights = WeightList::default();
        for (edge, weight) in (0..count).zip(all_weights.or_ones()) {
            let ends = [2 * edge, 2 * edge + 1].map(|end| self.number(ends.edges.get(end)));
            if is_mutual {
                self.balance.add(ends, weight);
            }
            if edits.weights.as_ref().is_some_and(|range| !range.contains(&weight)) {
                continue;
            }
            for end in ends {
                let load = &mut self.loads[end as usize];
                *load = load.saturating_add(1);
            }
            records.push(DiskEdge { ends, weight });
            if edge < all_weights.len() {
                weights.push(weight);
            }
        }
        self.edge_count += records.len() as u64;
        self.weight_totals = self.weight_totals.merge(WeightTotals::of([&weights]));
        self.has_wide_weights |= matches!(weights, WeightList::Wide(_));

        self.check_vertices_fit()?;
        self.write_edges(&records).map_err(StorageError::io(&self.budget.output))
    }

    fn check_vertices_fit(&self) -> Result<()> {
        let vertices = self.loads.len();
        let text_bytes = match &self.numbers.ids {
            IdList::Text(all, stops) => 3 * (all.len() + 8 * stops.len()),
            _ => 0,
        };
        let needed = FIXED_BYTES + VERTEX_BYTES * vertices + text_bytes;
        if needed > self.budget.bytes {
            let purpose = format!("holding the first {vertices} vertices");
            return Err(self.budget.too_small(&purpose, needed));
        }
        codes::check_count(vertices)
    }

    fn write_edges(&mut self, edges: &[DiskEdge]) -> io::Result<()> {
        let file = match &mut self.edges {
            Some(file) => file,
            None => self.edges.insert(self.budget.temporary_file()?),
        };
        file.write_all(bytemuck::cast_slice(edges))
    }

    fn number(&mut self, id: VertexId) -> u32 {
        let number = self.numbers.number(id);
        self.loads.resize(self.numbers.ids.len(), 0);
        number
    }
}
