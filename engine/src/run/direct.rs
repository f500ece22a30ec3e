//! Delivery of the messages that were sent to single vertices.

use hashbrown::HashMap;
use rayon::prelude::*;

use super::Size;
use super::deliver::Post;
use super::push::Bins;
use super::state::State;
use crate::combiner::Mail;
use crate::context::cross_echoes;
use crate::peers::Peers;
use crate::shard::{Owners, Topology};
use crate::{Delivery, Result, VertexProgram};

/// A message as it is delivered: the mail that it makes, and itself if that is not all of it.
fn open<P: VertexProgram>(message: P::Message) -> (Option<Mail<P>>, Option<P::Message>) {
    let mut message = Some(message);
    (P::Combiner::mail(|| message.take()), message)
}

impl<P: VertexProgram> Post<P> {
    pub fn send(
        &mut self,
        program: &P,
        topology: &Topology,
        cluster: Option<(&Peers, &Owners)>,
        state: &mut State<P>,
        size: Size,
    ) -> Result<()> {
        let State { outputs, listening, inbox, crew, .. } = state;
        let outputs = &mut outputs[..state.outputs_used];
        if size == Size::Dense {
            inbox.dense();
        }
        let own = topology.first..topology.first + topology.owned;

        // Mail for this process goes into bins. The rest is returned, with its slot in the graph.
        let sort = |(output, bins): (&mut super::state::Padded<P>, &mut Bins<P>)| {
            cross_echoes(program, output);
            let mut rest = Vec::new();
            for (to, message) in output.sent.drain(..) {
                let slot = topology.layout.slot(to)?;
                if !P::Combiner::COMBINES || size == Size::Tiny || !own.contains(&slot) {
                    rest.push((slot as u32, message));
                } else if listening.contains(slot - own.start) {
                    open::<P>(message)
                        .0
                        .into_iter()
                        .for_each(|mail| bins.add(slot - own.start, mail));
                }
            }
            Ok(rest)
        };
        let rest: Vec<Vec<_>> = if size == Size::Tiny {
            outputs.iter_mut().zip(&mut self.bins).map(sort).collect::<Result<_>>()?
        } else {
            let rest =
                outputs.par_iter_mut().zip(&mut self.bins).map(sort).collect::<Result<_>>()?;
            Bins::empty_into(&mut self.bins, inbox, crew);
            rest
        };

        let mut deliver = |slot: u32, mail: Option<Mail<P>>, letter: Option<P::Message>| {
            let slot = slot as usize - own.start;
            if let Some(mail) = mail.filter(|_| listening.contains(slot)) {
                inbox.merge(slot, mail, P::Combiner::merge);
                self.letters.extend(letter.map(|letter| (slot as u32, letter)));
            }
        };
        let rest = rest.into_iter().flatten();
        let Some((peers, owners)) = cluster else {
            for (slot, message) in rest {
                let (mail, letter) = open::<P>(message);
                deliver(slot, mail, letter);
            }
            self.letters.par_sort_unstable_by_key(|letter| letter.0);
            return Ok(());
        };

        // What can be combined leaves as one message for each receiver.
        let mut parcels = vec![(Vec::<(u32, Option<Mail<P>>)>::new(), Vec::new()); peers.count];
        let mut places = HashMap::new();
        for (slot, message) in rest {
            let (mails, letters) = &mut parcels[owners.of(slot)];
            match open::<P>(message) {
                (_, Some(letter)) => letters.push((slot, letter)),
                (mail, None) => {
                    let place = *places.entry(slot).or_insert(mails.len());
                    if place == mails.len() {
                        mails.push((slot, None));
                    }
                    let both = mails[place].1.take().into_iter().chain(mail);
                    mails[place].1 = both.reduce(P::Combiner::merge);
                }
            }
        }
        for (mails, letters) in peers.trade("the messages sent to single vertices", parcels)? {
            mails.into_iter().for_each(|(slot, mail)| deliver(slot, mail, None));
            for (slot, letter) in letters {
                let (mail, letter) = open::<P>(letter);
                deliver(slot, mail, letter);
            }
        }
        self.letters.par_sort_unstable_by_key(|letter| letter.0);
        Ok(())
    }
}
