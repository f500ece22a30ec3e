//! The messages under way, and their delivery.

mod broadcast;
mod direct;
mod edge_batch;
mod push;
mod remote;

pub(super) use broadcast::Plan;

use super::compute::State;
use crate::VertexProgram;
use crate::program::{DirectMessages, Incoming};
use crate::sets::Frontier;
use crate::topology::CsrPair;

/// The messages under way, and the buffers that carry them.
pub(super) struct InFlight<P: VertexProgram> {
    /// The broadcasts of the superstep before.
    broadcasts: Frontier<P::Message>,
    direct: DirectMessages<P::Message>,
}

impl<P: VertexProgram> InFlight<P> {
    pub fn new(state: &State<P>) -> Self {
        Self { broadcasts: Frontier::new(state.schedule.slots), direct: DirectMessages::new() }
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
        pulls: bool,
    ) -> Incoming<'a, P> {
        let broadcasts = self.broadcasts.slots();
        Incoming {
            program,
            edges,
            broadcasts,
            sample: if pulls { self.any_stored_broadcast() } else { None },
            from_all: broadcasts.as_full(),
            direct: &self.direct,
        }
    }
}
