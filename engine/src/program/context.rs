//! What a vertex can do in a superstep.

use std::any::Any;
use std::fmt::Display;
use std::ops::Deref;

use super::{Incoming, LaneOutput, Random, Scratches, Vertex, VertexProgram};
use crate::error::abandon;
use crate::sets::Alarm;
use crate::topology::{BroadcastEdges, Topology};
use crate::{Direction, Error, VertexIndex};

/// What all vertices read in one superstep.
pub(crate) struct SuperstepInput<'a, P: VertexProgram> {
    pub program: &'a P,
    pub topology: &'a Topology<'a>,
    pub superstep: u64,
    pub bucket: u64,
    pub aggregated: &'a P::Aggregate,
    pub direction: Direction,
    /// The edges of `direction`.
    pub edges: BroadcastEdges<'a>,
    pub incoming: Incoming<'a, P>,
    pub scratches: &'a Scratches,
    /// If a property graph runs the program: a `Vec` of its edge values for each side of the rows.
    pub edge_values: Option<&'a (dyn Any + Sync)>,
}

/// A vertex while it computes. It has all the methods of [`Vertex`] too.
pub struct Context<'a, P: VertexProgram> {
    pub(crate) vertex: Vertex<'a>,
    pub(crate) input: &'a SuperstepInput<'a, P>,
    pub(crate) output: &'a mut LaneOutput<P>,
    pub(crate) broadcast: Option<P::Message>,
    pub(crate) is_halted: bool,
    pub(crate) is_retired: bool,
}

impl<'a, P: VertexProgram> Deref for Context<'a, P> {
    type Target = Vertex<'a>;

    #[inline]
    fn deref(&self) -> &Vertex<'a> {
        &self.vertex
    }
}

impl<P: VertexProgram> Context<'_, P> {
    /// The number of this superstep, from 0.
    #[inline]
    pub fn superstep(&self) -> u64 {
        self.input.superstep
    }

    /// Sends `message` along each edge in the program's [direction](VertexProgram::direction).
    ///
    /// This is the fast way to talk: the message is stored once, and the engine chooses how it
    /// travels. A second broadcast in one superstep works, but costs a [`send`](Self::send) for
    /// each edge.
    #[inline]
    pub fn broadcast(&mut self, message: P::Message) {
        if self.broadcast.is_none() {
            self.broadcast = Some(message);
        } else {
            send_along_edges(self.vertex, self.input, self.output, &message);
        }
    }

    /// Sends `message` to any vertex. An index that the graph lacks ends the run with an error.
    #[inline]
    pub fn send(&mut self, to: VertexIndex, message: P::Message) {
        self.output.sent.push((to, message));
    }

    /// Rests until a message arrives.
    #[inline]
    pub fn vote_to_halt(&mut self) {
        self.is_halted = true;
    }

    /// Halts for good. Messages to this vertex are dropped from now on, and the engine skips it.
    /// What it sends in this superstep still goes out.
    #[inline]
    pub fn retire(&mut self) {
        self.is_retired = true;
    }

    /// Rests until a message arrives, and in any case wakes when the run reaches `bucket`.
    ///
    /// This gives work a priority, as delta-stepping needs. Whenever every vertex has halted and
    /// no message is under way, the run moves to the lowest bucket that anyone asked for. The
    /// master step can also [move it on](crate::Master::wake_up_to). Buckets may be any distance apart.
    #[inline]
    pub fn sleep_until(&mut self, bucket: u64) {
        self.is_halted = true;
        self.output.alarms.push(Alarm { bucket, slot: self.vertex.slot() as u32 });
    }

    /// The bucket that the run [has reached](Self::sleep_until). It starts at 0.
    #[inline]
    pub fn bucket(&self) -> u64 {
        self.input.bucket
    }

    /// A part of this superstep's aggregate, to add to.
    #[inline]
    pub fn aggregate(&mut self) -> &mut P::Aggregate {
        &mut self.output.aggregate
    }

    /// The whole aggregate of the superstep before. In the first, it is the default value.
    #[inline]
    pub fn aggregated(&self) -> &P::Aggregate {
        self.input.aggregated
    }

    /// Working memory that outlives this call, so that `compute` need not allocate. It is shared
    /// by the vertices of one thread: expect to find in it what another left.
    #[inline]
    pub fn scratch<T: Default + Send + Sync + 'static>(&mut self) -> &mut T {
        let scratch = &mut self.output.scratch;
        if !scratch.as_ref().is_some_and(|scratch| scratch.is::<T>()) {
            let spare = self.input.scratches.take().filter(|spare| spare.is::<T>());
            *scratch = spare.or_else(|| Some(Box::new(T::default())));
        }
        scratch.as_mut().and_then(|scratch| scratch.downcast_mut()).expect("it was just checked")
    }

    /// Lends `work` the [`scratch`](Self::scratch) together with this vertex, so that it can send while
    /// it uses that.
    #[inline]
    pub fn with_scratch<T: Default + Send + Sync + 'static, R>(
        &mut self,
        work: impl FnOnce(&mut Self, &mut T) -> R,
    ) -> R {
        self.scratch::<T>();
        let mut lent = self.output.scratch.take();
        let scratch = lent.as_mut().and_then(|scratch| scratch.downcast_mut());
        let result = work(self, scratch.expect("it was just made"));
        self.output.scratch = lent;
        result
    }

    /// Random numbers that depend on `seed`, this vertex and this superstep alone. A second call gives
    /// the same ones again.
    #[inline]
    pub fn random(&self, seed: u64) -> Random {
        Random::new(seed).fork(self.index().get().into()).fork(self.superstep())
    }

    /// Ends the run with [`Error::Invalid`].
    pub fn fail(&self, cause: impl Display) -> ! {
        abandon(Error::Invalid(cause.to_string()))
    }
}

#[cold]
fn send_along_edges<P: VertexProgram>(
    vertex: Vertex,
    input: &SuperstepInput<P>,
    output: &mut LaneOutput<P>,
    message: &P::Message,
) {
    for neighbor in vertex.edges(input.direction) {
        output.extra_broadcasts.push((neighbor.index(), message.clone(), neighbor.weight()));
    }
}
