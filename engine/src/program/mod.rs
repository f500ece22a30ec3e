//! All that a user implements or is handed, starting with the [`VertexProgram`] trait.

mod aggregate;
mod array;
mod changes;
mod combiner;
mod context;
mod each;
mod identity;
mod incoming;
mod master;
mod messages;
mod output;
mod owned;
mod random;
mod requests;
mod values;
mod vertex;

use std::cell::Cell;
use std::fmt::Debug;

pub use aggregate::{Aggregate, Greatest, Least, Total};
pub use array::Array;
pub use changes::GraphProgram;
pub(crate) use combiner::Mail;
pub use combiner::{Any, Combiner, Delivery, Heard, Max, Min, NoCombiner, Sum};
pub use context::Context;
pub(crate) use context::SuperstepInput;
pub use each::Each;
pub use identity::Identity;
pub(crate) use identity::{digest, with_sorted_maps};
pub(crate) use incoming::{Block, DirectMessages, Incoming};
pub use master::Master;
pub use messages::{Messages, Sender};
pub(crate) use output::{Counts, LaneOutput, Scratches};
pub(crate) use owned::OwnedVertices;
pub use random::Random;
pub(crate) use requests::{End, EntryPlace, NewEdge, NewVertex, Requests, Update};
use serde::Serialize;
use serde::de::DeserializeOwned;
pub use values::VertexValues;
pub use vertex::{Edge, Edges, Neighbor, Vertex};

use crate::Direction;

/// Anything that can be a value or a message: it can be copied, and travel between processes.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a value or a message",
    note = "derive `Clone`, and serde's `Serialize` and `Deserialize`",
    note = "for an array of over 32 items, use `Array<T, N>`"
)]
pub trait Data: Clone + Send + Sync + Serialize + DeserializeOwned + 'static {}

#[diagnostic::do_not_recommend]
impl<T: Clone + Send + Sync + Serialize + DeserializeOwned + 'static> Data for T {}

/// A computation, told from the view of one vertex.
///
/// A run is a sequence of *supersteps*. In each, [`compute`](Self::compute) runs on every vertex
/// that is awake or was sent a message in the one before. All vertices start awake, and the run
/// ends when all have halted and no message is under way.
///
/// ```
/// use superstep_engine::*;
///
/// /// Labels each vertex with the smallest vertex that can reach it.
/// #[derive(Debug)]
/// struct SmallestAncestor;
///
/// impl VertexProgram for SmallestAncestor {
///     type Value = VertexIndex;
///     type Message = VertexIndex;
///     type Combiner = Min;
///     type Aggregate = ();
///
///     fn init(&self, vertex: Vertex) -> VertexIndex {
///         vertex.index()
///     }
///
///     fn compute(&self, vertex: &mut Context<Self>, label: &mut VertexIndex, heard: Option<VertexIndex>) {
///         let best = heard.map_or(*label, |other| other.min(*label));
///         if vertex.superstep() == 0 || best < *label {
///             *label = best;
///             vertex.broadcast(best);
///         }
///         vertex.vote_to_halt();
///     }
/// }
///
/// let mut edges = superstep_storage::GraphBuilder::directed();
/// edges.add_edge(10, 30);
/// edges.add_edge(20, 30);
/// let labels = Engine::new()?.run(&edges.build()?, SmallestAncestor)?.values;
/// assert_eq!(labels.into_vec(), [0, 1, 0].map(VertexIndex::new));
/// # Ok::<(), Error>(())
/// ```
pub trait VertexProgram: Debug + Send + Sync + Sized {
    /// What each vertex holds, and the run returns.
    type Value: Data;

    /// What vertices tell each other.
    type Message: Data;

    /// How the messages to one vertex become one: [`Min`](crate::Min), [`Max`](crate::Max),
    /// [`Sum`](crate::Sum), [`Any`](crate::Any), [`Each`](crate::Each) or your own [`Combiner`](crate::Combiner). With
    /// [`NoCombiner`](crate::NoCombiner) they stay apart.
    type Combiner: Delivery<Self::Message> + ?Sized;

    /// What all vertices add up in each superstep. `()` for nothing.
    type Aggregate: Aggregate;

    /// A vertex's value before the first superstep.
    fn init(&self, vertex: Vertex<'_>) -> Self::Value;

    /// One vertex's work in one superstep.
    ///
    /// With a combiner, `heard` is an `Option<Self::Message>`. Without, it is
    /// [`Messages<Self>`](crate::Messages). Mark the method `#[inline]`, so that it is compiled
    /// into the engine's loop.
    fn compute(
        &self,
        vertex: &mut Context<'_, Self>,
        value: &mut Self::Value,
        heard: Heard<'_, Self>,
    );

    /// The edges that this superstep's broadcasts follow. Asked before each superstep.
    fn direction(&self) -> Direction {
        Direction::Out
    }

    /// What a broadcast becomes on its way along one edge.
    ///
    /// It must depend on its arguments alone. The engine may call it at either end of the edge,
    /// more than once, not at all, or with a made-up edge of weight 1 to see whether it reads
    /// weights. The call that counts comes after the [master step](Self::master), in the superstep
    /// in which the message arrives.
    #[inline]
    fn along_edge(&self, message: &Self::Message, edge: Edge<'_>) -> Crossing<Self::Message> {
        let _ = (message, edge);
        Crossing::Unchanged
    }

    /// Whether a vertex with this `value` has no use for `message`.
    ///
    /// If the program has a combiner, the engine may then drop the message at its sender, and not
    /// wake the vertex. It need not, so `compute` must give the same result either way.
    #[inline]
    fn ignores(&self, value: &Self::Value, message: &Self::Message) -> bool {
        let _ = (value, message);
        false
    }

    /// Runs alone after each superstep. It can change the program, wake every vertex, or stop.
    ///
    /// It must depend on the program and on `master` alone: every process runs its own copy.
    fn master(&mut self, master: &mut Master<'_, Self>) {
        let _ = master;
    }

    /// The program's name and all that decides its result, apart from the graph. Processes and
    /// checkpoints with another identity are refused. It is asked for only if there are any.
    ///
    /// The default is [inferred](Identity::infer) from the program's fields, so derive `Debug`.
    /// Declare your own if a field does not decide the result, or `Debug` does not show one that
    /// does.
    fn identity(&self) -> Identity {
        Identity::infer(self)
    }
}

/// What [an edge does](VertexProgram::along_edge) to a broadcast.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Crossing<M> {
    /// It arrives as it left.
    Unchanged,
    /// This arrives in its place.
    Changed(M),
    /// Nothing arrives.
    Blocked,
}

/// The message that arrives when `message` crosses `edge`.
#[inline]
pub(crate) fn cross<P: VertexProgram>(
    program: &P,
    message: &P::Message,
    edge: Edge,
) -> Option<P::Message> {
    match program.along_edge(message, edge) {
        Crossing::Unchanged => Some(message.clone()),
        Crossing::Changed(message) => Some(message),
        Crossing::Blocked => None,
    }
}

/// Whether `message` reads the weight of an edge that it crosses. Inlined, this is a constant.
#[inline(always)]
pub(crate) fn reads_weight<P: VertexProgram>(program: &P, message: &P::Message) -> bool {
    let is_read = Cell::new(false);
    program.along_edge(message, Edge::probe(&is_read));
    is_read.get()
}
