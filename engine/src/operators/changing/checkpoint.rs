//! What the checkpoint of a run that changes its graph holds before the usual parts.

use serde::{Deserialize, Serialize};
use superstep_storage::derive::{self, Blueprint, EdgeBatch};
use superstep_storage::layout::WeightSlice;

use super::ChangingRun;
use crate::checkpoint::{CheckpointWriter, Evidence, Resumable};
use crate::operators::PropertyGraph;
use crate::operators::edge_values::EdgeValues;
use crate::run::Steppable;
use crate::wire::Decoder;
use crate::{Data, Graph, GraphProgram, Result, VertexId, VertexIndex};

/// A whole graph. With checkpoints every change lays it out afresh, so building this gives the same slots.
#[derive(Serialize, Deserialize)]
struct Structure {
    /// By index.
    ids: Vec<String>,
    ends: Vec<[u32; 2]>,
    /// Empty, or one for each edge.
    weights: Vec<f64>,
}

impl Structure {
    fn of(graph: &Graph) -> Result<Self> {
        let ids = derive::list_ids(graph)?.iter().map(VertexId::to_string).collect();
        let mut structure = Self { ids, ends: Vec::new(), weights: Vec::new() };
        for edge in graph.edges()? {
            structure.ends.push([edge.source.get(), edge.target.get()]);
            structure.weights.extend(graph.is_weighted().then_some(edge.weight));
        }
        Ok(structure)
    }

    /// Builds it with the direction and the partitions of `first`.
    fn build<'e, E: Data>(
        self,
        first: &PropertyGraph<'e, (), E>,
    ) -> Option<PropertyGraph<'e, (), ()>> {
        let count = self.ends.len();
        let are_vertices =
            self.ends.as_flattened().iter().all(|&end| (end as usize) < self.ids.len());
        if !are_vertices || ![0, count].contains(&self.weights.len()) {
            return None;
        }
        let blueprint = Blueprint {
            ids: self.ids.iter().map(VertexId::from).collect(),
            keeps_numbers: true,
            edges: vec![EdgeBatch { ends: self.ends, origins: (0..count as u64).collect() }],
            weights: if self.weights.is_empty() {
                WeightSlice::None
            } else {
                WeightSlice::Wide(&self.weights)
            },
            is_directed: first.graph().is_directed(),
            partitions: first.graph().partition_count(),
        };
        PropertyGraph::build(first.shard.engine, blueprint, &|_| (), &vec![(); count]).ok()
    }
}

impl<P: GraphProgram> ChangingRun<'_, P> {
    pub(super) fn write_graph(&self, writer: &mut CheckpointWriter) -> Result<()> {
        let graph = self.graph.graph();
        let is_first = self.first.shard.owned.is_of(graph);
        writer.write(&if is_first { None } else { Some(Structure::of(graph)?) })?;
        writer.write(&self.removed)?;
        for values in &self.graph.edges.0 {
            writer.write_count(values.len())?;
            for value in values {
                writer.write(value)?;
            }
        }
        Ok(())
    }
}

impl<P: GraphProgram> Resumable for ChangingRun<'_, P> {
    fn evidence(&self) -> &dyn Evidence {
        &self.state
    }

    fn rehearse(&mut self, limit: u64) -> Result<u64> {
        if self.state.position.stop.is_none() {
            self.step(limit)?;
        }
        self.superstep_digest()
    }

    fn superstep_digest(&self) -> Result<u64> {
        Ok(self.state.superstep_digest()? ^ self.graph.edges.digest().unwrap_or_default())
    }

    fn restore(&mut self, mut body: Decoder) -> Option<()> {
        let bare = match body.read::<Option<Structure>>().ok()? {
            Some(structure) => structure.build(&self.first)?,
            None => self.first.map_edges(|_| ()).ok()?,
        };
        self.removed = body.read::<Vec<VertexIndex>>().ok()?;
        let values: [Vec<P::EdgeValue>; 2] = body.read().ok()?;
        let is_vertex = |index: &VertexIndex| bare.graph().id(*index).is_ok();
        let are_removed_sound =
            self.removed.is_sorted_by(|a, b| a < b) && self.removed.iter().all(is_vertex);
        if !are_removed_sound
            || values.each_ref().map(Vec::len) != bare.edges.0.each_ref().map(Vec::len)
        {
            return None;
        }
        self.graph = bare.with_edges(EdgeValues(values));
        self.state.restore(&self.graph.shard, body)
    }

    fn replay_master(&mut self, first: u64) -> Result<()> {
        self.state.replay_master(first);
        Ok(())
    }
}
