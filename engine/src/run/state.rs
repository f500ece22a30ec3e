//! All that a run holds between two supersteps. It borrows nothing, so it can outlive its graph.

use super::compute::State;
use super::deliver::InFlight;
use super::plan::Position;
use crate::program::{Requests, Scratches, digest};
use crate::{
    Delivery, Direction, GraphProgram, Outcome, Result, Shard, Stop, SuperstepStats, VertexProgram,
    VertexValues,
};

pub(crate) struct RunState<P: VertexProgram> {
    pub program: P,
    pub position: Position,
    pub(super) state: State<P>,
    pub(super) in_flight: InFlight<P>,
    /// That of the last superstep's broadcasts.
    pub(super) direction: Direction,
    pub(super) aggregate: P::Aggregate,
    /// What the master step was shown, if checkpoints are taken: each superstep's aggregate, and
    /// whether the run was quiet.
    pub(super) history: Vec<(P::Aggregate, bool)>,
    /// Likewise each superstep's bucket, and whether the master step has asked for any.
    pub(super) buckets: Vec<u64>,
    pub(super) reads_bucket: bool,
    pub(super) scratches: Scratches,
}

impl<P: VertexProgram> RunState<P> {
    /// The state before the first superstep.
    pub fn new(shard: &Shard, program: P) -> Result<Self> {
        let state = Self::state_of(shard, Self::first_values(shard, &program)?)?;
        Ok(Self {
            direction: program.direction(),
            program,
            position: Position::default(),
            in_flight: InFlight::new(&state),
            state,
            aggregate: P::Aggregate::default(),
            history: Vec::new(),
            buckets: Vec::new(),
            reads_bucket: false,
            scratches: Scratches::new(),
        })
    }

    #[inline(never)]
    fn first_values(shard: &Shard, program: &P) -> Result<Vec<P::Value>> {
        Ok(shard.map(|vertex| program.init(vertex))?.values)
    }

    #[inline(never)]
    fn state_of(shard: &Shard, values: Vec<P::Value>) -> Result<State<P>> {
        let topology = shard.topology()?;
        let cut = if P::Combiner::COMBINES { shard.cut()? } else { None };
        let slots = topology.indices.len().max(cut.map_or(0, |cut| cut.mirrors.slot_count));
        Ok(State::new(values, &topology, slots))
    }

    /// Gives the vertices of `shard` these values, with all of them awake and no message under way.
    #[inline(never)]
    pub(super) fn set_values(&mut self, shard: &Shard, values: Vec<P::Value>) -> Result<()> {
        self.state = Self::state_of(shard, values)?;
        self.in_flight = InFlight::new(&self.state);
        Ok(())
    }

    pub fn into_outcome(self, shard: &Shard, stats: Vec<SuperstepStats>) -> Outcome<P> {
        let mut values = VertexValues::new(shard.owned.clone(), self.state.values);
        if shard.engine.checkpoints.is_some() {
            // A later program may read these, and nothing else can hash values of any type.
            values.digest = digest(&values.values[..]);
        }
        let stop = self.position.stop.unwrap_or(Stop::Limit);
        Outcome { values, program: self.program, aggregate: self.aggregate, stop, stats }
    }
}

impl<P: GraphProgram> RunState<P> {
    /// What this process's vertices asked for in the last superstep.
    pub fn take_requests(&mut self) -> Requests<P::Value, P::EdgeValue> {
        let mut all = Requests::default();
        for output in &mut self.state.outputs {
            if let Some(requests) = output.requests.as_mut().and_then(|any| any.downcast_mut()) {
                all.append(requests);
            }
        }
        all
    }
}
