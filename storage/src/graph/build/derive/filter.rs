//! Leaves vertices and edges out of a graph. What stays keeps its order, so nothing is sorted.
//!
//! On a cluster, each process copies only its own rows. The result is still a whole graph to whoever reads it: it
//! remembers its [`Selection`], from which the other rows are worked out when they are first asked for.

use std::sync::{Arc, OnceLock};

use bytemuck::Pod;

use super::census::Census;
use super::{Mask, list_ids};
use crate::error::Result;
use crate::graph::Graph;
use crate::graph::build::placement::{ids_by_slot, invert};
use crate::graph::id::{VertexId, is_plain_integer};
use crate::graph::layout::{Adjacency, Column, Layout, Routing, WeightSlice, Weights};
use crate::graph::origin::{Origin, Selection};
use crate::graph::team::{Alone, Team};
use crate::graph::vertex_table::VertexTable;
use crate::system::{memory, parallel};

/// What stays of an array that the processes share.
pub struct Kept {
    own: Mask,
    /// On a cluster.
    all: Option<Mask>,
}

impl Kept {
    /// From this process's part of the array.
    pub fn of(team: &dyn Team, own: &[bool]) -> Self {
        let own = Mask::of(own);
        Self { all: (!team.is_alone()).then(|| own.joined(team)), own }
    }

    /// The mask of the whole array.
    pub fn all(&self) -> &Mask {
        self.all.as_ref().unwrap_or(&self.own)
    }

    /// What stays of this process's part of another such array.
    pub fn select<T: Clone + Send + Sync>(&self, own: &[T]) -> Vec<T> {
        self.own.select(|position| own[position].clone())
    }
}

/// The `vertices` of `graph`, by slot, with the `entries` of its rows by source and by target. No entry of
/// a vertex that goes may be kept.
///
/// There is no such graph if an edge is kept at one end only, or if the ids that are left sort in another
/// way, as text does once only integers are left.
pub fn filtered(
    team: &dyn Team,
    graph: &Graph,
    vertices: &Kept,
    entries: &[Kept; 2],
) -> Result<Option<Graph>> {
    let old = &*graph.0;
    let vertices = vertices.all();
    let old_slots = vertices.select(|slot| slot as u32);
    let table = if vertices.is_full() {
        Some(old.vertices.clone())
    } else {
        filter_table(graph, vertices, &old_slots)?
    };
    let Some(table) = table else { return Ok(None) };

    let mut origin = Origin::default();
    if !team.is_alone() {
        let entries = entries.each_ref().map(Kept::all);
        let change = [vertices, entries[0], entries[1]].map(Mask::checksum);
        origin =
            Origin::after(old, &change).selecting(Arc::new(selection(graph, vertices, entries)));
    }
    let filter = RowFilter {
        team,
        old,
        vertices,
        old_slots: &old_slots,
        starts: &table.starts,
        origin: &origin,
    };
    let by_source = filter.side(Layout::by_source, &entries[0])?;
    let by_target =
        graph.is_directed().then(|| filter.side(Layout::by_target, &entries[1])).transpose()?;

    let own = team.own_slots(&table.starts);
    let census = Census::of(team, &by_source, own.clone(), graph.is_directed(), old.is_simple)?;
    let backward = match &by_target {
        Some(rows) => Census::of(team, rows, own, true, true)?.backward,
        None => census.backward,
    };
    if census.forward != backward {
        return Ok(None);
    }
    Ok(Some(Graph(Arc::new(Layout {
        edge_count: census.edges,
        is_simple: census.repeats_or_loops == 0,
        weights: census.weights.summary(census.edges)?,
        vertices: table,
        by_source,
        by_target,
        file: None,
        fingerprint: Default::default(),
        origin,
        watchers: Default::default(),
    }))))
}

/// A selection from a selection is one from its root, so the graphs in between are not kept alive.
fn selection(graph: &Graph, vertices: &Mask, entries: [&Mask; 2]) -> Selection {
    let whole = OnceLock::new();
    match &graph.0.origin.selection {
        Some(earlier) => Selection {
            root: earlier.root.clone(),
            vertices: earlier.vertices.narrowed(vertices),
            entries: [0, 1].map(|side| earlier.entries[side].narrowed(entries[side])),
            whole,
        },
        None => Selection {
            root: graph.clone(),
            vertices: vertices.clone(),
            entries: entries.map(Mask::clone),
            whole,
        },
    }
}

fn whole(selection: &Selection) -> Result<&Layout> {
    if let Some(graph) = selection.whole.get() {
        return Ok(&graph.0);
    }
    let kept = |mask: &Mask| Kept { own: mask.clone(), all: None };
    let Selection { root, vertices, entries, .. } = selection;
    let graph = filtered(&Alone, root, &kept(vertices), &entries.each_ref().map(kept))?;
    let graph = graph.ok_or_else(|| root.0.damaged("its lists of edges contradict each other"))?;
    Ok(&selection.whole.get_or_init(|| graph).0)
}

/// The rows by source or by target.
type Side = fn(&Layout) -> &Adjacency;

struct RowFilter<'a> {
    team: &'a dyn Team,
    old: &'a Layout,
    vertices: &'a Mask,
    /// By new slot.
    old_slots: &'a [u32],
    /// Those of the new partitions.
    starts: &'a [u32],
    origin: &'a Origin,
}

impl RowFilter<'_> {
    fn side(&self, side: Side, kept: &Kept) -> Result<Adjacency> {
        let rows = side(self.old);
        let old_offsets = rows.offsets.all()?;
        let offsets = parallel::fill(self.old_slots.len() + 1, |slot| {
            let old = self.old_slots.get(slot).map_or(old_offsets.len() - 1, |&old| old as usize);
            kept.all().rank(old_offsets[old] as usize) as u64
        });
        let own = self.team.own_slots(self.old.partition_starts());
        let old_span = old_offsets[own.start] as usize..old_offsets[own.end] as usize;
        let place = [kept.all().rank(old_span.start), offsets[self.old_slots.len()] as usize];

        let old_ends = rows.ends.range(old_span.clone())?;
        let ends = if self.vertices.is_full() {
            kept.select(old_ends)
        } else {
            let new_slots =
                parallel::fill(self.old.vertices.len(), |slot| self.vertices.rank(slot) as u32);
            kept.own.select(|position| new_slots[old_ends[position] as usize])
        };
        let weights = match rows.weights.range(old_span)? {
            WeightSlice::Narrow(old) if place[1] > 0 => {
                Weights::Narrow(self.column(side, place, kept.select(old), |rows| {
                    match &rows.weights {
                        Weights::Narrow(all) => all.clone(),
                        _ => unreachable!("a filter keeps the type of the weights"),
                    }
                }))
            }
            WeightSlice::Wide(old) if place[1] > 0 => Weights::Wide(self.column(
                side,
                place,
                kept.select(old),
                |rows| match &rows.weights {
                    Weights::Wide(all) => all.clone(),
                    _ => unreachable!("a filter keeps the type of the weights"),
                },
            )),
            _ => Weights::None,
        };
        let routing = self.routing(side, &offsets, &ends);
        let ends = self.column(side, place, ends, |rows| rows.ends.clone());
        Ok(Adjacency { offsets: offsets.into(), ends, weights, routing })
    }

    fn routing(&self, side: Side, offsets: &[u64], own_ends: &[u32]) -> Routing {
        let own = self.team.own_partitions(self.starts);
        let tables = Routing::tables(&self.starts[own.start..=own.end], offsets, own_ends);
        let lens = self
            .team
            .gather_lists("the routing tables", &Vec::from_iter(tables.iter().map(Vec::len)));
        let offsets = Routing::offsets(lens.into_iter().flatten());
        let place = [offsets[own.start], offsets[offsets.len() - 1]].map(|offset| offset as usize);
        Routing {
            bytes: self.column(side, place, tables.concat(), |rows| rows.routing.bytes.clone()),
            offsets: offsets.into(),
        }
    }

    /// A column of `len` whose `own` items lie at `start`. `pick` finds it in the whole graph.
    fn column<T: Pod + Sync>(
        &self,
        side: Side,
        [start, len]: [usize; 2],
        own: Vec<T>,
        pick: fn(&Adjacency) -> Column<T>,
    ) -> Column<T> {
        match self.origin.selection.clone() {
            Some(selection) => {
                Column::part(start, own, len, move || Ok(pick(side(whole(&selection)?))))
            }
            None => own.into(),
        }
    }
}

fn filter_table(graph: &Graph, kept: &Mask, old_slots: &[u32]) -> Result<Option<VertexTable>> {
    let old = &graph.0.vertices;
    let old_indices = old.indices.all()?;
    let ids = list_ids(graph)?;
    let id = |slot: &u32| ids[old_indices[*slot as usize] as usize];
    let is_integer = |slot| matches!(id(slot), VertexId::Text(text) if is_plain_integer(text));
    if graph.has_text_ids() && old_slots.iter().all(is_integer) {
        return Ok(None);
    }

    let slots = old.slots.all()?;
    let by_index =
        Mask::of(&parallel::fill(slots.len(), |index| kept.contains(slots[index] as usize)));
    let indices = parallel::fill(old_slots.len(), |slot| {
        by_index.rank(old_indices[old_slots[slot] as usize] as usize) as u32
    });
    let slots = invert(&indices, memory::zeroed(indices.len()));
    let starts = old.starts.iter().map(|&start| kept.rank(start as usize) as u32).collect();
    let ids = ids_by_slot(old_slots, id, graph.has_text_ids());
    Ok(Some(VertexTable::new(old.partitioner, starts, ids, indices.into(), slots.into())))
}
