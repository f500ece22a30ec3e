//! The superstep loop.
//!
//! Each superstep delivers the messages of the one before (`deliver`, `direct`), by `push` or by
//! `pull`, and then runs the vertices (`state`, `sweep`). A pull is fused with the vertices' own
//! work, so it needs no inbox.
//!
//! On a cluster every process runs this same loop over its own vertices. All share the counts at
//! each barrier, so all make the same choices and meet in the same exchanges.

mod alarms;
mod crew;
mod deliver;
mod direct;
mod frontier;
mod pull;
mod push;
mod remote;
mod route;
mod slots;
mod snapshot;
mod state;
mod sweep;
mod zones;

use std::time::Instant;

use crossbeam::queue::SegQueue;
use deliver::Post;
pub use pull::{Incoming, Messages};
use route::Route;
use serde::{Deserialize, Serialize};
use state::State;
use sweep::Counts;
pub(crate) use sweep::{Output, Setting};

use crate::shard::{Cut, Topology};
use crate::{
    Aggregate, Delivery, Master, Outcome, Result, Shard, Stop, SuperstepStats, Traversal,
    VertexProgram, VertexValues,
};

/// How many list entries ahead a sparse superstep prefetches.
const LOOKAHEAD: usize = 8;

/// How much there is to do in a phase of a superstep.
#[derive(Clone, Copy, PartialEq)]
enum Size {
    /// Less than it costs to wake other threads: one thread follows lists.
    Tiny,
    /// Less than it costs to scan the bitsets: all threads follow lists.
    Sparse,
    /// All threads scan bitsets.
    Dense,
}

pub(crate) fn run<P: VertexProgram>(shard: &Shard, program: P, limit: u64) -> Result<Outcome<P>> {
    let (engine, topology) = (shard.engine, shard.home.topology()?);
    let name = |program: &P| format!("the program {program:?}, for at most {limit} supersteps");
    if !engine.peers.is_alone() {
        engine.peers.agree(&name(&program))?;
    }
    let cut = if P::Combiner::COMBINES { shard.cut()? } else { None };
    let slots = topology.indices.len().max(cut.map_or(0, |cut| cut.border.slot_count));
    let VertexValues { holding, values } = shard.map(|vertex| program.init(vertex))?;
    let series = engine.store.as_ref().map(|store| store.series(shard, name(&program), &values));
    let (series, state) = (series.transpose()?, State::new(values, &topology, slots));
    let mut run = Run {
        shard,
        topology: &topology,
        cut,
        route: Route::new(shard, &topology, cut, program.direction())?,
        post: Post::new(slots, &state),
        state,
        position: Position::default(),
        awake_here: topology.owned as u64,
        aggregate: P::Aggregate::default(),
        history: Vec::new(),
        scratches: SegQueue::new(),
        program,
    };
    series.iter().try_for_each(|series| run.resume(series))?;

    let (mut supersteps, mut clock) = (Vec::new(), Instant::now());
    let meter = engine.meter(if limit == u64::MAX {
        0
    } else {
        limit.saturating_sub(run.position.superstep)
    });
    while run.position.stop.is_none() && limit > 0 {
        engine.cancel.check()?;
        let traversal = run.deliver()?;
        run.compute(traversal)?;
        run.decide(limit, series.is_some())?;

        let Position { superstep, counts, stop, .. } = run.position;
        let started = std::mem::replace(&mut clock, Instant::now());
        let stats = SuperstepStats {
            superstep: superstep - 1,
            active: counts.active,
            messages: counts.broadcast_edges + counts.sent,
            traversal,
            elapsed: clock - started,
        };
        if let Some(series) = series.as_ref().filter(|s| stop.is_some() || s.is_due(superstep)) {
            run.save(series)?;
        }
        engine.on_superstep.iter().for_each(|hook| hook(&stats));
        supersteps.push(stats);
        meter.advance();
    }
    let values = VertexValues { holding, values: run.state.values };
    let stop = run.position.stop.unwrap_or(Stop::Limit);
    Ok(Outcome { values, program: run.program, aggregate: run.aggregate, stop, stats: supersteps })
}

/// How far a run has come. It is the same on every process.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Position {
    /// The number of supersteps done.
    superstep: u64,
    bucket: u64,
    /// Of the last superstep.
    counts: Counts,
    /// Over the whole run.
    retired: u64,
    retired_edges: u64,
    stop: Option<Stop>,
}

struct Run<'a, P: VertexProgram> {
    shard: &'a Shard<'a>,
    topology: &'a Topology<'a>,
    cut: Option<&'a Cut>,
    program: P,
    state: State<P>,
    post: Post<P>,
    position: Position,
    /// Of the last superstep.
    route: Route<'a>,
    aggregate: P::Aggregate,
    awake_here: u64,
    /// All that the master step was shown, if checkpoints are taken.
    history: Vec<(P::Aggregate, bool)>,
    scratches: SegQueue<sweep::Scratch>,
}

impl<P: VertexProgram> Run<'_, P> {
    /// The best way to do the work of this many vertices.
    fn size(&self, vertices: u64) -> Size {
        match vertices {
            ..256 => Size::Tiny,
            _ if vertices < self.topology.owned as u64 / 128 => Size::Sparse,
            _ => Size::Dense,
        }
    }

    /// A push costs more for each edge than a pull, but visits only the senders' edges. A pull
    /// visits every listener, and each of its edges unless the first message is enough.
    fn choose_traversal(&self) -> Traversal {
        let Position { counts, retired, retired_edges, .. } = self.position;
        let listeners = (self.topology.vertex_count as u64).saturating_sub(retired);
        let their_edges = self.route.edge_count.saturating_sub(retired_edges);
        let edge_cost = if P::Combiner::STOPS_AT_FIRST { their_edges / 4 } else { their_edges };
        let pull = edge_cost + 2 * listeners + self.topology.vertex_count as u64 / 32;
        match self.shard.engine.traversal {
            _ if counts.broadcast_edges == 0 => Traversal::Push,
            Some(forced) => forced,
            None if pull < 5 * counts.broadcast_edges => Traversal::Pull,
            None => Traversal::Push,
        }
    }

    fn deliver(&mut self) -> Result<Traversal> {
        let (counts, traversal) = (self.position.counts, self.choose_traversal());
        let peers = &self.shard.engine.peers;
        let [broadcast_size, sent_size] = [counts.broadcast_edges, counts.sent]
            .map(|messages| self.size(messages / (4 * peers.count as u64)));
        let (program, state) = (&self.program, &mut self.state);
        self.post.collect(state);
        if counts.broadcast_edges == 0 {
            state.outputs[..state.outputs_used].iter_mut().for_each(|output| output.said.clear());
        } else {
            self.route.probe(program, || self.post.any_broadcast(state))?;
            let plan =
                deliver::Plan { traversal, size: broadcast_size, edges: counts.broadcast_edges };
            self.post.broadcast(program, peers, &self.route, state, plan)?;
        }
        if counts.sent > 0 {
            let cluster = self.shard.home.part.as_ref().map(|part| (peers, &part.owners));
            self.post.send(program, self.topology, cluster, state, sent_size)?;
        }
        Ok(traversal)
    }

    fn compute(&mut self, traversal: Traversal) -> Result<()> {
        let (pulls, direction) = (traversal == Traversal::Pull, self.program.direction());
        let arriving = self.route.carried.by_receiver;
        if direction != self.route.direction {
            self.route = Route::new(self.shard, self.topology, self.cut, direction)?;
        }
        let setting = Setting {
            program: &self.program,
            topology: self.topology,
            superstep: self.position.superstep,
            bucket: self.position.bucket,
            aggregated: &self.aggregate,
            direction,
            carrier: self.route.own,
            incoming: self.post.incoming(&self.program, arriving),
            scratches: &self.scratches,
        };
        let receivers = self.state.inbox.list().filter(|_| !pulls);
        match receivers.map_or(Size::Dense, |list| self.size(list.len() as u64 + self.awake_here)) {
            Size::Dense => self.state.compute_dense(&setting, pulls, &self.shard.engine.cancel)?,
            size => self.state.compute_sparse(&setting, size == Size::Sparse),
        }
        Ok(())
    }

    /// Adds up the superstep over all processes. Returns the lowest bucket that anyone waits for.
    fn barrier(&mut self) -> Result<Option<u64>> {
        let (mut counts, mut aggregate) = self.state.collect();
        self.awake_here = counts.awake;
        let mut bucket = if counts.is_idle() { self.state.next_bucket() } else { None };
        let peers = &self.shard.engine.peers;
        if !peers.is_alone() {
            let own = (std::mem::take(&mut counts), std::mem::take(&mut aggregate), bucket);
            for part in peers.all_gather("the end of a superstep", own)? {
                counts.add(part.0);
                aggregate.merge(part.1);
                bucket = bucket.into_iter().chain(part.2).min();
            }
        }
        (self.position.counts, self.aggregate) = (counts, aggregate);
        self.position.retired += counts.retired;
        self.position.retired_edges += counts.retired_edges;
        Ok(bucket.filter(|_| counts.is_idle()))
    }

    /// Ends the superstep: runs the master, and wakes whoever it or a new bucket calls for.
    fn decide(&mut self, limit: u64, keeps_history: bool) -> Result<()> {
        let next_bucket = self.barrier()?;
        let position = &mut self.position;
        let is_quiet = position.counts.is_idle() && next_bucket.is_none();
        let mut master = Master::new(position.superstep, &self.aggregate, is_quiet);
        self.program.master(&mut master);
        self.history.extend(keeps_history.then(|| (self.aggregate.clone(), is_quiet)));

        if master.stops {
            position.stop = Some(Stop::Master);
        } else if master.wakes_all && position.retired < self.topology.vertex_count as u64 {
            self.awake_here = self.state.wake_all();
        } else if let Some(bucket) = next_bucket {
            position.bucket = position.bucket.max(bucket);
            self.awake_here = self.state.wake_bucket(bucket);
        } else if is_quiet {
            position.stop = Some(Stop::Quiet);
        }
        position.superstep += 1;
        position.stop = position.stop.or((position.superstep == limit).then_some(Stop::Limit));
        Ok(())
    }
}
