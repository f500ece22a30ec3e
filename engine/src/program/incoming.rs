//! Delivery at the receiver: a vertex reads its neighbours' broadcasts where they lie.

use std::hint::select_unpredictable;

use rayon::slice::ParallelSliceMut;
use superstep_storage::memory::prefetch_at;

use super::{Combiner, Crossing, Edge, Sender, VertexProgram, cross, reads_weight};
use crate::sets::{Slots, WORD, WordMut, bit, ones, prefetch_word};
use crate::topology::{Csr, CsrPair};

/// What the superstep before left for the vertices of this one.
pub struct Incoming<'a, P: VertexProgram> {
    pub(crate) program: &'a P,
    pub(crate) edges: CsrPair<'a>,
    /// The index of the vertex in each slot.
    pub(crate) indices: &'a [u32],
    pub(crate) broadcasts: &'a Slots<P::Message>,
    /// Any one of them, if they are pulled.
    pub(crate) sample: Option<&'a P::Message>,
    /// The same broadcasts, if one came along every edge.
    pub(crate) from_all: Option<&'a [P::Message]>,
    pub(crate) direct: &'a DirectMessages<P::Message>,
}

/// Some of the vertices in one word of slots, and their mail.
pub struct Block<'a, M> {
    /// The word's first slot.
    pub(crate) first: usize,
    pub(crate) due: u64,
    pub(crate) mail: WordMut<'a, M>,
    /// Empty, before and after.
    pub(crate) spare: WordMut<'a, M>,
}

/// Whether copies of a `T` stay in registers.
const fn is_small<T>() -> bool {
    size_of::<T>() <= 8 && !std::mem::needs_drop::<T>()
}

#[inline(always)]
fn either<M, C: Combiner<M>>(a: Option<M>, b: Option<M>) -> Option<M> {
    match (a, b) {
        (Some(a), Some(b)) => Some(C::combine(a, b)),
        (a, b) => a.or(b),
    }
}

impl<P: VertexProgram> Incoming<'_, P> {
    /// Combines the broadcasts that reach each vertex of a block, and merges them into its mail.
    #[inline]
    pub(crate) fn gather<C: Combiner<P::Message>>(&self, block: Block<P::Message>) {
        let Block { first, due, mut mail, mut spare } = block;
        for rows in self.edges.iter() {
            if C::ANY_IS_ENOUGH {
                self.gather_first(rows, first, due & !mail.bits(), mail.reborrow());
            } else if C::IN_PLACE {
                self.gather_in_place::<C>(rows, first, due, mail.reborrow());
            } else if let (Some(all), u64::MAX) = (self.from_all, due) {
                let into = if mail.bits() == 0 { mail.reborrow() } else { spare.reborrow() };
                self.gather_all::<C>(rows, all, first, into);
                for place in ones(0, spare.bits()) {
                    if let Some(message) = spare.take(place) {
                        mail.merge(place, message, C::combine);
                    }
                }
            } else if const { C::IS_CHEAP && is_small::<P::Message>() }
                && let Some(stand_in) = self.sample
                // What it becomes then does not depend on the edge, so any edge may be given.
                && !reads_weight(self.program, stand_in)
            {
                self.gather_blindly::<C>(rows, stand_in, first, due, mail.reborrow());
            } else {
                self.gather_some::<C>(rows, first, due, mail.reborrow());
            }
        }
    }

    /// Stops at each row's first message.
    #[inline(never)]
    fn gather_first(&self, rows: &Csr, first: usize, due: u64, mut mail: WordMut<P::Message>) {
        for slot in ones(first, due) {
            let (start, senders) = rows.row(slot);
            // Most long rows either have a message early or none at all.
            let mut skipped = 0;
            if senders.len() >= 8 && !self.broadcasts.contains(senders[0] as usize) {
                let (chunks, _) = senders.as_chunks::<8>();
                skipped =
                    8 * chunks.iter().take_while(|some| !self.broadcasts.has_any(*some)).count();
            }
            let from = |(position, &sender): (usize, &u32)| {
                cross(self.program, self.broadcasts.get(sender as usize)?, Edge::at(rows, position))
            };
            if let Some(message) = (start + skipped..).zip(&senders[skipped..]).find_map(from) {
                mail.put(slot, message);
            }
        }
    }

    /// Copies a row's first message, and only reads the others.
    #[inline(never)]
    fn gather_in_place<C: Combiner<P::Message>>(
        &self,
        rows: &Csr,
        first: usize,
        due: u64,
        mut mail: WordMut<P::Message>,
    ) {
        for slot in ones(first, due) {
            let (start, senders) = rows.row(slot);
            for (position, &sender) in (start..).zip(senders) {
                self.prefetch_after::<C>(rows, position);
                let Some(message) = self.broadcasts.get(sender as usize) else { continue };
                match (
                    self.program.along_edge(message, Edge::at(rows, position)),
                    mail.get_mut(slot),
                ) {
                    (Crossing::Unchanged, Some(heard)) => C::absorb(heard, message),
                    (Crossing::Unchanged, None) => mail.put(slot, message.clone()),
                    (Crossing::Changed(changed), Some(heard)) => C::absorb(heard, &changed),
                    (Crossing::Changed(changed), None) => mail.put(slot, changed),
                    (Crossing::Blocked, _) => {}
                }
            }
        }
    }

    /// Starts loading the message of an edge that comes soon, in whichever row.
    #[inline(always)]
    fn prefetch_after<C: Combiner<P::Message>>(&self, rows: &Csr, position: usize) {
        const EDGES_AHEAD: usize = 6;
        const MOST_BYTES: usize = 512;
        if const { std::mem::needs_drop::<P::Message>() } {
            // Its contents are behind a pointer, which must be loaded sooner still.
            let [sender] = rows.chunk(position + 2 * EDGES_AHEAD);
            if let Some(message) = self.broadcasts.get(sender as usize) {
                prefetch_at(message);
            }
        }
        let [sender] = rows.chunk(position + EDGES_AHEAD);
        if let Some(message) = self.broadcasts.get(sender as usize) {
            let (address, len) = C::contents(message);
            for offset in (0..len.min(MOST_BYTES)).step_by(64) {
                prefetch_at(address.wrapping_add(offset));
            }
        }
    }

    /// A message comes along every edge, so none is tested for.
    #[inline(never)]
    fn gather_all<C: Combiner<P::Message>>(
        &self,
        rows: &Csr,
        all: &[P::Message],
        first: usize,
        mut mail: WordMut<P::Message>,
    ) {
        let both = either::<P::Message, C>;
        let from = |position: usize, sender: u32| {
            cross(self.program, &all[sender as usize], Edge::at(rows, position))
        };
        // Most neighbours are near, and are read in an order that the processor cannot foresee.
        prefetch_word(all, first + 2048);
        rows.prefetch_if_scattered(first, all);
        let mut block = rows.block(first);
        mail.fill(|place| {
            let (start, senders) = block.row(place);
            let (&sender, mut rest) = senders.split_first()?;
            let mut heard = from(start, sender);
            let mut at = start + 1;
            // Four at a time, so that loads overlap and one slow `combine` does not wait for the last.
            while let [a, b, c, d, after @ ..] = rest {
                rows.prefetch_edges_after(at);
                let left = both(from(at, *a), from(at + 1, *b));
                heard = both(heard, both(left, both(from(at + 2, *c), from(at + 3, *d))));
                at += 4;
                rest = after;
            }
            if let [a, b, after @ ..] = rest {
                heard = both(heard, both(from(at, *a), from(at + 1, *b)));
                at += 2;
                rest = after;
            }
            if let [a] = rest {
                heard = both(heard, from(at, *a));
            }
            heard
        });
    }

    /// Combines for every edge, with a stand-in where there is no message, and keeps only what counts.
    #[inline(never)]
    fn gather_blindly<C: Combiner<P::Message>>(
        &self,
        rows: &Csr,
        stand_in: &P::Message,
        first: usize,
        due: u64,
        mut mail: WordMut<P::Message>,
    ) {
        for slot in ones(first, due) {
            let (start, senders) = rows.row(slot);
            let mut heard = stand_in.clone();
            let mut hears = false;
            for (position, &sender) in (start..).zip(senders) {
                let (is_real, message) = self.broadcasts.get_or(sender as usize, stand_in);
                let Some(message) = cross(self.program, message, Edge::at(rows, position)) else {
                    continue;
                };
                let next = select_unpredictable(
                    hears,
                    C::combine(heard.clone(), message.clone()),
                    message,
                );
                heard = select_unpredictable(is_real, next, heard);
                hears |= is_real;
            }
            if mail.bits() & bit(slot) == 0 {
                mail.put_if(hears, slot, heard);
            } else if hears {
                mail.merge(slot, heard, C::combine);
            }
        }
    }

    /// Which neighbours have a message is hard to predict, so those are found first, with no branch.
    #[inline(never)]
    fn gather_some<C: Combiner<P::Message>>(
        &self,
        rows: &Csr,
        first: usize,
        due: u64,
        mut mail: WordMut<P::Message>,
    ) {
        for slot in ones(first, due) {
            let (mut start, mut senders) = rows.row(slot);
            let mut heard = None;
            loop {
                let some;
                (some, senders) = senders.split_at(senders.len().min(WORD));
                for (offset, message) in self.broadcasts.items_among(some) {
                    let arrived = cross(self.program, message, Edge::at(rows, start + offset));
                    heard = either::<_, C>(heard, arrived);
                }
                if senders.is_empty() {
                    break;
                }
                start += WORD;
                rows.prefetch_edges_after(start);
            }
            if let Some(heard) = heard {
                mail.merge(slot, heard, C::combine);
            }
        }
    }
}

/// Messages to single vertices that cannot be combined.
pub(crate) struct DirectMessages<M> {
    messages: Vec<M>,
    /// Each one's receiver and its place in `messages`. Sorting these moves no message.
    index: Vec<(u32, usize)>,
    /// Those of the first messages, which left before the graph changed.
    pub senders: Vec<Option<Sender>>,
}

impl<M> DirectMessages<M> {
    pub fn new() -> Self {
        Self { messages: Vec::new(), index: Vec::new(), senders: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.messages.clear();
        self.index.clear();
        self.senders.clear();
    }

    #[inline]
    pub fn add(&mut self, slot: usize, message: M) {
        self.index.push((slot as u32, self.messages.len()));
        self.messages.push(message);
    }

    /// Call it between the last [`add`](Self::add) and the first [`index_of`](Self::index_of).
    pub fn sort(&mut self) {
        sort(&mut self.index);
    }

    /// The entries of the messages to `slot`.
    #[inline]
    pub(super) fn index_of(&self, slot: usize) -> &[(u32, usize)] {
        let from = &self.index[self.index.partition_point(|entry| (entry.0 as usize) < slot)..];
        &from[..from.iter().take_while(|entry| entry.0 as usize == slot).count()]
    }

    #[inline]
    pub(super) fn get(&self, entry: &(u32, usize)) -> &M {
        &self.messages[entry.1]
    }

    #[inline]
    pub(super) fn sender(&self, entry: &(u32, usize)) -> Option<Sender> {
        self.senders.get(entry.1).copied().flatten()
    }
}

fn sort(index: &mut [(u32, usize)]) {
    index.par_sort_unstable_by_key(|entry| entry.0);
}
