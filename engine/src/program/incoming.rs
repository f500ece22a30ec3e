//! Delivery at the receiver: a vertex reads its neighbours' broadcasts where they lie.

use rayon::slice::ParallelSliceMut;

use super::{Combiner, Edge, VertexProgram, cross, reads_weight};
use crate::sets::{Slots, WORD, ones};
use crate::topology::{Csr, CsrPair};

/// What the superstep before left for the vertices of this one.
pub struct Incoming<'a, P: VertexProgram> {
    pub(crate) program: &'a P,
    pub(crate) edges: CsrPair<'a>,
    pub(crate) broadcasts: &'a Slots<P::Message>,
    /// Any one of them, to learn whether they read weights.
    pub(crate) sample: Option<&'a P::Message>,
    /// The same broadcasts, if one came along every edge.
    pub(crate) from_all: Option<&'a [P::Message]>,
    pub(crate) direct: &'a DirectMessages<P::Message>,
}

#[inline(always)]
fn either<M, C: Combiner<M>>(a: Option<M>, b: Option<M>) -> Option<M> {
    match (a, b) {
        (Some(a), Some(b)) => Some(C::combine(a, b)),
        (a, b) => a.or(b),
    }
}

impl<P: VertexProgram> Incoming<'_, P> {
    /// Combines what was pushed to `slot` with the broadcasts that were not.
    #[inline(always)]
    pub(crate) fn gather<C: Combiner<P::Message>>(
        &self,
        slot: usize,
        pushed: Option<P::Message>,
    ) -> Option<P::Message> {
        let heard = self.gather_row::<C>(&self.edges.first, slot, pushed);
        match &self.edges.second {
            None => heard,
            Some(rows) => self.gather_row::<C>(rows, slot, heard),
        }
    }

    /// The same with nothing pushed, in half the machine code, for the paths that are seldom taken.
    #[inline]
    pub(crate) fn gather_compactly<C: Combiner<P::Message>>(
        &self,
        slot: usize,
    ) -> Option<P::Message> {
        let mut heard = None;
        for rows in self.edges.iter() {
            heard = self.gather_row::<C>(rows, slot, heard);
        }
        heard
    }

    #[inline(always)]
    fn gather_row<C: Combiner<P::Message>>(
        &self,
        rows: &Csr,
        slot: usize,
        so_far: Option<P::Message>,
    ) -> Option<P::Message> {
        let (start, senders) = rows.row(slot);
        let arrive = |message, offset| cross(self.program, message, Edge::at(rows, start + offset));
        if !C::ANY_IS_ENOUGH
            && let Some(all) = self.from_all
        {
            rows.prefetch_ahead(start, all);
            let ahead = |offset: usize| rows.prefetch_four_ahead(start + offset, all);
            let from = |offset: usize, sender: u32| arrive(&all[sender as usize], offset);
            return either::<_, C>(so_far, Self::gather_all::<C>(senders, from, ahead));
        }
        let from = |offset: usize| arrive(self.broadcasts.get(senders[offset] as usize)?, offset);
        if C::ANY_IS_ENOUGH {
            return so_far.or_else(|| (0..senders.len()).find_map(from));
        }
        let mut heard = so_far;
        let with_weights = self.sample.is_some_and(|m| reads_weight(self.program, m));
        for (first, some) in (0..).step_by(WORD).zip(senders.chunks(WORD)) {
            rows.prefetch_edges(start + first + 256, some.len(), with_weights);
            for offset in ones(first, self.broadcasts.among(some)) {
                heard = either::<_, C>(heard, from(offset));
            }
        }
        heard
    }

    /// Four at a time, so that loads overlap and one slow `combine` does not wait for the last.
    #[inline(always)]
    fn gather_all<C: Combiner<P::Message>>(
        senders: &[u32],
        from: impl Fn(usize, u32) -> Option<P::Message>,
        look_ahead: impl Fn(usize),
    ) -> Option<P::Message> {
        let both = either::<P::Message, C>;
        let (&first, rest) = senders.split_first()?;
        let (fours, tail) = rest.as_chunks::<4>();
        let (mut heard, mut at) = (from(0, first), 1);
        for &[a, b, c, d] in fours {
            look_ahead(at);
            let left = both(from(at, a), from(at + 1, b));
            heard = both(heard, both(left, both(from(at + 2, c), from(at + 3, d))));
            at += 4;
        }
        tail.iter().zip(at..).fold(heard, |heard, (&sender, at)| both(heard, from(at, sender)))
    }
}

/// Messages to single vertices that cannot be combined.
pub(crate) struct DirectMessages<M> {
    messages: Vec<M>,
    /// Each one's receiver and its place in `messages`. Sorting these moves no message.
    index: Vec<(u32, usize)>,
}

impl<M> DirectMessages<M> {
    pub fn new() -> Self {
        Self { messages: Vec::new(), index: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.messages.clear();
        self.index.clear();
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
}

fn sort(index: &mut [(u32, usize)]) {
    index.par_sort_unstable_by_key(|entry| entry.0);
}
