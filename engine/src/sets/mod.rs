//! Sets of vertices, by slot, with an item for each member.

mod alarms;
mod bins;
mod buckets;
mod frontier;
mod slots;
mod zones;

pub(crate) use alarms::Alarms;
pub(crate) use bins::{Bins, TaskBins};
pub(crate) use buckets::Alarm;
pub(crate) use frontier::Frontier;
pub(crate) use slots::{
    Slots, SlotsMut, WORD, WordMut, ZoneSlots, bit, bits_among, first_bits, ones, prefetch_word,
};
pub(crate) use zones::{Zone, ZoneMut, Zones};
