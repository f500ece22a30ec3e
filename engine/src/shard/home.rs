//! The edges of a process's own vertices, made ready for runs.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use superstep_storage::layout::{Adjacency, Layout, Weights};

use super::part::Part;
use super::{Carrier, Cut, Holding, Owners, Rows, Topology};
use crate::peers::Peers;
use crate::{Direction, Graph, Result, Vertex};

pub(crate) struct Home {
    pub holding: Arc<Holding>,
    /// On a cluster. One process alone uses the graph's rows as they are.
    pub part: Option<Part>,
    pub cut: OnceLock<Cut>,
    /// The rows of [`Direction::Neighbors`], where the stored ones will not do.
    neighbors: OnceLock<OwnedRows>,
}

/// Rows that were worked out, not stored.
pub(crate) struct OwnedRows {
    pub offsets: Vec<u64>,
    pub ends: Vec<u32>,
    pub weights: Weights,
}

impl OwnedRows {
    pub fn view(&self) -> Rows<'_> {
        Rows::new(&self.offsets, &self.ends, &self.weights, 0)
    }
}

impl Home {
    pub fn prepare(graph: &Graph, peers: &Peers) -> Result<Self> {
        if !peers.is_alone() {
            peers.agree(&format!("the graph ({:08x} here)", Layout::of(graph).fingerprint()?))?;
        }
        let owners = Owners::new(graph, peers.count);
        let slots = owners.slots(peers.own);
        let holding = Arc::new(Holding::new(graph, slots.start as usize..slots.end as usize)?);
        let part = (!peers.is_alone()).then(|| Part::load(peers, &holding, owners)).transpose()?;
        let home = Self { holding, part, cut: OnceLock::new(), neighbors: OnceLock::new() };
        home.topology()?;
        Ok(home)
    }

    pub fn is_of(&self, graph: &Graph) -> bool {
        std::ptr::eq(Layout::of(&self.holding.graph), Layout::of(graph))
    }

    /// The index of the vertex in each slot.
    pub fn indices(&self) -> &[u32] {
        self.part.as_ref().map_or_else(|| self.holding.indices(), |part| &part.indices)
    }

    pub fn topology(&self) -> Result<Topology<'_>> {
        fn stored(rows: &Adjacency) -> Result<Rows<'_>> {
            Ok(Rows::new(rows.offsets.all()?, rows.ends.all()?, &rows.weights, 0))
        }
        let graph = &self.holding.graph;
        let layout = Layout::of(graph);
        let [by_source, by_target] = match &self.part {
            Some(part) => part.rows(graph),
            None => [stored(layout.by_source())?, stored(layout.by_target())?],
        };
        Ok(Topology {
            graph,
            layout,
            vertex_count: graph.vertex_count(),
            first: self.holding.slots.start,
            owned: self.holding.slots.len(),
            indices: self.indices(),
            wraps_at: self.part.as_ref().map_or(0, |part| part.border.wraps_at),
            is_directed: graph.is_directed(),
            is_simple: layout.is_simple() && !graph.is_directed(),
            by_source,
            by_target,
        })
    }

    /// The edges in `direction`.
    pub fn carrier<'a>(&'a self, topology: &Topology<'a>, direction: Direction) -> Carrier<'a> {
        if direction != Direction::Neighbors || topology.is_simple {
            let Topology { by_source, by_target, is_directed, .. } = topology;
            return Carrier::along(direction, by_source, by_target, *is_directed);
        }
        // Not `get_or_init` around the work: a thread that waits for a parallel loop takes on
        // other work meanwhile, which could come back here and wait for itself.
        let rows = self.neighbors.get().unwrap_or_else(|| {
            let rows = merge_rows(topology);
            self.neighbors.get_or_init(|| rows)
        });
        Carrier::along(direction, &rows.view(), &rows.view(), false)
    }
}

fn merge_rows(topology: &Topology) -> OwnedRows {
    let is_weighted = topology.graph.is_weighted();
    let pieces: Vec<(Vec<u64>, Vec<u32>, Vec<f64>)> = (0..topology.owned)
        .into_par_iter()
        .fold_chunks(1024, <(Vec<_>, Vec<_>, Vec<_>)>::default, |mut piece, slot| {
            let (degrees, ends, weights) = &mut piece;
            let before = ends.len();
            for neighbor in (Vertex { topology, slot }).edges(Direction::Neighbors) {
                ends.push(neighbor.slot() as u32);
                weights.extend(is_weighted.then(|| neighbor.weight()));
            }
            degrees.push((ends.len() - before) as u64);
            piece
        })
        .collect();

    let (mut offsets, mut ends, mut weights) = (vec![0], Vec::new(), Vec::new());
    ends.reserve_exact(pieces.iter().map(|piece| piece.1.len()).sum());
    for piece in pieces {
        for degree in piece.0 {
            offsets.push(offsets[offsets.len() - 1] + degree);
        }
        ends.extend(piece.1);
        weights.extend(piece.2);
    }
    let weights = if is_weighted { Weights::Wide(weights.into()) } else { Weights::None };
    OwnedRows { offsets, ends, weights }
}
