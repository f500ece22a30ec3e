//! The loop over supersteps, with its checkpoints and statistics. It is the same for every program.

use std::ops::Range;
use std::time::Instant;

use superstep_storage::layout::Layout;

use super::plan::Position;
use super::superstep::Run;
use crate::checkpoint::{
    CheckpointWriter, Evidence, FirstValues, Part, Resumable, RunCheckpoints, RunHeader,
};
use crate::wire::Decoder;
use crate::{Identity, Result, Shard, SuperstepStats, Traversal, VertexProgram};

/// A run of some program.
pub(crate) trait Steppable: Resumable {
    fn position(&self) -> &Position;

    /// Runs the next superstep, and returns how its messages arrived.
    fn step(&mut self, limit: u64) -> Result<Traversal>;

    fn values_digest(&self) -> u64;

    fn save(&self, writer: &mut CheckpointWriter) -> Result<()>;
}

impl<P: VertexProgram> Steppable for Run<'_, P> {
    fn position(&self) -> &Position {
        &self.own.position
    }

    fn step(&mut self, limit: u64) -> Result<Traversal> {
        self.superstep(limit)
    }

    fn values_digest(&self) -> u64 {
        self.own.digest_values()
    }

    fn save(&self, writer: &mut CheckpointWriter) -> Result<()> {
        self.own.write_snapshot(writer)
    }
}

impl<P: VertexProgram> Resumable for Run<'_, P> {
    fn evidence(&self) -> &dyn Evidence {
        self.own
    }

    fn rehearse(&mut self, limit: u64) -> Result<u64> {
        if self.own.position.stop.is_none() {
            self.superstep(limit)?;
        }
        self.superstep_digest()
    }

    fn superstep_digest(&self) -> Result<u64> {
        self.own.superstep_digest()
    }

    fn restore(&mut self, body: Decoder) -> Option<()> {
        self.own.restore(self.shard, body)
    }

    fn replay_master(&mut self, first: u64) -> Result<()> {
        self.own.replay_master(first);
        self.turn_to(self.own.direction)
    }

    fn shares(&self, processes: usize) -> Result<Option<Vec<(Range<usize>, FirstValues)>>> {
        self.own.shares(self.shard, processes).map(Some)
    }

    fn restore_parts(&mut self, parts: Vec<Part>) -> Option<()> {
        self.own.restore_parts(self.shard, parts)
    }
}

/// The program's identity, if anything needs it. Fails unless every process has the same.
pub(crate) fn identify(
    shard: &Shard,
    limit: u64,
    identity: &dyn Fn() -> Identity,
) -> Result<Option<Identity>> {
    let engine = shard.engine;
    if engine.peers.is_alone() && engine.checkpoints.is_none() {
        return Ok(None);
    }
    let identity = identity();
    engine.peers.agree_on(
        &format!("the program {:016x} {} {limit}", identity.digest, identity.name),
        &format!("the program {identity}, for at most {limit} supersteps"),
    )?;
    Ok(Some(identity))
}

/// Takes `run` to its end, from a checkpoint if there is one.
pub(crate) fn drive(
    shard: &Shard,
    run: &mut dyn Steppable,
    identity: Option<Identity>,
    limit: u64,
) -> Result<Vec<SuperstepStats>> {
    let engine = shard.engine;
    let mut checkpoints = None;
    if let (Some(folder), Some(identity)) = (&engine.checkpoints, &identity) {
        let graph = Layout::of(shard.graph()).fingerprint()?;
        let header = RunHeader::new(&folder.job, graph, identity, limit, run.values_digest());
        let checkpoints = checkpoints.insert(RunCheckpoints::new(folder, &engine.peers, header));
        let resumed = checkpoints.resume(run, shard.owned.slots.clone(), &|note| engine.note(note));
        if resumed.is_err() {
            // Being interrupted is no fault of the checkpoint.
            engine.cancel.check()?;
        }
        resumed?;
    }
    let is_inferred = identity.is_some_and(|identity| identity.is_inferred);

    let supersteps_left = limit.saturating_sub(run.position().superstep);
    let meter = engine.meter(if limit == u64::MAX { 0 } else { supersteps_left });
    let mut all_stats = Vec::new();
    let mut started = Instant::now();
    while run.position().stop.is_none() && limit > 0 {
        engine.cancel.check()?;
        let traversal = run.step(limit)?;

        let Position { superstep: done, counts, stop, .. } = *run.position();
        let ended = Instant::now();
        let stats = SuperstepStats {
            superstep: done - 1,
            active: counts.active,
            messages: counts.broadcast_edges + counts.sent,
            traversal,
            elapsed: ended - started,
        };
        started = ended;
        if let Some(checkpoints) = &mut checkpoints {
            if is_inferred {
                checkpoints.record_opening(done, run)?;
            }
            if stop.is_some() || checkpoints.is_due(done) {
                checkpoints.save(done, &|writer| run.save(writer))?;
            }
        }
        if let Some(hook) = &engine.on_superstep {
            hook(&stats);
        }
        all_stats.push(stats);
        meter.advance();
    }
    Ok(all_stats)
}
