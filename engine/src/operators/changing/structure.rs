//! Adds and removes edges and vertices. Every process learns of all changes, and makes them alike.

use std::cmp::Ordering;

use hashbrown::HashMap;
use serde::Serialize;
use serde::de::DeserializeOwned;
use superstep_storage::derive::{EdgeBatch, Kept};
use superstep_storage::layout::{Layout, WeightSlice};

use super::ChangingRun;
use super::updates::{first_positions, to_owners};
use crate::operators::PropertyGraph;
use crate::operators::edge_values::EdgeValues;
use crate::operators::rebuild::blueprint;
use crate::program::{End, EntryPlace, NewEdge, NewVertex, Requests};
use crate::{Engine, Error, Graph, GraphProgram, Result, VertexId, VertexIndex, parallel};

/// The ids that the graph has never had, which get the next indices.
#[derive(Default)]
struct NewIds {
    in_order: Vec<String>,
    indices: HashMap<String, VertexIndex>,
}

impl NewIds {
    fn index_of(&self, graph: &Graph, id: &str) -> Result<Option<VertexIndex>> {
        Ok(graph.index_of(id)?.or(self.indices.get(id).copied()))
    }

    fn add(&mut self, graph: &Graph, id: String) -> VertexIndex {
        let index = VertexIndex::new((graph.vertex_count() + self.in_order.len()) as u32);
        self.indices.insert(id.clone(), index);
        self.in_order.push(id);
        index
    }
}

impl<'e, P: GraphProgram> ChangingRun<'e, P> {
    pub(super) fn change_structure(
        &mut self,
        requests: Requests<P::Value, P::EdgeValue>,
    ) -> Result<()> {
        let engine = self.graph.shard.engine;
        let graph = self.graph.graph();
        let removed = in_order(engine, requests.removed_vertices, Ord::cmp)?;
        let mut is_removed = vec![false; graph.vertex_count()];
        for &index in removed.iter().chain(&self.removed) {
            Layout::of(graph).slot(index)?;
            is_removed[index.get() as usize] = true;
        }
        let entries = self.entries_that_stay(&is_removed, requests.removed_entries)?;

        // By id too, since a vertex may ask in the order of its edges, which the layout decides.
        let new_vertices = in_order(engine, requests.new_vertices, |a, b| {
            (a.asked_by, &a.id).cmp(&(b.asked_by, &b.id))
        })?;
        let mut new_ids = NewIds::default();
        let mut added = Vec::new();
        for NewVertex { id, value, .. } in new_vertices {
            match new_ids.index_of(graph, &id)? {
                None if id.is_empty() => {
                    return Err(Error::Invalid("a new vertex has an empty id".into()));
                }
                None => {
                    added.push((new_ids.add(graph, id), value));
                    is_removed.push(false);
                }
                Some(index) if is_removed[index.get() as usize] => {
                    added.push((index, value));
                    is_removed[index.get() as usize] = false;
                }
                Some(_) => {}
            }
        }

        let mut edges = Vec::new();
        for NewEdge { ends, value, .. } in
            in_order(engine, requests.new_edges, |a, b| a.asked_by.cmp(&b.asked_by))?
        {
            let ends = [resolve(graph, &new_ids, &ends[0])?, resolve(graph, &new_ids, &ends[1])?];
            if !ends.iter().any(|&end| is_removed[end as usize]) {
                edges.push((ends, value));
            }
        }

        let changed = if edges.is_empty() && new_ids.in_order.is_empty() {
            self.graph.filter(&vec![true; self.graph.vertices.len()], &entries)?
        } else {
            self.with_additions(&entries, &new_ids.in_order, edges)?
        };
        if changed.shard.owned.is_of(graph) && removed.is_empty() && added.is_empty() {
            return Ok(());
        }
        self.state.move_to(&self.graph.shard, &changed.shard, &removed, added)?;
        self.graph = changed;
        let gone = (0..).zip(is_removed).filter(|(_, is_removed)| *is_removed);
        self.removed = gone.map(|(index, _)| VertexIndex::new(index)).collect();
        Ok(())
    }

    /// `is_removed` is by index.
    fn entries_that_stay(
        &self,
        is_removed: &[bool],
        removed: Vec<EntryPlace>,
    ) -> Result<EdgeValues<bool>> {
        let shard = &self.graph.shard;
        let stays = |vertex: VertexIndex| !is_removed[vertex.get() as usize];
        let mut entries =
            EdgeValues::new(shard, |entry| stays(entry.near.index()) & stays(entry.far_index()))?;
        let first = first_positions(shard)?;
        for place in to_owners(shard, removed, |&place| place)? {
            let side = usize::from(place.side);
            entries.0[side][place.position as usize - first[side]] = false;
        }
        Ok(entries)
    }

    fn with_additions(
        &self,
        entries: &EdgeValues<bool>,
        ids: &[String],
        edges: Vec<([u32; 2], P::EdgeValue)>,
    ) -> Result<PropertyGraph<'e, (), P::EdgeValue>> {
        let engine = self.graph.shard.engine;
        let kept = Kept::of(&engine.peers, &entries.0[0]);
        let mut blueprint = blueprint(self.graph.graph(), Some(kept.all()))?;
        blueprint.ids.extend(ids.iter().map(VertexId::from));

        let mut values = self.graph.all_edges()?.into_owned();
        let old_count = values.len();
        let mut batch = EdgeBatch::default();
        for (ends, value) in edges {
            batch.ends.push(ends);
            batch.origins.push(values.len() as u64);
            values.push(value);
        }
        blueprint.edges.push(batch);

        // A graph that has lost all its edges has no weights, so the first one says whether they count.
        let weights;
        if self.first.graph().is_weighted() {
            weights = parallel::fill(values.len(), |origin| match origin < old_count {
                true => blueprint.weights.get(origin),
                false => self.state.program.weight_of(&values[origin]),
            });
            blueprint.weights = WeightSlice::Wide(&weights);
        }
        PropertyGraph::build(engine, blueprint, &|_| (), &values)
    }
}

/// The requests of all processes, in a stable sort.
fn in_order<T: Serialize + DeserializeOwned>(
    engine: &Engine,
    own: Vec<T>,
    compare: fn(&T, &T) -> Ordering,
) -> Result<Vec<T>> {
    let mut all =
        Vec::from_iter(engine.peers.all_gather("changes to the graph", own)?.into_iter().flatten());
    all.sort_by(compare);
    Ok(all)
}

/// The index of the end of a new edge.
fn resolve(graph: &Graph, new_ids: &NewIds, end: &End) -> Result<u32> {
    match end {
        End::Index(index) => {
            Layout::of(graph).slot(*index)?;
            Ok(index.get())
        }
        End::Id(id) => new_ids.index_of(graph, id)?.map(VertexIndex::get).ok_or_else(|| {
            Error::Invalid(format!(
                "a new edge has the end {id:?}, which is no vertex; add that too"
            ))
        }),
    }
}
