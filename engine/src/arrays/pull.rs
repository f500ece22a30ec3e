//! Each vertex reads its neighbours' messages. It is for when many have sent.

use super::mail::{Mail, slot_at};
use super::{AlongEdge, Combine, Computed, Due, Number, Rule, Subset, flagged};
use crate::topology::{Csr, CsrPair};
use crate::{Result, parallel};

const SLOTS_PER_TASK: usize = 2048;

/// What the receivers read.
#[derive(Clone, Copy)]
struct Sent<'a, T> {
    /// By slot. That of a vertex that did not send is neutral.
    messages: &'a [T],
    /// `None` if everybody did.
    has_sent: Option<&'a [bool]>,
    /// Whether messages can come to a neutral result. If not, that shows that none came.
    may_vanish: bool,
}

impl<T: Number> Mail<'_, T> {
    pub(super) fn pull(
        &mut self,
        slots: Option<&[u32]>,
        computed: &Computed<T>,
        everybody_sends: bool,
    ) -> Result<Due<T>> {
        let Rule { combine, width, direction, .. } = self.rule;
        let neutral = combine.neutral();
        let is_in_place = everybody_sends && self.shard.prepared.local.is_none();
        if !is_in_place {
            self.post(slots, computed);
            self.copy_to_mirrors()?;
        }
        let messages: &[T] = if is_in_place { &computed.messages } else { &self.by_slot };
        // NaN is not even equal to itself, and `min` and `max` pass over it.
        let vanishes = |number: &T| number.partial_cmp(&neutral).is_none_or(|order| order.is_eq());
        let may_vanish = everybody_sends
            || combine == Combine::Sum
            || width > 1
            || messages
                .iter()
                .zip(&self.is_used)
                .fold(false, |any, (number, &is_sent)| any | (is_sent & vanishes(number)));
        let sent = Sent {
            messages,
            has_sent: (!everybody_sends).then_some(&self.is_used[..]),
            may_vanish,
        };

        let topology = self.shard.topology()?;
        let rows = self.shard.prepared.edges(&topology, direction).by_receiver;
        let mut heard = vec![neutral; self.owned * width];
        let mut has_heard = vec![false; self.owned];
        let tasks =
            heard.chunks_mut(SLOTS_PER_TASK * width).zip(has_heard.chunks_mut(SLOTS_PER_TASK));
        let rule = self.rule;
        let cancel = &self.shard.engine.cancel;
        parallel::try_for_each(tasks.enumerate(), |(task, (heard, has_heard))| {
            sent.gather(rule, rows, task * SLOTS_PER_TASK, heard, has_heard);
            cancel.check()
        })?;
        if !is_in_place {
            self.by_slot.fill(neutral);
            self.is_used.fill(false);
        }
        Ok(self.keep_due(Due { slots: None, heard, has_heard }, slots, &computed.awake))
    }

    /// Puts each sender's message in its slot.
    fn post(&mut self, slots: Option<&[u32]>, Computed { senders, messages, .. }: &Computed<T>) {
        let width = self.rule.width;
        for place in senders.places(messages.len() / width) {
            let place = place as usize;
            let slot = slot_at(slots, place);
            self.is_used[slot] = true;
            if width == 1 {
                self.by_slot[slot] = messages[place];
            } else {
                self.by_slot[slot * width..][..width]
                    .copy_from_slice(&messages[place * width..][..width]);
            }
        }
    }

    /// A parcel has a flag for each vertex that the two processes share, and then the messages of those that sent.
    fn copy_to_mirrors(&mut self) -> Result<()> {
        let Some(local) = &self.shard.prepared.local else { return Ok(()) };
        let links = local.mirrors.links(self.rule.direction).senders;
        let mut parcels = Vec::new();
        for link in links {
            let mut parcel =
                Vec::from_iter(link.own.iter().map(|&slot| u8::from(self.is_used[slot as usize])));
            let mut senders = link.own.clone();
            senders.retain(|&slot| self.is_used[slot as usize]);
            parcel.extend_from_slice(bytemuck::cast_slice(&self.select(&self.by_slot, &senders)));
            parcels.push(parcel);
        }
        let width = self.rule.width;
        for (parcel, link) in self.shard.engine.peers.exchange("a pull", parcels)?.iter().zip(links)
        {
            let (flags, messages) = parcel.split_at(link.mirrors.len());
            let messages: Vec<T> = bytemuck::pod_collect_to_vec(messages);
            let senders = link.mirrors.iter().zip(flags).filter(|(_, flag)| **flag != 0);
            for ((&slot, _), message) in senders.zip(messages.chunks(width)) {
                self.is_used[slot as usize] = true;
                self.by_slot[slot as usize * width..][..width].copy_from_slice(message);
            }
        }
        Ok(())
    }

    /// Leaves out of `all` those that heard nothing and are not `awake`, which is a subset of `slots`.
    fn keep_due(&self, all: Due<T>, slots: Option<&[u32]>, awake: &Subset) -> Due<T> {
        if slots.is_none() && matches!(awake, Subset::Everybody) {
            return all;
        }
        let mut is_due = all.has_heard.clone();
        for place in awake.places(slots.map_or(self.owned, <[u32]>::len)) {
            is_due[slot_at(slots, place as usize)] = true;
        }
        if !is_due.contains(&false) {
            return all;
        }
        let due = flagged(&is_due);
        Due {
            heard: self.select(&all.heard, &due),
            has_heard: due.iter().map(|&slot| all.has_heard[slot as usize]).collect(),
            slots: Some(due),
        }
    }
}

impl<T: Number> Sent<'_, T> {
    /// Works out what the vertices from the slot `first` on have heard.
    fn gather(
        self,
        rule: Rule,
        rows: CsrPair,
        first: usize,
        heard: &mut [T],
        has_heard: &mut [bool],
    ) {
        for rows in rows.iter() {
            if rule.width > 1 || rule.along_edge != AlongEdge::Copy {
                self.gather_any(rule, rows, first, heard, has_heard);
                continue;
            }
            // A loop of its own for each.
            match rule.combine {
                Combine::Sum => self.gather_numbers(Combine::Sum, rows, first, heard, has_heard),
                Combine::Min => self.gather_numbers(Combine::Min, rows, first, heard, has_heard),
                Combine::Max => self.gather_numbers(Combine::Max, rows, first, heard, has_heard),
            }
        }
    }

    fn gather_any(
        self,
        rule: Rule,
        rows: &Csr,
        first: usize,
        heard: &mut [T],
        has_heard: &mut [bool],
    ) {
        let width = rule.width;
        for (slot, (heard, has_heard)) in (first..).zip(heard.chunks_mut(width).zip(has_heard)) {
            let (start, senders) = rows.row(slot);
            for (position, &sender) in (start..).zip(senders) {
                let sender = sender as usize;
                if self.has_sent.is_none_or(|has_sent| has_sent[sender]) {
                    *has_heard = true;
                    rule.receive(heard, &self.messages[sender * width..][..width], || {
                        rows.weight(position)
                    });
                }
            }
        }
    }

    /// For single numbers that cross edges unchanged. It combines the neutral messages too, and so tests nothing.
    #[inline(always)]
    fn gather_numbers(
        self,
        combine: Combine,
        rows: &Csr,
        first: usize,
        heard: &mut [T],
        has_heard: &mut [bool],
    ) {
        let neutral = combine.neutral();
        for (slot, (heard, has_heard)) in (first..).zip(heard.iter_mut().zip(has_heard)) {
            let (start, senders) = rows.row(slot);
            rows.prefetch_edges_after(start);
            // Four results, so that no step waits for the one before.
            let mut lanes = [*heard, neutral, neutral, neutral];
            let (fours, rest) = senders.as_chunks::<4>();
            for four in fours {
                for (lane, &sender) in lanes.iter_mut().zip(four) {
                    *lane = combine.of(*lane, self.messages[sender as usize]);
                }
            }
            let mut all =
                combine.of(combine.of(lanes[0], lanes[1]), combine.of(lanes[2], lanes[3]));
            for &sender in rest {
                all = combine.of(all, self.messages[sender as usize]);
            }
            *heard = all;
            *has_heard |= match self.has_sent {
                None => !senders.is_empty(),
                Some(_) if !self.may_vanish => all != neutral,
                Some(has_sent) => {
                    all != neutral || senders.iter().any(|&sender| has_sent[sender as usize])
                }
            };
        }
    }
}
