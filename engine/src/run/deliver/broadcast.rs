//! Delivery of broadcasts.
//!
//! A broadcast starts at its sender: in a list after a sparse superstep, and in the sender's slot
//! after a dense one. A *push* carries it along the sender's edges to the receivers' inboxes. For a
//! *pull* it only has to be in its slot, where the receivers will look as they run. A program with
//! no combiner always looks there, and its push only marks the vertices that should.
//!
//! Between processes, a broadcast that is to be looked up is copied once to each mirror of its
//! sender. One that is pushed is combined at the receivers' mirrors, and each of those crosses
//! once. Under a vertex cut both ends of an edge may be mirrors, so both happen.

use std::mem::needs_drop;
use std::ops::Range;

use super::InFlight;
use super::bins::Bins;
use super::push::{Push, Sink};
use super::remote::{self, Flow};
use crate::peers::Peers;
use crate::run::compute::{Schedule, State};
use crate::run::plan::Size;
use crate::run::route::Route;
use crate::sets::WORD;
use crate::shard::MirrorList;
use crate::{Delivery, Result, Traversal, VertexProgram, parallel};

/// The edges that the mean sender must have in each zone, for a push by zone to beat bins.
const LONG_ROW: u64 = 8;

/// How a superstep's broadcasts are to travel.
#[derive(Clone, Copy)]
pub(in crate::run) struct Plan {
    pub traversal: Traversal,
    pub size: Size,
    /// How many edges they cross, over all processes.
    pub edges: u64,
}

impl<P: VertexProgram> InFlight<P> {
    /// Does all that must be done before the receivers run.
    pub fn broadcast(
        &mut self,
        program: &P,
        peers: &Peers,
        route: &Route,
        state: &mut State<P>,
        plan: Plan,
    ) -> Result<()> {
        let pulls = plan.traversal == Traversal::Pull;
        let is_cut = route.cut_slots.is_some();
        let is_looked_up = pulls || !P::Combiner::COMBINES;
        if is_looked_up || is_cut || plan.size == Size::Dense {
            self.store_listed(state, plan.size);
        }

        // Mirrors have rows only under a cut, so otherwise they must not be there for the push.
        if is_cut && let Some(links) = route.links {
            self.copy_to_mirrors(peers, links.senders)?;
        }
        if !pulls {
            self.push(program, route, state, plan)?;
        }
        if is_looked_up
            && !is_cut
            && let Some(links) = route.links
        {
            self.copy_to_mirrors(peers, links.senders)?;
        }

        // With a broadcast on every edge, nobody reads the gaps, and no reader need test.
        if const { !needs_drop::<P::Message>() } && pulls && plan.edges == route.edge_count {
            self.broadcasts.dense().fill_gaps();
        }
        if P::Combiner::COMBINES
            && pulls
            && let Some(slots) = route.cut_slots
        {
            self.pull_to_mirrors(program, route, state, slots)?;
        }
        let mirrors_have_mail = !pulls || is_cut;
        if mirrors_have_mail && let Some(links) = route.links {
            return_to_owners(peers, links.receivers, state)?;
        }
        Ok(())
    }

    /// Moves a sparse superstep's broadcasts from its lists to their senders' slots.
    fn store_listed(&mut self, state: &mut State<P>, size: Size) {
        if size == Size::Dense {
            self.broadcasts.dense();
        }
        for output in &mut state.outputs[..state.outputs_used] {
            for (sender, message) in output.broadcasts.drain(..) {
                self.broadcasts.insert(sender as usize, message);
            }
        }
    }

    fn copy_to_mirrors(&mut self, peers: &Peers, links: &[MirrorList]) -> Result<()> {
        let parcels = remote::ship(peers, links, Flow::ToMirrors, &self.broadcasts)?;
        remote::unpack(parcels, links, Flow::ToMirrors, |slot, message| {
            self.broadcasts.insert(slot, message);
        })
    }

    /// Under a vertex cut, combines at each mirror what arrives along the edges that lie here.
    fn pull_to_mirrors(
        &self,
        program: &P,
        route: &Route,
        state: &mut State<P>,
        slots: usize,
    ) -> Result<()> {
        let incoming = self.incoming(program, route.carried.by_receiver);
        let owned = state.values.len();
        let words = owned / WORD..slots.div_ceil(WORD);
        let mut rest = state.inbox.dense().as_mut();
        rest.take_before(words.start);
        let mut work = Vec::new();
        for words in even_pieces(words, state.outputs.len()) {
            work.push((rest.take_before(words.end), words));
        }
        parallel::try_for_each(work, |(mut inbox, words)| {
            for slot in owned.max(words.start * WORD)..slots.min(words.end * WORD) {
                if let Some(mail) = P::Combiner::pull(&incoming, slot) {
                    inbox.merge(slot, mail, P::Combiner::merge);
                }
            }
            Ok(())
        })
    }

    /// Pushes the broadcasts to the inboxes.
    fn push(&mut self, program: &P, route: &Route, state: &mut State<P>, plan: Plan) -> Result<()> {
        let Schedule { listening, lanes, zones, pool, .. } = &state.schedule;
        let inbox = &mut state.inbox;
        let outputs = &state.outputs[..state.outputs_used];
        let stored = self.broadcasts.slots();
        let push =
            Push { program, edges: route.carried.by_sender, listening, values: &state.values };

        if plan.size == Size::Dense {
            let inbox = inbox.dense();
            let has_long_rows = plan.edges >= LONG_ROW * (stored.count() * zones.len()) as u64;
            // On a cluster, rows are not in the order of this process's slots.
            if has_long_rows && route.links.is_none() {
                push.by_zone(stored, inbox, *zones, pool);
                return Ok(());
            }
        }

        let is_serial = plan.size == Size::Tiny || rayon::current_num_threads() == 1;
        match self.broadcasts.list() {
            // They are in their senders' slots, and only the bitset says which.
            None if is_serial => push.post(stored.all(), Sink::Inbox(inbox)),
            None => {
                let lanes = match route.cut_slots {
                    Some(slots) => &even_pieces(0..slots.div_ceil(WORD), lanes.len()),
                    None => lanes,
                };
                parallel::try_for_each(
                    self.bins[..lanes.len()].iter_mut().enumerate(),
                    |(lane, bins)| {
                        push.post(stored.iter(lanes[lane].clone()), Sink::Bins(bins));
                        Ok(())
                    },
                )?;
                Bins::empty_into(&mut self.bins, inbox, pool, P::Combiner::merge);
            }
            // They are still in the lanes' lists.
            Some([]) if is_serial => {
                for output in outputs {
                    push.post_listed(&output.broadcasts, Sink::Inbox(inbox));
                }
            }
            Some([]) => {
                let bins = &mut self.bins[..outputs.len()];
                pool.for_each(bins.iter_mut().enumerate(), |(lane, bins)| {
                    push.post_listed(&outputs[lane].broadcasts, Sink::Bins(bins));
                });
                Bins::empty_into(bins, inbox, pool, P::Combiner::merge);
            }
            // They are in their senders' slots, and few.
            Some(senders) => {
                let with_message =
                    |&sender: &u32| Some((sender as usize, stored.get(sender as usize)?));
                push.post(senders.iter().filter_map(with_message), Sink::Inbox(inbox));
            }
        }
        state.forget_listed_broadcasts();
        Ok(())
    }
}

/// Moves the mail at mirrors to the vertices that they stand for.
fn return_to_owners<P: VertexProgram>(
    peers: &Peers,
    links: &[MirrorList],
    state: &mut State<P>,
) -> Result<()> {
    let parcels = remote::ship(peers, links, Flow::ToOwners, &state.inbox)?;
    state.inbox.truncate(state.values.len());
    remote::unpack(parcels, links, Flow::ToOwners, |slot, mail| {
        if state.schedule.listening.contains(slot) {
            state.inbox.merge(slot, mail, P::Combiner::merge);
        }
    })
}

fn even_pieces(all: Range<usize>, count: usize) -> Vec<Range<usize>> {
    let start = |piece: usize| all.start + all.len() * piece / count;
    (0..count).map(|piece| start(piece)..start(piece + 1)).collect()
}
