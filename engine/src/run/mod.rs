//! The superstep loop.
//!
//! Each superstep delivers the messages of the one before (`deliver`), by push or by pull, and then
//! runs the vertices (`compute`). A pull is fused with the vertices' own work, so it needs no inbox.
//!
//! On a cluster every process runs this same loop over its own vertices. All share the counts at
//! each barrier, so all make the same choices and meet in the same exchanges.
//!
//! Whatever is generic over the program is compiled again for each one, in its user's crate. So all
//! that does not touch a value or a message is kept out of generic code, starting with the loop
//! itself (`driver`).

mod compute;
mod deliver;
mod driver;
mod handover;
mod plan;
mod route;
mod snapshot;
mod state;
mod superstep;

pub(crate) use driver::{Steppable, drive, identify};
pub(crate) use plan::Position;
pub(crate) use state::RunState;
pub(crate) use superstep::Run;

use crate::{Engine, Graph, Outcome, Result, Shard, VertexProgram};

impl Engine {
    /// Runs `program` until it ends.
    ///
    /// A superstep takes time in proportion to the vertices that run in it and their edges.
    ///
    /// # Errors
    /// If the graph's file is damaged, the program panics or fails, or the run is cancelled. The
    /// engine can be used again afterwards, except on a cluster, where any failure ends the job.
    pub fn run<P: VertexProgram>(&self, graph: &Graph, program: P) -> Result<Outcome<P>> {
        self.run_at_most(graph, program, u64::MAX)
    }

    /// Like [`run`](Self::run), but stops after `supersteps`, with the values as they then are.
    pub fn run_at_most<P: VertexProgram>(
        &self,
        graph: &Graph,
        program: P,
        supersteps: u64,
    ) -> Result<Outcome<P>> {
        run(&self.shard(graph)?, program, supersteps)
    }

    /// Whether the next run would meet a checkpoint of `program`. Code that has moved on to a better
    /// program can ask, and so finish a job that the old one started. Every process must call it.
    pub fn has_checkpoint_of(&self, program: &impl VertexProgram) -> Result<bool> {
        let Some(folder) = &self.checkpoints else { return Ok(false) };
        let identity = program.identity();
        let debug_text = format!("{program:?}");
        self.enter(|| folder.has_program(&identity, &debug_text, &self.peers))
    }
}

pub(crate) fn run<P: VertexProgram>(shard: &Shard, program: P, limit: u64) -> Result<Outcome<P>> {
    shard.engine.enter(|| {
        let topology = shard.topology()?;
        let identity = identify(shard, limit, &|| program.identity())?;
        let mut state = RunState::new(shard, program)?;
        let stats = drive(shard, &mut Run::new(shard, &topology, &mut state)?, identity, limit)?;
        Ok(state.into_outcome(shard, stats))
    })
}
