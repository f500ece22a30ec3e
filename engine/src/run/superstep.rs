//! One superstep of one program: deliver, compute, add up, and decide what comes next.

use std::any::Any;

use super::deliver::Plan;
use super::plan::{Size, Tally};
use super::route::Route;
use super::state::RunState;
use crate::program::{Mail, SuperstepInput};
use crate::shard::VertexCut;
use crate::topology::Topology;
use crate::{
    Aggregate, Delivery, Direction, Master, Result, Shard, Stop, Traversal, VertexProgram, wire,
};

/// The state of a run, together with the graph that it is on.
pub(crate) struct Run<'a, P: VertexProgram> {
    pub(super) shard: &'a Shard<'a>,
    topology: &'a Topology<'a>,
    cut: Option<&'a VertexCut>,
    pub(super) own: &'a mut RunState<P>,
    /// Of the last superstep.
    route: Route<'a>,
    pub edge_values: Option<&'a (dyn Any + Sync)>,
}

impl<'a, P: VertexProgram> Run<'a, P> {
    /// Every process must call it.
    pub fn new(
        shard: &'a Shard<'a>,
        topology: &'a Topology<'a>,
        own: &'a mut RunState<P>,
    ) -> Result<Self> {
        let cut = if P::Combiner::COMBINES { shard.cut()? } else { None };
        let route = Route::new(shard, topology, cut, own.direction)?;
        Ok(Self { shard, topology, cut, own, route, edge_values: None })
    }

    /// Runs the next superstep, and returns how its messages arrived.
    #[inline(never)]
    pub fn superstep(&mut self, limit: u64) -> Result<Traversal> {
        let traversal = self.deliver()?;
        self.compute(traversal)?;
        self.decide(limit)?;
        Ok(traversal)
    }

    /// Moves the messages of the last superstep to where their receivers will find them.
    fn deliver(&mut self) -> Result<Traversal> {
        let counts = self.own.position.counts;
        let peers = &self.shard.engine.peers;
        let size =
            |messages: u64| Size::of_messages::<Mail<P>>(messages, self.topology.owned, peers);
        self.own.in_flight.collect(&mut self.own.state);

        let mut traversal = Traversal::Push;
        if counts.broadcast_edges == 0 {
            self.own.state.forget_listed_broadcasts();
        } else {
            traversal = self.choose_traversal();
            self.route
                .probe(&self.own.program, || self.own.in_flight.any_broadcast(&self.own.state))?;
            let edges = counts.broadcast_edges;
            let plan = Plan {
                traversal,
                size: size(edges),
                edges,
                has_retired: self.own.position.retired > 0,
            };
            self.own.in_flight.broadcast(
                &self.own.program,
                peers,
                &self.route,
                &mut self.own.state,
                plan,
            )?;
        }
        if counts.sent > 0 {
            let size = size(counts.sent);
            self.own.in_flight.send(
                &self.own.program,
                self.shard,
                self.topology,
                &mut self.own.state,
                size,
            )?;
        }
        Ok(traversal)
    }

    fn choose_traversal(&self) -> Traversal {
        self.shard.engine.traversal.unwrap_or_else(|| {
            let vertices = self.topology.vertex_count as u64;
            // A push copies a large message for each edge, and a pull only reads it.
            let edge_cost = if P::Combiner::PULLS_IN_PLACE { 30 } else { 5 };
            self.own.position.cheaper_traversal(
                vertices,
                self.route.edge_count,
                P::Combiner::STOPS_AT_FIRST,
                edge_cost,
            )
        })
    }

    /// Runs the vertices that are awake or hear something.
    fn compute(&mut self, traversal: Traversal) -> Result<()> {
        // Messages arrive by the route that they left by.
        let arriving = self.route.carried.by_receiver;
        self.turn_to(self.own.program.direction())?;
        let input = SuperstepInput {
            program: &self.own.program,
            topology: self.topology,
            superstep: self.own.position.superstep,
            bucket: self.own.position.bucket,
            aggregated: &self.own.aggregate,
            direction: self.route.direction,
            edges: self.route.own,
            incoming: self.own.in_flight.incoming(
                &self.own.program,
                arriving,
                self.topology.indices,
                traversal == Traversal::Pull,
            ),
            scratches: &self.own.scratches,
            edge_values: self.edge_values,
        };
        // A vertex hears about four messages, or does the work of four.
        let receivers = if self.own.state.bins.is_empty() {
            0
        } else {
            self.own.position.counts.broadcast_edges / 4
        };
        self.own.state.compute(&input, traversal, receivers, &self.shard.engine.cancel)
    }

    /// On a cluster, every process must call it with the same `direction`.
    pub(super) fn turn_to(&mut self, direction: Direction) -> Result<()> {
        self.own.direction = direction;
        if direction != self.route.direction {
            self.route = Route::new(self.shard, self.topology, self.cut, direction)?;
        }
        Ok(())
    }

    /// Adds up the superstep over all processes. If nothing else is left to do, returns the lowest
    /// bucket that any vertex waits for.
    fn barrier(&mut self) -> Result<Option<u64>> {
        let (counts, aggregate) = self.own.state.collect();
        let next_bucket =
            if counts.is_idle() { self.own.state.schedule.next_bucket() } else { None };
        let mut tally = Tally { counts, next_bucket };
        let peers = &self.shard.engine.peers;
        if peers.is_alone() {
            self.own.aggregate = aggregate;
        } else {
            let aggregates;
            (tally, aggregates) = tally.over_all(peers, wire::encode(&aggregate)?)?;
            self.own.aggregate = P::Aggregate::default();
            for part in &aggregates {
                self.own.aggregate.merge(wire::decode(part)?);
            }
        }
        self.own.position.counts = tally.counts;
        self.own.position.retired += tally.counts.retired;
        self.own.position.retired_edges += tally.counts.retired_edges;
        Ok(tally.next_bucket)
    }

    /// Ends the superstep: runs the master, and wakes whoever it or a new bucket calls for.
    fn decide(&mut self, limit: u64) -> Result<()> {
        let next_bucket = self.barrier()?;
        let position = &mut self.own.position;
        let is_quiet = position.counts.is_idle() && next_bucket.is_none();
        let mut master =
            Master::new(position.superstep, &self.own.aggregate, is_quiet, position.bucket);
        self.own.program.master(&mut master);
        if self.shard.engine.checkpoints.is_some() {
            self.own.history.push((self.own.aggregate.clone(), is_quiet));
            self.own.buckets.push(position.bucket);
            self.own.reads_bucket |= *master.reads_bucket.get_mut();
        }

        let schedule = &mut self.own.state.schedule;
        let mut bucket = master.wakes_up_to;
        if master.stops {
            position.stop = Some(Stop::Master);
        } else if master.wakes_all && position.retired < self.topology.vertex_count as u64 {
            schedule.wake_all();
        } else if is_quiet {
            position.stop = Some(Stop::Quiet);
        } else {
            bucket = bucket.max(next_bucket);
        }
        position.bucket = position.bucket.max(bucket.unwrap_or(0));
        schedule.ringing = bucket;
        if self.shard.engine.checkpoints.is_some() {
            // A checkpoint holds who is awake, and not which alarms are ringing.
            schedule.wake_sleepers(false);
        }
        position.superstep += 1;
        if position.superstep == limit {
            position.stop.get_or_insert(Stop::Limit);
        }
        Ok(())
    }
}
