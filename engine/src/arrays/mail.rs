//! The messages of an array program, from one superstep to the next.

use super::{AlongEdge, Computed, Due, Number, Rule, Subset};
use crate::{Error, Result, Shard};

/// Broadcasts are pulled once they cross more than one in this many edges. A push runs on one thread, and its writes
/// are scattered.
const PULL_SHARE: u64 = 10;

pub(super) struct Mail<'s, T> {
    pub shard: &'s Shard<'s>,
    pub rule: Rule,
    /// The vertices of this process.
    pub owned: usize,
    /// A message for each slot: that of a sender in a pull, and of a receiver in a push. Between supersteps, all are
    /// neutral.
    pub by_slot: Vec<T>,
    /// Which of those are in use.
    pub is_used: Vec<bool>,
}

/// What all processes have done in a superstep.
pub(super) struct Traffic {
    /// Whether anybody is due in the next.
    pub is_busy: bool,
    pub aggregates: Vec<Vec<u8>>,
    pub everybody_sends: bool,
    pulls: bool,
}

impl<'s, T: Number> Mail<'s, T> {
    pub fn new(shard: &'s Shard<'s>, rule: Rule) -> Result<Self> {
        if rule.width == 0 {
            return Err(Error::Invalid("a message must hold at least one number".into()));
        }
        if rule.along_edge != AlongEdge::Copy {
            if !T::IS_FLOAT {
                return Err(Error::Invalid(
                    "only a message of floats can take an edge's weight".into(),
                ));
            }
            shard.check_weights()?;
        }
        shard.engine.agree(&format!("the messages ({rule:?} of {} here)", T::NAME))?;
        Ok(Self {
            shard,
            rule,
            owned: shard.mirrors().start,
            by_slot: vec![rule.combine.neutral(); shard.slot_count() * rule.width],
            is_used: vec![false; shard.slot_count()],
        })
    }

    /// Everybody, with no message.
    pub fn first(&self) -> Due<T> {
        let heard = vec![self.rule.combine.neutral(); self.owned * self.rule.width];
        Due { slots: None, heard, has_heard: vec![false; self.owned] }
    }

    /// The barrier. `slots` are those of the vertices that were due.
    pub fn survey(&self, slots: Option<&[u32]>, computed: &Computed<T>) -> Result<Traffic> {
        let count = slots.map_or(self.owned, <[u32]>::len);
        self.check(count, computed)?;
        let topology = self.shard.topology()?;
        let rows = self.shard.prepared.edges(&topology, self.rule.direction).by_sender;
        let all_edges = rows.edges_before(self.owned);
        let everybody_sends = count == self.owned && matches!(computed.senders, Subset::Everybody);
        let mut crossed = 0;
        if everybody_sends {
            crossed = all_edges;
        } else if !matches!(computed.senders, Subset::Nobody) {
            for rows in rows.iter() {
                let degree = |place| rows.degree(slot_at(slots, place)) as u64;
                let edges =
                    (0..count).map(|place| u64::from(computed.senders.has(place)) * degree(place));
                crossed += edges.sum::<u64>();
            }
        }
        let is_anybody_awake = match &computed.awake {
            Subset::Nobody => false,
            Subset::Everybody => count > 0,
            Subset::Flagged(flags) => flags.contains(&true),
        };

        let own =
            (crossed, all_edges, everybody_sends, is_anybody_awake, computed.aggregates.clone());
        let mut traffic =
            Traffic { is_busy: false, aggregates: Vec::new(), everybody_sends: true, pulls: false };
        let mut crossed_anywhere = 0;
        let mut edges_anywhere = 0;
        for (crossed, edges, everybody_sends, is_anybody_awake, aggregates) in
            self.shard.engine.peers.all_gather("the end of a superstep", own)?
        {
            crossed_anywhere += crossed;
            edges_anywhere += edges;
            traffic.is_busy |= is_anybody_awake || crossed > 0;
            traffic.everybody_sends &= everybody_sends;
            traffic.aggregates.push(aggregates);
        }
        traffic.pulls = crossed_anywhere * PULL_SHARE > edges_anywhere;
        Ok(traffic)
    }

    fn check(&self, count: usize, computed: &Computed<T>) -> Result<()> {
        let fits =
            |subset: &Subset| !matches!(subset, Subset::Flagged(flags) if flags.len() != count);
        let has_messages = matches!(computed.senders, Subset::Nobody)
            || computed.messages.len() == count * self.rule.width;
        if fits(&computed.senders) && fits(&computed.awake) && has_messages {
            return Ok(());
        }
        Err(Error::Invalid(format!("an array does not have one item for each of {count} vertices")))
    }

    /// Moves the messages, and returns those who are due next.
    pub fn deliver(
        &mut self,
        slots: Option<&[u32]>,
        computed: &Computed<T>,
        traffic: &Traffic,
    ) -> Result<Due<T>> {
        if traffic.pulls {
            self.pull(slots, computed, traffic.everybody_sends)
        } else {
            self.push(slots, computed)
        }
    }

    /// The messages of `slots` in `by_slot`, end to end.
    pub fn select(&self, by_slot: &[T], slots: &[u32]) -> Vec<T> {
        let width = self.rule.width;
        if width == 1 {
            return slots.iter().map(|&slot| by_slot[slot as usize]).collect();
        }
        let mut selected = Vec::with_capacity(slots.len() * width);
        for &slot in slots {
            selected.extend_from_slice(&by_slot[slot as usize * width..][..width]);
        }
        selected
    }
}

/// The slot of the vertex at `place` among those that were due.
#[inline(always)]
pub(super) fn slot_at(slots: Option<&[u32]>, place: usize) -> usize {
    slots.map_or(place, |slots| slots[place] as usize)
}
