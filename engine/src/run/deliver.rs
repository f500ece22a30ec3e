//! The delivery phase: from what one superstep said to what the next one hears.

use rayon::prelude::*;
use superstep_storage::layout::Layout;

use super::Size;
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
    pub fn new(slots: usize, state: &State<P>) -> Self {
        let bins = state.outputs.iter().map(|_| Bins::new(state.zones)).collect();
        Self { broadcasts: Frontier::new(slots), letters: Vec::new(), bins }
    }

    /// Takes over the broadcasts just made, and leaves `state` an empty place for the next.
    #[inline]
    pub fn collect(&mut self, state: &mut State<P>) {
        self.letters.clear();
        self.broadcasts.clear();
        std::mem::swap(&mut self.broadcasts, &mut state.broadcasts);
    }

    /// Moves a sparse superstep's broadcasts from its lists to where receivers can find them.
    pub fn store_listed(&mut self, state: &mut State<P>, size: Size) {
        if size == Size::Dense {
            self.broadcasts.dense();
        }
        for output in &mut state.outputs[..state.outputs_used] {
            for (sender, message) in output.said.drain(..) {
                self.broadcasts.merge(sender as usize, message, |_, new| new);
            }
        }
    }

    /// Pushes the broadcasts to the inboxes.
    pub fn push(&mut self, program: &P, carrier: &Carrier, state: &mut State<P>, size: Size) {
        let State { listening, inbox, lanes, crew, outputs, .. } = state;
        let (outputs, stored) = (&mut outputs[..state.outputs_used], self.broadcasts.slots());
        let push = Push { program, edges: carrier.by_sender, listening };
        if size == Size::Dense {
            inbox.dense();
        }
        let mut merge = |slot: usize, mail| inbox.merge(slot, mail, P::Combiner::merge);
        let is_serial = size == Size::Tiny || rayon::current_num_threads() == 1;

        match self.broadcasts.list() {
            None if is_serial => push.post(stored.iter(0..stored.words().len()), merge),
            None => {
                let work = self.bins.par_iter_mut().zip(lanes.clone()).with_max_len(1);
                work.for_each(|(bins, lane)| {
                    push.post(stored.iter(lane), |s, mail| bins.add(s, mail))
                });
                Bins::empty_into(&mut self.bins, inbox, crew);
            }
            Some([]) if is_serial => {
                outputs.iter().for_each(|output| push.post(by_sender(&output.said), &mut merge));
            }
            Some([]) => {
                crew.each(self.bins.iter_mut().zip(&*outputs), |(bins, output)| {
                    push.post(by_sender(&output.said), |slot, mail| bins.add(slot, mail));
                });
                Bins::empty_into(&mut self.bins[..outputs.len()], inbox, crew);
            }
            Some(list) => {
                let senders = list.iter().map(|&sender| sender as usize);
                push.post(senders.filter_map(|sender| Some((sender, stored.get(sender)?))), merge);
            }
        }
        outputs.iter_mut().for_each(|output| output.said.clear());
    }

    /// Delivers the messages that were sent to single vertices.
    pub fn send(
        &mut self,
        program: &P,
        layout: &Layout,
        state: &mut State<P>,
        size: Size,
    ) -> Result<()> {
        let State { outputs, listening, inbox, crew, .. } = state;
        let outputs = &mut outputs[..state.outputs_used];
        outputs.iter_mut().for_each(|output| cross_echoes(program, output));

        if size == Size::Dense {
            inbox.dense();
        }
        if P::Combiner::COMBINES && size != Size::Tiny {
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
            Bins::empty_into(&mut self.bins, inbox, crew);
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

fn by_sender<M>(said: &[(u32, M)]) -> impl Iterator<Item = (usize, &M)> + Clone {
    said.iter().map(|(sender, message)| (*sender as usize, message))
}
