//! One superstep of one program: deliver, compute, add up, and decide what comes next.

use super::compute::State;
use super::deliver::{InFlight, Plan};
use super::plan::{Position, Size, Tally};
use super::route::Route;
use crate::program::{Mail, Scratches, SuperstepInput, digest};
use crate::shard::VertexCut;
use crate::topology::Topology;
use crate::{
    Aggregate, Delivery, Direction, Master, Outcome, Result, Shard, Stop, SuperstepStats,
    Traversal, VertexProgram, VertexValues, wire,
};

pub(super) struct Run<'a, P: VertexProgram> {
    shard: &'a Shard<'a>,
    pub topology: &'a Topology<'a>,
    cut: Option<&'a VertexCut>,
    pub program: P,
    pub state: State<P>,
    in_flight: InFlight<P>,
    pub position: Position,
    /// Of the last superstep.
    pub route: Route<'a>,
    pub aggregate: P::Aggregate,
    /// All that the master step was shown, if checkpoints are taken: each superstep's aggregate,
    /// and whether the run was quiet.
    pub history: Vec<(P::Aggregate, bool)>,
    scratches: Scratches,
}

impl<'a, P: VertexProgram> Run<'a, P> {
    pub fn new(shard: &'a Shard<'a>, topology: &'a Topology<'a>, program: P) -> Result<Self> {
        let cut = if P::Combiner::COMBINES { shard.cut()? } else { None };
        let state = Self::first_state(shard, topology, cut, &program)?;
        Ok(Self {
            shard,
            topology,
            cut,
            route: Route::new(shard, topology, cut, program.direction())?,
            program,
            in_flight: InFlight::new(&state),
            state,
            position: Position::default(),
            aggregate: P::Aggregate::default(),
            history: Vec::new(),
            scratches: Scratches::new(),
        })
    }

    #[inline(never)]
    fn first_state(
        shard: &Shard,
        topology: &Topology,
        cut: Option<&VertexCut>,
        program: &P,
    ) -> Result<State<P>> {
        let slots = topology.indices.len().max(cut.map_or(0, |cut| cut.mirrors.slot_count));
        let values = shard.map(|vertex| program.init(vertex))?.values;
        Ok(State::new(values, topology, slots))
    }

    /// Goes back to the first state. The program stays as its master steps have left it.
    pub fn restart(&mut self) -> Result<()> {
        self.state = Self::first_state(self.shard, self.topology, self.cut, &self.program)?;
        self.history.clear();
        Ok(())
    }

    /// Runs the next superstep, and returns how its messages arrived.
    #[inline(never)]
    pub fn superstep(&mut self, limit: u64) -> Result<Traversal> {
        let traversal = self.deliver()?;
        self.compute(traversal)?;
        self.decide(limit)?;
        Ok(traversal)
    }

    pub fn into_outcome(self, stats: Vec<SuperstepStats>) -> Outcome<P> {
        let mut values = VertexValues::new(self.shard.owned.clone(), self.state.values);
        if self.shard.engine.checkpoints.is_some() {
            // A later program may read these, and nothing else can hash values of any type.
            values.digest = digest(&values.values[..]);
        }
        let stop = self.position.stop.unwrap_or(Stop::Limit);
        Outcome { values, program: self.program, aggregate: self.aggregate, stop, stats }
    }

    /// Moves the messages of the last superstep to where their receivers will find them.
    fn deliver(&mut self) -> Result<Traversal> {
        let counts = self.position.counts;
        let peers = &self.shard.engine.peers;
        let size =
            |messages: u64| Size::of_messages::<Mail<P>>(messages, self.topology.owned, peers);
        self.in_flight.collect(&mut self.state);

        let mut traversal = Traversal::Push;
        if counts.broadcast_edges == 0 {
            self.state.forget_listed_broadcasts();
        } else {
            traversal = self.choose_traversal();
            self.route.probe(&self.program, || self.in_flight.any_broadcast(&self.state))?;
            let edges = counts.broadcast_edges;
            let plan = Plan {
                traversal,
                size: size(edges),
                edges,
                has_retired: self.position.retired > 0,
            };
            self.in_flight.broadcast(&self.program, peers, &self.route, &mut self.state, plan)?;
        }
        if counts.sent > 0 {
            let size = size(counts.sent);
            self.in_flight.send(&self.program, self.shard, self.topology, &mut self.state, size)?;
        }
        Ok(traversal)
    }

    fn choose_traversal(&self) -> Traversal {
        self.shard.engine.traversal.unwrap_or_else(|| {
            let vertices = self.topology.vertex_count as u64;
            self.position.cheaper_traversal(
                vertices,
                self.route.edge_count,
                P::Combiner::STOPS_AT_FIRST,
            )
        })
    }

    /// Runs the vertices that are awake or hear something.
    fn compute(&mut self, traversal: Traversal) -> Result<()> {
        // Messages arrive by the route that they left by.
        let arriving = self.route.carried.by_receiver;
        self.turn_to(self.program.direction())?;
        let input = SuperstepInput {
            program: &self.program,
            topology: self.topology,
            superstep: self.position.superstep,
            bucket: self.position.bucket,
            aggregated: &self.aggregate,
            direction: self.route.direction,
            edges: self.route.own,
            incoming: self.in_flight.incoming(
                &self.program,
                arriving,
                traversal == Traversal::Pull,
            ),
            scratches: &self.scratches,
        };
        // A vertex hears about four messages, or does the work of four.
        let receivers =
            if self.state.bins.is_empty() { 0 } else { self.position.counts.broadcast_edges / 4 };
        self.state.compute(&input, traversal, receivers, &self.shard.engine.cancel)
    }

    /// On a cluster, every process must call it with the same `direction`.
    pub fn turn_to(&mut self, direction: Direction) -> Result<()> {
        if direction != self.route.direction {
            self.route = Route::new(self.shard, self.topology, self.cut, direction)?;
        }
        Ok(())
    }

    /// Adds up the superstep over all processes. If nothing else is left to do, returns the lowest
    /// bucket that any vertex waits for.
    fn barrier(&mut self) -> Result<Option<u64>> {
        let (counts, aggregate) = self.state.collect();
        let next_bucket = if counts.is_idle() { self.state.schedule.next_bucket() } else { None };
        let mut tally = Tally { counts, next_bucket };
        let peers = &self.shard.engine.peers;
        if peers.is_alone() {
            self.aggregate = aggregate;
        } else {
            let aggregates;
            (tally, aggregates) = tally.over_all(peers, wire::encode(&aggregate)?)?;
            self.aggregate = P::Aggregate::default();
            for part in &aggregates {
                self.aggregate.merge(wire::decode(part)?);
            }
        }
        self.position.counts = tally.counts;
        self.position.retired += tally.counts.retired;
        self.position.retired_edges += tally.counts.retired_edges;
        Ok(tally.next_bucket)
    }

    /// Ends the superstep: runs the master, and wakes whoever it or a new bucket calls for.
    fn decide(&mut self, limit: u64) -> Result<()> {
        let next_bucket = self.barrier()?;
        let position = &mut self.position;
        let is_quiet = position.counts.is_idle() && next_bucket.is_none();
        let mut master = Master::new(position.superstep, &self.aggregate, is_quiet);
        self.program.master(&mut master);
        if self.shard.engine.checkpoints.is_some() {
            self.history.push((self.aggregate.clone(), is_quiet));
        }

        let schedule = &mut self.state.schedule;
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
