//! The delivery phase: from what one superstep said to what the next one hears.

use rayon::prelude::*;
use superstep_storage::layout::Layout;

use super::frontier::Frontier;
use super::push::{Bins, Push};
use super::state::State;
use crate::context::cross_echoes;
use crate::shard::Carrier;
use crate::{Delivery, Result, VertexProgram};

/// The messages under way, and the buffers that carry them.
pub(super) struct Post<P: VertexProgram> {
    /// The broadcasts of the superstep before.
    pub broadcasts: Frontier<P::Message>,
    /// Messages sent to single vertices that cannot be combined, sorted by receiver.
    pub letters: Vec<(u32, P::Message)>,
    /// One for each lane.
    bins: Vec<Bins<P>>,
}

impl<P: VertexProgram> Post<P> {
    pub fn new(slots: usize, lanes: usize) -> Self {
        let bins = (0..lanes).map(|_| Bins::new(slots)).collect();
        Self { broadcasts: Frontier::new(slots), letters: Vec::new(), bins }
    }

    /// Takes over the broadcasts just made, and leaves `state` an empty place for the next.
    #[inline]
    pub fn collect(&mut self, state: &mut State<P>) {
        self.letters.clear();
        self.broadcasts.clear();
        std::mem::swap(&mut self.broadcasts, &mut state.broadcasts);
    }

    /// Pushes the broadcasts to the inboxes.
    pub fn push(&mut self, program: &P, carrier: &Carrier, state: &mut State<P>, is_small: bool) {
        let push = Push { program, edges: &carrier.by_sender, listening: &state.listening };
        if is_small {
            return push.serially(&self.broadcasts, &mut state.inbox);
        }
        state.inbox.dense();
        if rayon::current_num_threads() == 1 {
            return push.serially(&self.broadcasts, &mut state.inbox);
        }
        let tasks = self.bins.par_iter_mut().zip(&state.lanes).with_max_len(1);
        tasks.for_each(|(bins, words)| push.bin(self.broadcasts.slots(), words.clone(), bins));
        Bins::empty_into(&mut self.bins, state.inbox.dense());
    }

    /// Delivers the messages that were sent to single vertices.
    pub fn send(
        &mut self,
        program: &P,
        layout: &Layout,
        state: &mut State<P>,
        is_small: bool,
    ) -> Result<()> {
        let State { outputs, listening, inbox, .. } = state;
        let outputs = &mut outputs[..state.outputs_used];
        outputs.iter_mut().for_each(|output| cross_echoes(program, output));

        if P::Combiner::COMBINES && !is_small {
            outputs.par_iter_mut().zip(&mut self.bins).try_for_each(|(output, bins)| {
                for (to, message) in output.sent.drain(..) {
                    let slot = layout.slot(to)?;
                    if listening.contains(slot) {
                        P::Combiner::mail(|| Some(message))
                            .into_iter()
                            .for_each(|mail| bins.add(slot, mail));
                    }
                }
                Result::<()>::Ok(())
            })?;
            Bins::empty_into(&mut self.bins, inbox.dense());
            return Ok(());
        }

        for (to, message) in outputs.iter_mut().flat_map(|output| output.sent.drain(..)) {
            let slot = layout.slot(to)?;
            if listening.contains(slot) {
                // A combiner takes the message as the mail. Otherwise it is left, as a letter.
                let mut message = Some(message);
                if let Some(mail) = P::Combiner::mail(|| message.take()) {
                    inbox.merge(slot, mail, P::Combiner::merge);
                }
                self.letters.extend(message.map(|message| (slot as u32, message)));
            }
        }
        self.letters.par_sort_unstable_by_key(|letter| letter.0);
        Ok(())
    }
}
