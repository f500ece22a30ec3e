//! Each sender visits its edges. It is for when few have sent, and costs what their edges cost.

use super::mail::{Mail, slot_at};
use super::{Computed, Due, Number, flagged};
use crate::Result;

/// Sorting a list of slots takes longer than a scan of all flags, once it has more than one in this many.
const SCAN_SHARE: usize = 32;

impl<T: Number> Mail<'_, T> {
    pub(super) fn push(&mut self, slots: Option<&[u32]>, computed: &Computed<T>) -> Result<Due<T>> {
        let rule = self.rule;
        let width = rule.width;
        let count = slots.map_or(self.owned, <[u32]>::len);
        let shard = self.shard;
        let topology = shard.topology()?;
        let mut receivers = Vec::new();
        let senders = computed.senders.places(count);
        for rows in shard.prepared.edges(&topology, rule.direction).by_sender.iter() {
            for &place in &senders {
                let message = &computed.messages[place as usize * width..][..width];
                let (start, ends) = rows.row(slot_at(slots, place as usize));
                for (position, &end) in (start..).zip(ends) {
                    rule.receive(self.inbox(end, &mut receivers), message, || {
                        rows.weight(position)
                    });
                }
            }
        }
        self.forward_from_mirrors(&mut receivers)?;

        let mut due = receivers;
        let awake =
            computed.awake.places(count).into_iter().map(|place| slot_at(slots, place as usize));
        due.extend(awake.filter(|&slot| !self.is_used[slot]).map(|slot| slot as u32));
        if due.len() * SCAN_SHARE > self.owned {
            let mut is_due = vec![false; self.owned];
            for &slot in &due {
                is_due[slot as usize] = true;
            }
            due = flagged(&is_due);
        } else {
            due.sort_unstable();
        }
        let heard = self.select(&self.by_slot, &due);
        let has_heard = due.iter().map(|&slot| self.is_used[slot as usize]).collect();
        self.empty(&due);
        Ok(Due { slots: (due.len() < self.owned).then_some(due), heard, has_heard })
    }

    /// What `slot` has heard so far. The first call for it adds it to `receivers`.
    #[inline(always)]
    fn inbox(&mut self, slot: u32, receivers: &mut Vec<u32>) -> &mut [T] {
        if !self.is_used[slot as usize] {
            self.is_used[slot as usize] = true;
            receivers.push(slot);
        }
        &mut self.by_slot[slot as usize * self.rule.width..][..self.rule.width]
    }

    fn empty(&mut self, slots: &[u32]) {
        let width = self.rule.width;
        let neutral = self.rule.combine.neutral();
        for &slot in slots {
            self.is_used[slot as usize] = false;
            self.by_slot[slot as usize * width..][..width].fill(neutral);
        }
    }

    /// Sends what the mirrors heard to their owners, and leaves only own vertices in `receivers`.
    fn forward_from_mirrors(&mut self, receivers: &mut Vec<u32>) -> Result<()> {
        let shard = self.shard;
        let Some(local) = &shard.prepared.local else { return Ok(()) };
        let links = local.mirrors.links(self.rule.direction).receivers;
        let mirrors = Vec::from_iter(receivers.extract_if(.., |slot| *slot as usize >= self.owned));
        let mut parcels = Vec::new();
        for link in links {
            let find = |slot: &u32| Some((link.mirrors.binary_search(slot).ok()? as u32, *slot));
            let (places, slots): (Vec<u32>, Vec<u32>) = mirrors.iter().filter_map(find).unzip();
            parcels.push((places, self.select(&self.by_slot, &slots)));
        }
        self.empty(&mirrors);
        let rule = self.rule;
        for ((places, messages), link) in
            shard.engine.peers.trade("a push", parcels)?.iter().zip(links)
        {
            for (&place, message) in places.iter().zip(messages.chunks(rule.width)) {
                for (heard, &number) in
                    self.inbox(link.own[place as usize], receivers).iter_mut().zip(message)
                {
                    *heard = rule.combine.of(*heard, number);
                }
            }
        }
        Ok(())
    }
}
