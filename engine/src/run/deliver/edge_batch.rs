//! The short rows of some senders, end to end. This part of a push is the same for every program.

use std::ops::Range;

use crate::topology::Csr;

/// The senders in a batch.
pub(super) const SENDERS: usize = 64;

/// How many edges are copied at once, so that where a row ends takes no branch.
const CHUNK: usize = 8;

/// The longest short row.
const SHORT: usize = 2 * CHUNK;

pub(super) struct EdgeBatch {
    len: usize,
    receivers: [u32; SENDERS * SHORT],
    /// Each edge's sender, by its place in the batch.
    senders: [u8; SENDERS * SHORT],
    /// By sender: an edge's position in the rows, less its place here.
    shifts: [usize; SENDERS],
}

impl EdgeBatch {
    pub fn new() -> Self {
        Self { len: 0, receivers: [0; _], senders: [0; _], shifts: [0; _] }
    }

    #[inline(always)]
    pub fn receivers(&self) -> &[u32] {
        &self.receivers[..self.len]
    }

    #[inline(always)]
    pub fn senders(&self) -> &[u8] {
        &self.senders
    }

    /// Where the edge at `place`, which is that of `sender`, lies in the rows.
    #[inline(always)]
    pub fn position(&self, sender: usize, place: usize) -> usize {
        self.shifts[sender].wrapping_add(place)
    }

    /// Takes the short rows of `slots`. Returns a bit for each of the others, which have started to load.
    pub fn fill(&mut self, rows: &Csr, slots: &[u32], with_weights: bool) -> u64 {
        let mut stops = [0; SENDERS];
        for ((&slot, start), stop) in slots.iter().zip(&mut self.shifts).zip(&mut stops) {
            Range { start: *start, end: *stop } = rows.span(slot as usize);
            rows.prefetch_edge(*start, false);
            rows.prefetch_edge(*start + CHUNK - 1, false);
        }
        if with_weights {
            for (&start, &stop) in self.shifts.iter().zip(&stops).take(slots.len()) {
                rows.prefetch_weight(start);
                rows.prefetch_weight(stop.min(start + SHORT).wrapping_sub(1));
            }
        }

        let mut long = 0;
        let mut len = 0;
        for (sender, &stop) in stops.iter().enumerate().take(slots.len()) {
            let start = self.shifts[sender];
            let degree = stop - start;
            self.shifts[sender] = start.wrapping_sub(len);
            // What is copied from beyond the row is overwritten by the next.
            let place = len.min((SENDERS - 1) * SHORT);
            self.receivers[place..][..CHUNK].copy_from_slice(&rows.chunk::<CHUNK>(start));
            self.senders[place..][..SHORT].fill(sender as u8);
            if degree > SHORT {
                long |= 1 << sender;
                for position in (start + SHORT..stop.min(start + 128)).step_by(16) {
                    rows.prefetch_edge(position + 15, with_weights);
                }
                continue;
            }
            if degree > CHUNK {
                let rest = rows.chunk::<CHUNK>(start + CHUNK);
                self.receivers[place + CHUNK..][..CHUNK].copy_from_slice(&rest);
            }
            len += degree;
        }
        self.len = len;
        long
    }
}
