//! Delivery of broadcasts.
//!
//! Between processes, a broadcast crosses once to each that needs it, if it is to be pulled. If it
//! is pushed, it is combined at the receivers' mirrors, and each of those crosses once. Under a
//! vertex cut both ends of an edge may be mirrors, so both happen.

use std::mem::needs_drop;
use std::ops::Range;

use rayon::prelude::*;

use super::Size;
use super::frontier::Frontier;
use super::pull::Incoming;
use super::push::{Bins, Push};
use super::remote::{self, Way};
use super::route::Route;
use super::slots::WORD;
use super::state::State;
use crate::peers::Peers;
use crate::shard::{Link, Sides};
use crate::{Delivery, Result, Traversal, VertexProgram};

/// The edges that the mean sender must have in each zone, for a push by zone to beat bins.
const LONG_ROW: u64 = 8;

/// How a superstep's broadcasts are to travel.
pub(super) struct Plan {
    pub traversal: Traversal,
    pub size: Size,
    /// How many they cross, over all processes.
    pub edges: u64,
}

/// The messages under way, and the buffers that carry them.
pub(super) struct Post<P: VertexProgram> {
    /// The broadcasts of the superstep before.
    pub broadcasts: Frontier<P::Message>,
    /// Messages sent to single vertices that cannot be combined, sorted by receiver.
    pub letters: Vec<(u32, P::Message)>,
    /// One for each lane.
    pub bins: Vec<Bins<P>>,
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

    pub fn any_broadcast<'a>(&'a self, state: &'a State<P>) -> Option<&'a P::Message> {
        let listed = state.outputs.iter().flat_map(|output| by_sender(&output.said));
        listed.chain(self.broadcasts.slots().all()).next().map(|(_, message)| message)
    }

    pub fn incoming<'a>(&'a self, program: &'a P, edges: Sides<'a>) -> Incoming<'a, P> {
        let broadcasts = self.broadcasts.slots();
        // Only dense broadcasts are pulled, and only those are worth a search.
        let sample = self.broadcasts.list().is_none().then(|| broadcasts.all().next()).flatten();
        Incoming {
            program,
            edges,
            broadcasts,
            sample: sample.map(|(_, message)| message),
            from_all: broadcasts.as_full(),
            letters: &self.letters,
        }
    }

    /// Does all that must be done before the receivers run.
    pub fn broadcast(
        &mut self,
        program: &P,
        peers: &Peers,
        route: &Route,
        state: &mut State<P>,
        plan: Plan,
    ) -> Result<()> {
        let (pulls, is_cut) = (plan.traversal == Traversal::Pull, route.cut_slots.is_some());
        let is_looked_up = pulls || !P::Combiner::COMBINES;
        if is_looked_up || is_cut || plan.size == Size::Dense {
            self.store_listed(state, plan.size);
        }
        let [senders, receivers] = route.links.map_or([None; 2], |links| links.map(Some));
        // Mirrors have rows only under a cut, so otherwise they must not be there for the push.
        self.share(peers, senders.filter(|_| is_cut))?;
        if !pulls {
            self.push(program, route, state, &plan);
        }
        self.share(peers, senders.filter(|_| is_looked_up && !is_cut))?;

        // With a broadcast on every edge, nobody reads the gaps, and no reader need test.
        if pulls && plan.edges == route.edge_count && !needs_drop::<P::Message>() {
            self.broadcasts.dense().fill_gaps();
        }
        if let Some(slots) = route.cut_slots.filter(|_| pulls) {
            self.pull_to_mirrors(program, route, state, slots);
        }
        if let Some(links) = receivers.filter(|_| !pulls || is_cut) {
            let parcels = remote::ship(peers, links, Way::ToOwners, &state.inbox)?;
            state.inbox.truncate(state.values.len());
            remote::unpack(parcels, links, Way::ToOwners, |slot, mail| {
                if state.listening.contains(slot) {
                    state.inbox.merge(slot, mail, P::Combiner::merge);
                }
            })?;
        }
        Ok(())
    }

    /// Copies broadcasts to their senders' mirrors.
    fn share(&mut self, peers: &Peers, links: Option<&[Link]>) -> Result<()> {
        let Some(links) = links else { return Ok(()) };
        let parcels = remote::ship(peers, links, Way::ToMirrors, &self.broadcasts)?;
        remote::unpack(parcels, links, Way::ToMirrors, |slot, message| {
            self.broadcasts.merge(slot, message, |_, new| new);
        })
    }

    fn pull_to_mirrors(&mut self, program: &P, route: &Route, state: &mut State<P>, slots: usize) {
        let (incoming, owned) =
            (self.incoming(program, route.carried.by_receiver), state.values.len());
        let (words, mut rest) = (owned / WORD..slots.div_ceil(WORD), state.inbox.dense().as_mut());
        rest.take_before(words.start);
        let pieces = even_pieces(words, state.outputs.len());
        let work: Vec<_> = pieces.map(|words| (rest.take_before(words.end), words)).collect();
        work.into_par_iter().for_each(|(mut inbox, words)| {
            for slot in owned.max(words.start * WORD)..slots.min(words.end * WORD) {
                if let Some(mail) = P::Combiner::pull(&incoming, slot) {
                    inbox.merge(slot, mail, P::Combiner::merge);
                }
            }
        });
    }

    /// Moves a sparse superstep's broadcasts from its lists to where receivers can find them.
    fn store_listed(&mut self, state: &mut State<P>, size: Size) {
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
    fn push(&mut self, program: &P, route: &Route, state: &mut State<P>, plan: &Plan) {
        let State { values, listening, inbox, lanes, zones, crew, outputs, .. } = state;
        let Plan { size, edges, .. } = *plan;
        let (outputs, stored) = (&mut outputs[..state.outputs_used], self.broadcasts.slots());
        let push = Push { program, edges: route.carried.by_sender, listening, values };
        if size == Size::Dense {
            let inbox = inbox.dense();
            // On a cluster, rows are not in the order of this process's slots.
            if route.links.is_none() && edges >= LONG_ROW * (stored.count() * zones.len()) as u64 {
                return push.post_by_zone(stored, inbox, *zones, crew);
            }
        }
        let mut merge = |slot: usize, mail| inbox.merge(slot, mail, P::Combiner::merge);
        let is_serial = size == Size::Tiny || rayon::current_num_threads() == 1;

        match self.broadcasts.list() {
            None if is_serial => push.post(stored.all(), merge),
            None => {
                let lanes = match route.cut_slots {
                    Some(slots) => even_pieces(0..slots.div_ceil(WORD), lanes.len()).collect(),
                    None => lanes.clone(),
                };
                let work = self.bins.par_iter_mut().zip(lanes).with_max_len(1);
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
}

fn even_pieces(all: Range<usize>, count: usize) -> impl Iterator<Item = Range<usize>> {
    let start = move |piece: usize| all.start + all.len() * piece / count;
    (0..count).map(move |piece| start(piece)..start(piece + 1))
}

fn by_sender<M>(said: &[(u32, M)]) -> impl Iterator<Item = (usize, &M)> + Clone {
    said.iter().map(|(sender, message)| (*sender as usize, message))
}
