//! Runs a [`GraphProgram`]: after each superstep its changes are made, and the run moves to the new graph.

mod checkpoint;
mod structure;
mod updates;

use std::fmt;
use std::sync::Arc;

use superstep_storage::derive::Mask;

use super::PropertyGraph;
use super::rebuild::{blueprint, gather_items};
use crate::checkpoint::CheckpointWriter;
use crate::run::{self, Position, Run, RunState, Steppable};
use crate::{
    Data, Graph, GraphProgram, Outcome, Result, Stop, SuperstepStats, Traversal, VertexIndex,
};

/// The end of a [run](PropertyGraph::run) that may have changed its graph.
#[non_exhaustive]
pub struct GraphOutcome<'e, P: GraphProgram> {
    /// The graph as the run left it, with each vertex's and each edge's last value.
    pub graph: PropertyGraph<'e, P::Value, P::EdgeValue>,
    /// The program, as its master step left it.
    pub program: P,
    /// The aggregate of the last superstep.
    pub aggregate: P::Aggregate,
    /// Why the run ended.
    pub stop: Stop,
    /// One entry for each superstep, apart from those that a checkpoint saved it from running.
    pub stats: Vec<SuperstepStats>,
    /// The graph whose indices the program saw, if vertices came or went.
    seen: Option<Graph>,
}

impl<P: GraphProgram> GraphOutcome<'_, P> {
    /// The index in [`graph`](Self::graph) of a vertex that the program knew by `index`, unless it was
    /// removed. The two differ if vertices came or went, since a graph's indices are in id order.
    pub fn final_index(&self, index: VertexIndex) -> Result<Option<VertexIndex>> {
        let Some(seen) = &self.seen else { return Ok(Some(index)) };
        Ok(self.graph.graph().index_of(seen.id(index)?)?)
    }
}

impl<P: GraphProgram> fmt::Debug for GraphOutcome<'_, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GraphOutcome")
            .field("graph", &self.graph)
            .field("stop", &self.stop)
            .finish_non_exhaustive()
    }
}

impl<'e, V: Data, E: Data> PropertyGraph<'e, V, E> {
    /// Runs a program that reads and sets the edges' properties, and may change the graph. This graph
    /// stays as it is.
    ///
    /// The program can read [`vertices`](Self::vertices), and other values of this graph, until it first
    /// adds or removes something. So let `init` copy what it needs.
    ///
    /// # Errors
    /// As [`Engine::run`](crate::Engine::run), and if a change names a vertex that never was.
    pub fn run<P: GraphProgram<EdgeValue = E>>(&self, program: P) -> Result<GraphOutcome<'e, P>> {
        self.run_at_most(program, u64::MAX)
    }

    /// Like [`run`](Self::run), but stops after `supersteps`. The changes of the last one are made.
    pub fn run_at_most<P: GraphProgram<EdgeValue = E>>(
        &self,
        program: P,
        supersteps: u64,
    ) -> Result<GraphOutcome<'e, P>> {
        let shard = &self.shard;
        shard.engine.enter(|| {
            let identity = || program.identity().reading_digest("edges", self.edges.digest());
            let identity = run::identify(shard, supersteps, &identity)?;
            let first = self.map_vertices(|_, _| ())?;
            let mut run = ChangingRun {
                graph: first.clone(),
                first,
                removed: Vec::new(),
                state: RunState::new(shard, program)?,
            };
            let stats = run::drive(shard, &mut run, identity, supersteps)?;
            run.into_outcome(stats)
        })
    }
}

struct ChangingRun<'e, P: GraphProgram> {
    /// The graph that it began on.
    first: PropertyGraph<'e, (), P::EdgeValue>,
    /// Its vertices are those of `first`, and then any that were added.
    graph: PropertyGraph<'e, (), P::EdgeValue>,
    /// Those of them that are gone, in order.
    removed: Vec<VertexIndex>,
    state: RunState<P>,
}

impl<'e, P: GraphProgram> ChangingRun<'e, P> {
    fn into_outcome(self, stats: Vec<SuperstepStats>) -> Result<GraphOutcome<'e, P>> {
        let Outcome { values, program, aggregate, stop, stats } =
            self.state.into_outcome(&self.graph.shard, stats);
        let mut graph = self.graph.with_vertices(values);
        let mut seen = None;
        if !self.removed.is_empty()
            || graph.graph().vertex_count() > self.first.graph().vertex_count()
        {
            let shard = &self.graph.shard;
            let stays = shard.map(|vertex| self.removed.binary_search(&vertex.index()).is_err())?;
            let kept = Mask::of(&gather_items(shard.engine, &stays.values)?);
            graph = graph.with_fewer_vertices(blueprint(shard.graph(), None)?, &kept)?;
            seen = Some(shard.graph().clone());
        }
        Ok(GraphOutcome { graph, program, aggregate, stop, stats, seen })
    }
}

impl<P: GraphProgram> Steppable for ChangingRun<'_, P> {
    fn position(&self) -> &Position {
        &self.state.position
    }

    fn step(&mut self, limit: u64) -> Result<Traversal> {
        let shard = &self.graph.shard;
        let mut topology = shard.topology()?;
        topology.removed = &self.removed;
        let mut run = Run::new(shard, &topology, &mut self.state)?;
        run.edge_values = Some(&self.graph.edges.0);
        let traversal = run.superstep(limit)?;

        let mut requests = self.state.take_requests();
        let own = [!requests.updates.is_empty(), requests.change_structure()];
        let all = shard.engine.peers.all_gather("whether the graph changes", own)?;
        if all.iter().any(|[has_updates, _]| *has_updates) {
            // The first time, this copies the values, which the caller's graph has too.
            let values = Arc::make_mut(&mut self.graph.edges);
            updates::apply(
                shard,
                &self.state.program,
                values,
                std::mem::take(&mut requests.updates),
            )?;
        }
        if all.iter().any(|[_, changes_structure]| *changes_structure) {
            self.change_structure(requests)?;
        }
        Ok(traversal)
    }

    fn values_digest(&self) -> u64 {
        self.state.digest_values()
    }

    fn save(&self, writer: &mut CheckpointWriter) -> Result<()> {
        self.write_graph(writer)?;
        self.state.write_snapshot(writer)
    }
}
