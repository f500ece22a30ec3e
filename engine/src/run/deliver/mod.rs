//! The messages under way, and their delivery.

mod broadcast;
mod direct;
mod edge_batch;
mod push;
mod remote;

pub(super) use broadcast::Plan;
use serde::{Deserialize, Serialize};

use super::compute::State;
use crate::program::{DirectMessages, Incoming};
use crate::sets::Frontier;
use crate::topology::CsrPair;
use crate::{Sender, VertexProgram};

/// A message that left before the graph changed, and has reached its receiver's process.
#[derive(Serialize, Deserialize)]
pub(super) struct CarriedMessage<M> {
    pub slot: u32,
    pub message: M,
    pub sender: Option<Sender>,
}

/// The messages under way, and the buffers that carry them.
pub(super) struct InFlight<P: VertexProgram> {
    /// The broadcasts of the superstep before.
    broadcasts: Frontier<P::Message>,
    direct: DirectMessages<P::Message>,
    pub carried: Vec<CarriedMessage<P::Message>>,
}

impl<P: VertexProgram> InFlight<P> {
    pub fn new(state: &State<P>) -> Self {
        Self {
            broadcasts: Frontier::new(state.schedule.slots),
            direct: DirectMessages::new(),
            carried: Vec::new(),
        }
    }

    /// Takes over the broadcasts just made, and leaves `state` an empty place for the next.
    #[inline]
    pub fn collect(&mut self, state: &mut State<P>) {
        self.direct.clear();
        self.broadcasts.clear();
        std::mem::swap(&mut self.broadcasts, &mut state.broadcasts);
    }

    pub fn any_broadcast<'a>(&'a self, state: &'a State<P>) -> Option<&'a P::Message> {
        for output in &state.outputs {
            if let Some((_, message)) = output.broadcasts.first() {
                return Some(message);
            }
        }
        self.any_stored_broadcast()
    }

    fn any_stored_broadcast(&self) -> Option<&P::Message> {
        let (_, message) = self.broadcasts.slots().all().next()?;
        Some(message)
    }

    /// What receivers read, given the `edges` by which they hear.
    pub fn incoming<'a>(
        &'a self,
        program: &'a P,
        edges: CsrPair<'a>,
        indices: &'a [u32],
        pulls: bool,
    ) -> Incoming<'a, P> {
        let broadcasts = self.broadcasts.slots();
        Incoming {
            program,
            edges,
            indices,
            broadcasts,
            sample: if pulls { self.any_stored_broadcast() } else { None },
            from_all: broadcasts.as_full(),
            direct: &self.direct,
        }
    }
}
