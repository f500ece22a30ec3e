//! The messages of a program with no combiner, as `compute` is handed them.

use std::borrow::Cow;
use std::slice;

use serde::{Deserialize, Serialize};

use super::{Crossing, Edge, Incoming, VertexProgram};
use crate::VertexIndex;
use crate::sets::WORD;
use crate::topology::Csr;

/// The messages for one vertex of a program with [`NoCombiner`](crate::NoCombiner), in an order
/// that the engine chooses.
///
/// They are read where their senders left them, and only as the iterator advances. Each is
/// borrowed, unless an edge [changed](crate::Crossing::Changed) it.
pub struct Messages<'a, P: VertexProgram> {
    incoming: &'a Incoming<'a, P>,
    slot: usize,
    direct: slice::Iter<'a, (u32, usize)>,
    rows: &'a Csr<'a>,
    /// The position in `rows` of the first of `senders`.
    position: usize,
    senders: &'a [u32],
    second: Option<&'a Csr<'a>>,
}

/// The vertex that broadcast a message, and the edge that it came along.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sender {
    /// That vertex.
    pub index: VertexIndex,
    /// The edge's weight: 1 in an unweighted graph.
    pub weight: f64,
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
        Self { direct: self.direct.clone(), ..*self }
    }
}

impl<'a, P: VertexProgram> Messages<'a, P> {
    /// Every message for `slot`. A push has marked each vertex that could have any.
    #[inline(always)]
    pub(super) fn new(
        incoming: &'a Incoming<'a, P>,
        slot: usize,
        is_marked: bool,
        pulls: bool,
    ) -> Self {
        let rows = &incoming.edges.first;
        let mut messages = Self {
            incoming,
            slot,
            direct: [].iter(),
            rows,
            position: 0,
            senders: &[],
            second: None,
        };
        if is_marked || pulls {
            (messages.position, messages.senders) = rows.row(slot);
            messages.second = incoming.edges.second.as_ref();
        }
        if is_marked {
            messages.direct = incoming.direct.index_of(slot).iter();
        }
        messages
    }

    /// Each message with the weight of the edge that it came along. One that was
    /// [sent](crate::Context::send), or was a vertex's second broadcast, has none.
    #[inline]
    pub fn with_weights(self) -> impl Iterator<Item = (Cow<'a, P::Message>, Option<f64>)> {
        self.with_senders().map(|(message, sender)| (message, sender.map(|sender| sender.weight)))
    }

    /// Each message with its sender and its edge's weight, under the same conditions as
    /// [`with_weights`](Self::with_weights).
    #[inline]
    pub fn with_senders(mut self) -> impl Iterator<Item = (Cow<'a, P::Message>, Option<Sender>)> {
        let Incoming { direct, indices, .. } = self.incoming;
        std::iter::from_fn(move || {
            let Some((message, arrival)) = self.next_arrival() else {
                let entry = self.direct.next()?;
                return Some((Cow::Borrowed(direct.get(entry)), direct.sender(entry)));
            };
            let index = VertexIndex::new(indices[arrival.sender]);
            Some((message, Some(Sender { index, weight: self.rows.weight(arrival.position) })))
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
    #[inline(always)]
    pub(crate) fn skip_to_first(&mut self) -> bool {
        self.direct.len() > 0 || self.peek_broadcast().is_some()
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
        self.next_broadcast().or_else(|| {
            self.direct.next().map(|entry| Cow::Borrowed(self.incoming.direct.get(entry)))
        })
    }

    /// Finds which of 64 neighbours have a message at once, where `next` takes a branch for each.
    #[inline(always)]
    fn fold<T, F: FnMut(T, Self::Item) -> T>(mut self, mut all: T, mut add: F) -> T {
        let Incoming { program, broadcasts, from_all, direct, .. } = self.incoming;
        loop {
            let rows = self.rows;
            let mut cross = |all, message: &'a P::Message, position| match program
                .along_edge(message, Edge::at(rows, position))
            {
                Crossing::Unchanged => add(all, Cow::Borrowed(message)),
                Crossing::Changed(message) => add(all, Cow::Owned(message)),
                Crossing::Blocked => all,
            };
            if let Some(messages) = from_all {
                for (position, &sender) in (self.position..).zip(self.senders) {
                    all = cross(all, &messages[sender as usize], position);
                }
            } else {
                for (first, some) in (self.position..).step_by(WORD).zip(self.senders.chunks(WORD))
                {
                    rows.prefetch_edges_after(first);
                    for (offset, message) in broadcasts.items_among(some) {
                        all = cross(all, message, first + offset);
                    }
                }
            }
            let Some(rows) = self.second.take() else { break };
            self.rows = rows;
            (self.position, self.senders) = rows.row(self.slot);
        }
        self.direct.fold(all, |all, entry| add(all, Cow::Borrowed(direct.get(entry))))
    }
}
