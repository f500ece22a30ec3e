//! Delivery at the sender: a vertex's broadcast crosses its edges, and goes into the bins.
//!
//! A plain loop over each sender's edges would wait for one cache miss after another, and guess wrongly
//! both where each row ends and who wants a message. So the short rows of a batch of senders are joined
//! into one list. Of that list, or of a long row, 64 edges at a time give a mask of those whose receivers
//! want the message, with no branch, and only then are those posted.

use superstep_storage::memory::prefetch;

use super::edge_batch::{EdgeBatch, SENDERS};
use crate::program::{Mail, cross, reads_weight};
use crate::sets::{Slots, TaskBins, WORD, first_bits, ones};
use crate::topology::{Csr, CsrPair};
use crate::{Crossing, Delivery, Edge, VertexProgram};

/// What a push reads.
pub(super) struct Push<'a, P: VertexProgram> {
    pub program: &'a P,
    pub edges: CsrPair<'a>,
    /// Only once a vertex has retired.
    pub listening: Option<&'a Slots<()>>,
    /// Mirrors have none.
    pub values: &'a [P::Value],
}

impl<P: VertexProgram> Push<'_, P> {
    /// Mail with nothing in it is not worth a look at its receiver's value.
    const MAY_BE_IGNORED: bool = size_of::<Mail<P>>() > 0;

    /// Posts `broadcasts`, each of which comes with its sender.
    #[inline]
    pub fn post<'m>(
        &self,
        mut broadcasts: impl Iterator<Item = (usize, &'m P::Message)>,
        bins: &mut TaskBins<Mail<P>>,
    ) {
        let Some((slot, message)) = broadcasts.next() else { return };
        let mut slots = [slot as u32; SENDERS];
        let mut messages = [message; SENDERS];
        let mut len = 1;
        let mut edges = EdgeBatch::new();
        for (slot, message) in broadcasts {
            if len == SENDERS {
                self.post_batch(&slots, &messages, &mut edges, bins);
                len = 0;
            }
            slots[len] = slot as u32;
            messages[len] = message;
            len += 1;
        }
        self.post_batch(&slots[..len], &messages, &mut edges, bins);
    }

    #[inline(never)]
    fn post_batch(
        &self,
        slots: &[u32],
        messages: &[&P::Message; SENDERS],
        edges: &mut EdgeBatch,
        bins: &mut TaskBins<Mail<P>>,
    ) {
        let with_weights = P::Combiner::COMBINES && reads_weight(self.program, messages[0]);
        for rows in self.edges.iter() {
            let long = edges.fill(rows, slots, with_weights);
            self.post_short(rows, edges, messages, bins);
            for sender in ones(0, long) {
                self.post_long(rows, slots[sender] as usize, messages[sender], bins);
            }
        }
    }

    #[inline(never)]
    fn post_short(
        &self,
        rows: &Csr,
        edges: &EdgeBatch,
        messages: &[&P::Message; SENDERS],
        bins: &mut TaskBins<Mail<P>>,
    ) {
        if Self::MAY_BE_IGNORED {
            edges.receivers().iter().for_each(|&receiver| prefetch(self.values, receiver as usize));
        }
        let chunks = edges.receivers().chunks(WORD).zip(edges.senders().chunks(WORD));
        for (first, (receivers, senders)) in (0..).step_by(WORD).zip(chunks) {
            let senders = &senders[..receivers.len()];
            self.cross_some(receivers, bins, |place| {
                let sender = usize::from(senders[place]) % SENDERS;
                (messages[sender], Edge::at(rows, edges.position(sender, first + place)))
            });
        }
    }

    #[inline(never)]
    fn post_long(
        &self,
        rows: &Csr,
        slot: usize,
        message: &P::Message,
        bins: &mut TaskBins<Mail<P>>,
    ) {
        let with_weights = P::Combiner::COMBINES && reads_weight(self.program, message);
        let (start, all) = rows.row(slot);
        for (first, receivers) in (start..).step_by(WORD).zip(all.chunks(WORD)) {
            for position in (first + 2 * WORD..start + all.len()).step_by(16).take(WORD / 16) {
                rows.prefetch_edge(position, with_weights);
            }
            self.cross_some(receivers, bins, |place| (message, Edge::at(rows, first + place)));
        }
    }

    /// Crosses up to 64 edges. `crossing` gives the message and the edge for each place in `receivers`.
    #[inline(always)]
    fn cross_some<'m>(
        &self,
        receivers: &[u32],
        bins: &mut TaskBins<Mail<P>>,
        crossing: impl Fn(usize) -> (&'m P::Message, Edge<'m>),
    ) {
        let mut wanted = match self.listening {
            Some(listening) => listening.among(receivers),
            None => first_bits(receivers.len()),
        };
        let is_ignored = |place: usize| {
            let (message, edge) = crossing(place);
            u64::from(self.is_ignored(receivers[place], message, edge))
        };
        if Self::MAY_BE_IGNORED && self.listening.is_some() {
            // The value of a vertex that has retired is not shown to the program.
            wanted ^=
                ones(0, wanted).fold(0, |ignored, place| ignored | is_ignored(place) << place);
        } else if Self::MAY_BE_IGNORED {
            wanted ^= (0..receivers.len())
                .rev()
                .fold(0, |ignored, place| 2 * ignored + is_ignored(place));
        }
        for place in ones(0, wanted) {
            let (message, edge) = crossing(place);
            if let Some(mail) = P::Combiner::mail(|| cross(self.program, message, edge)) {
                bins.add(receivers[place] as usize, mail);
            }
        }
    }

    #[inline(always)]
    fn is_ignored(&self, receiver: u32, message: &P::Message, edge: Edge) -> bool {
        let Some(value) = self.values.get(receiver as usize) else { return false };
        match self.program.along_edge(message, edge) {
            Crossing::Unchanged => self.program.ignores(value, message),
            Crossing::Changed(changed) => self.program.ignores(value, &changed),
            Crossing::Blocked => true,
        }
    }
}
