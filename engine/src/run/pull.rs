//! Delivery at the receiver: a vertex reads its neighbours' broadcasts where they lie.

use std::borrow::Cow;
use std::slice;

use super::slots::{Slots, WORD, ones};
use crate::program::{cross, is_weighed};
use crate::shard::{Rows, Sides};
use crate::{Combiner, Crossing, Edge, VertexProgram};

/// What the superstep before left for the vertices of this one.
pub struct Incoming<'a, P: VertexProgram> {
    pub(crate) program: &'a P,
    pub(crate) edges: Sides<'a>,
    pub(crate) broadcasts: &'a Slots<P::Message>,
    /// Any one of them, to learn whether they read weights.
    pub(crate) sample: Option<&'a P::Message>,
    /// The same broadcasts, if one came along every edge.
    pub(crate) from_all: Option<&'a [P::Message]>,
    /// Messages sent to single vertices and not combined, sorted by receiver.
    pub(crate) letters: &'a [(u32, P::Message)],
}

#[inline(always)]
fn either<M, C: Combiner<M>>(a: Option<M>, b: Option<M>) -> Option<M> {
    match (a, b) {
        (Some(a), Some(b)) => Some(C::combine(a, b)),
        (a, b) => a.or(b),
    }
}

impl<'a, P: VertexProgram> Incoming<'a, P> {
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

    #[inline(always)]
    fn gather_row<C: Combiner<P::Message>>(
        &self,
        rows: &Rows,
        slot: usize,
        so_far: Option<P::Message>,
    ) -> Option<P::Message> {
        let (start, senders) = rows.row(slot);
        let arrive = |message, offset| cross(self.program, message, Edge::at(rows, start + offset));
        if let (Some(all), false) = (self.from_all, C::ANY_IS_ENOUGH) {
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
        let is_weighed = self.sample.is_some_and(|m| is_weighed(self.program, m));
        for (first, some) in (0..).step_by(WORD).zip(senders.chunks(WORD)) {
            rows.prefetch_edges(start + first + 256, some.len(), is_weighed);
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

    /// Every message for `slot`. A push has marked each vertex that could have any.
    #[inline]
    pub(crate) fn list(&'a self, slot: usize, is_marked: bool, pulls: bool) -> Messages<'a, P> {
        let mut messages = Messages {
            incoming: self,
            slot,
            letters: [].iter(),
            rows: &self.edges.first,
            position: 0,
            senders: &[],
            second: None,
        };
        if is_marked || pulls {
            (messages.position, messages.senders) = self.edges.first.row(slot);
            messages.second = self.edges.second.as_ref();
        }
        if is_marked {
            let from = &self.letters[self.letters.partition_point(|l| (l.0 as usize) < slot)..];
            let count = from.iter().take_while(|letter| letter.0 as usize == slot).count();
            messages.letters = from[..count].iter();
        }
        messages
    }
}

/// The messages for one vertex of a program with [`NoCombiner`](crate::NoCombiner), in an order
/// that the engine chooses.
///
/// They are read where their senders left them, and only as the iterator advances. Each is
/// borrowed, unless an edge [changed](crate::Crossing::Changed) it.
pub struct Messages<'a, P: VertexProgram> {
    incoming: &'a Incoming<'a, P>,
    slot: usize,
    letters: slice::Iter<'a, (u32, P::Message)>,
    rows: &'a Rows<'a>,
    /// The position in `rows` of the first of `senders`.
    position: usize,
    senders: &'a [u32],
    second: Option<&'a Rows<'a>>,
}

/// Where an edge lies in its receiver's rows.
pub(crate) struct Arrival {
    /// The slot of its far end.
    pub sender: usize,
    pub position: usize,
    /// A receiver with two rows reads its outgoing edges first, and its incoming ones last.
    pub is_in_last_row: bool,
}

impl<P: VertexProgram> Clone for Messages<'_, P> {
    fn clone(&self) -> Self {
        Self { letters: self.letters.clone(), ..*self }
    }
}

impl<'a, P: VertexProgram> Messages<'a, P> {
    /// Each message with the weight of the edge that it came along. One that was
    /// [sent](crate::Context::send), or was a vertex's second broadcast, has none.
    #[inline]
    pub fn with_weights(mut self) -> impl Iterator<Item = (Cow<'a, P::Message>, Option<f64>)> {
        std::iter::from_fn(move || {
            let Some(message) = self.next_broadcast() else { return Some((self.next()?, None)) };
            Some((message, Some(self.rows.weight(self.position - 1))))
        })
    }

    /// The next broadcast, and the edge that it came along.
    #[inline]
    pub(crate) fn next_arrival(&mut self) -> Option<(Cow<'a, P::Message>, Arrival)> {
        let message = self.peek_broadcast()?;
        let (sender, position) = (self.senders[0] as usize, self.position);
        (self.position, self.senders) = (position + 1, &self.senders[1..]);
        Some((message, Arrival { sender, position, is_in_last_row: self.second.is_none() }))
    }

    #[inline(always)]
    fn next_broadcast(&mut self) -> Option<Cow<'a, P::Message>> {
        let message = self.peek_broadcast()?;
        (self.position, self.senders) = (self.position + 1, &self.senders[1..]);
        Some(message)
    }

    /// Moves up to the first message, and returns whether there is one.
    #[inline]
    pub(crate) fn skip_to_first(&mut self) -> bool {
        self.letters.len() > 0 || self.peek_broadcast().is_some()
    }

    #[inline(always)]
    fn peek_broadcast(&mut self) -> Option<Cow<'a, P::Message>> {
        loop {
            while let [sender, rest @ ..] = self.senders {
                let message = match self.incoming.from_all {
                    Some(all) => Some(&all[*sender as usize]),
                    None => self.incoming.broadcasts.get(*sender as usize),
                };
                if let Some(message) = message {
                    let edge = Edge::at(self.rows, self.position);
                    match self.incoming.program.along_edge(message, edge) {
                        Crossing::Unchanged => return Some(Cow::Borrowed(message)),
                        Crossing::Changed(message) => return Some(Cow::Owned(message)),
                        Crossing::Blocked => {}
                    }
                }
                (self.position, self.senders) = (self.position + 1, rest);
            }
            self.rows = self.second.take()?;
            (self.position, self.senders) = self.rows.row(self.slot);
        }
    }
}

impl<'a, P: VertexProgram> Iterator for Messages<'a, P> {
    type Item = Cow<'a, P::Message>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        self.next_broadcast().or_else(|| self.letters.next().map(|letter| Cow::Borrowed(&letter.1)))
    }
}
