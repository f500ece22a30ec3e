//! Sets of vertices, by slot, with an item for each member.

mod buckets;
mod frontier;
mod slots;

pub(crate) use buckets::BucketQueue;
pub(crate) use frontier::Frontier;
pub(crate) use slots::{Slots, SlotsMut, WORD, bit, bits_among, first_bits, ones};
