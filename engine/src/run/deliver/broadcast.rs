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
use super::push::Push;
use super::remote::{self, Flow};
use crate::peers::Peers;
use crate::program::Block;
use crate::run::compute::{Schedule, State};
use crate::run::plan::Size;
use crate::run::route::Route;
use crate::sets::{Slots, WORD, first_bits};
use crate::shard::MirrorList;
use crate::{Delivery, Result, Traversal, VertexProgram};

/// The fewest edges that are worth a task of their own.
const TASK_EDGES: usize = 2048;

/// The fewest edges that are worth a round of their own.
const ROUND_EDGES: usize = 1 << 19;

/// How a superstep's broadcasts are to travel.
#[derive(Clone, Copy)]
pub(in crate::run) struct Plan {
    pub traversal: Traversal,
    pub size: Size,
    /// How many edges they cross, over all processes.
    pub edges: u64,
    /// Whether any vertex has retired.
    pub has_retired: bool,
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
        if is_looked_up || is_cut {
            self.store_listed(state, plan.size);
        }

        // Mirrors have rows only under a cut, so otherwise they must not be there for the push.
        if is_cut && let Some(links) = route.links {
            self.copy_to_mirrors(peers, links.senders)?;
        }
        if !pulls {
            self.push(program, route, state, plan);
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
            self.pull_to_mirrors(program, route, state, slots);
        }
        let mirrors_have_mail = !pulls || is_cut;
        if mirrors_have_mail && let Some(links) = route.links {
            state.empty_bins(plan.size);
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
    fn pull_to_mirrors(&self, program: &P, route: &Route, state: &mut State<P>, slots: usize) {
        let incoming = self.incoming(program, route.carried.by_receiver, &[], true);
        let owned = state.values.len();
        let words = owned / WORD..slots.div_ceil(WORD);
        let mut rest = state.inbox.dense().as_mut();
        rest.take_before(words.start);
        let mut work = Vec::new();
        for words in even_pieces(words, state.outputs.len()) {
            work.push((rest.take_before(words.end), words));
        }
        state.schedule.pool.for_each(work, |(mut inbox, words)| {
            let mut spare = Slots::new(WORD);
            let mut spare = spare.as_mut();
            for word in words {
                let first = word * WORD;
                let due = first_bits(slots - first) & !first_bits(owned.saturating_sub(first));
                let block = Block { first, due, mail: inbox.word(word), spare: spare.word(0) };
                P::Combiner::pull(&incoming, block);
            }
        });
    }

    /// Pushes the broadcasts to the bins. Many go in rounds, so that the bins stay about as small as the
    /// inbox.
    fn push(&self, program: &P, route: &Route, state: &mut State<P>, plan: Plan) {
        if plan.size == Size::Dense {
            state.inbox.dense();
        }
        let rounds = (plan.edges as usize).div_ceil(state.schedule.slots.max(ROUND_EDGES));
        for round in 0..rounds {
            if round > 0 {
                state.empty_bins(plan.size);
            }
            self.push_round(program, route, state, plan, &|all| piece(all, round, rounds));
        }
        state.forget_listed_broadcasts();
    }

    /// `now` says which of a range of senders, or of their words, are in this round.
    fn push_round(
        &self,
        program: &P,
        route: &Route,
        state: &mut State<P>,
        plan: Plan,
        now: &(dyn Fn(Range<usize>) -> Range<usize> + Sync),
    ) {
        let Schedule { listening, lanes, zones, pool, .. } = &mut state.schedule;
        let outputs = &state.outputs[..state.outputs_used];
        let stored = self.broadcasts.slots();
        let listening = plan.has_retired.then_some(&*listening);
        let push =
            Push { program, edges: route.carried.by_sender, listening, values: &state.values };

        // The broadcasts come in parts, and each task takes some of those.
        let listed = self.broadcasts.list();
        let words = match route.cut_slots {
            Some(slots) if listed.is_none() => &even_pieces(0..slots.div_ceil(WORD), lanes.len()),
            _ => &*lanes,
        };
        // Many edges are worth sharing out evenly. A few stay with the thread whose cache holds them.
        let pieces = (plan.edges as usize / (TASK_EDGES * zones.len())).clamp(1, 8);
        let parts = match listed {
            None => words.len(),
            Some([]) => outputs.len() * pieces,
            Some(_) => zones.len() * pieces,
        };
        let tasks = if plan.size == Size::Tiny { 1 } else { parts };
        pool.for_each(state.bins.for_tasks(tasks).iter_mut().enumerate(), |(task, bins)| {
            for part in (task..parts).step_by(tasks) {
                match listed {
                    // They are in their senders' slots, and only the bitset says which.
                    None => push.post(stored.iter(now(words[part].clone())), bins),
                    // They are still in the lanes' lists.
                    Some([]) => {
                        let list = &outputs[part % outputs.len()].broadcasts;
                        let own =
                            list[now(piece(0..list.len(), part / outputs.len(), pieces))].iter();
                        push.post(own.map(|(sender, message)| (*sender as usize, message)), bins);
                    }
                    // They are in their senders' slots, and few.
                    Some(senders) => {
                        let own = &senders[now(piece(0..senders.len(), part, parts))];
                        let with_message =
                            |&slot: &u32| Some((slot as usize, stored.get(slot as usize)?));
                        push.post(own.iter().filter_map(with_message), bins);
                    }
                }
            }
        });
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

/// One of `count` even pieces of `all`.
fn piece(all: Range<usize>, number: usize, count: usize) -> Range<usize> {
    let start = |number: usize| all.start + all.len() * number / count;
    start(number)..start(number + 1)
}

fn even_pieces(all: Range<usize>, count: usize) -> Vec<Range<usize>> {
    (0..count).map(|number| piece(all.clone(), number, count)).collect()
}
