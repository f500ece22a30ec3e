//! Broadcasts and mail between processes.
//!
//! Two processes list the vertices that they share in the same order (a [`MirrorList`]). So a parcel
//! names vertices by their place in that list, or by one bit each, and holds at most one item for
//! each.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::peers::Peers;
use crate::sets::{Frontier, WORD, bits_among, ones};
use crate::shard::MirrorList;
use crate::wire::{self, Decoder};
use crate::{Data, Result, parallel};

/// Which way items cross between processes.
#[derive(Clone, Copy)]
pub(super) enum Flow {
    ToMirrors,
    ToOwners,
}

impl Flow {
    fn departures(self, link: &MirrorList) -> &[u32] {
        match self {
            Self::ToMirrors => &link.own,
            Self::ToOwners => &link.mirrors,
        }
    }

    fn arrivals(self, link: &MirrorList) -> &[u32] {
        match self {
            Self::ToMirrors => &link.mirrors,
            Self::ToOwners => &link.own,
        }
    }
}

/// Sends the items of `frontier` over `links`. Returns the parcels that arrived.
pub(super) fn ship<T: Data>(
    peers: &Peers,
    links: &[MirrorList],
    flow: Flow,
    frontier: &Frontier<T>,
) -> Result<Vec<Vec<u8>>> {
    exchange(peers, &|process| {
        let shared = flow.departures(&links[process]);
        let items = frontier.slots();
        let marks = Marks::new(shared, items.words(), frontier.list());
        let (mut parcel, slots) = start_parcel(shared, marks, size_of::<T>())?;
        for &slot in &*slots {
            if let Some(item) = items.get(slot as usize) {
                wire::append(&mut parcel, item)?;
            }
        }
        Ok(parcel)
    })
}

/// Calls `deliver` with each item of `parcels`, and the slot that it is for.
pub(super) fn unpack<T: Data>(
    parcels: Vec<Vec<u8>>,
    links: &[MirrorList],
    flow: Flow,
    mut deliver: impl FnMut(usize, T),
) -> Result<()> {
    for (process, parcel) in parcels.into_iter().enumerate() {
        let mut items = Decoder::new(&parcel);
        for &slot in &*read_slots(&mut items, flow.arrivals(&links[process]))? {
            deliver(slot as usize, items.read()?);
        }
    }
    Ok(())
}

fn exchange(
    peers: &Peers,
    pack: &(dyn Fn(usize) -> Result<Vec<u8>> + Sync),
) -> Result<Vec<Vec<u8>>> {
    peers.exchange("the messages of a superstep", parallel::try_map(peers.count, pack)?)
}

/// The vertices of a list for which a parcel has an item.
#[derive(Serialize, Deserialize)]
enum Marks {
    Places(Vec<u32>),
    Bits(Vec<u64>),
}

impl Marks {
    /// Those of `shared` that are in a set, which is given as a bitset and perhaps as a list.
    fn new(shared: &[u32], words: &[u64], list: Option<&[u32]>) -> Self {
        match list {
            // Searching for each member beats scanning `shared` only while they are few.
            Some(list) if list.len() < shared.len() / 32 => {
                let places = list.iter().filter_map(|slot| shared.binary_search(slot).ok());
                Self::Places(places.map(|place| place as u32).collect())
            }
            _ => Self::Bits(shared.chunks(WORD).map(|some| bits_among(words, some)).collect()),
        }
    }

    /// The marked ones of `shared`, in the order of their items.
    fn slots<'a>(&self, shared: &'a [u32]) -> Cow<'a, [u32]> {
        match self {
            Self::Places(places) => places.iter().map(|&place| shared[place as usize]).collect(),
            Self::Bits(words) => {
                let count = words.iter().map(|bits| bits.count_ones() as usize).sum();
                if count == shared.len() {
                    return shared.into();
                }
                let mut slots = Vec::with_capacity(count);
                for (word, &bits) in words.iter().enumerate() {
                    slots.extend(ones(word * WORD, bits).map(|place| shared[place]));
                }
                slots.into()
            }
        }
    }
}

/// A parcel with its marks and room for its items, and the slots of those items.
fn start_parcel<'a>(
    shared: &'a [u32],
    marks: Marks,
    item_bytes: usize,
) -> Result<(Vec<u8>, Cow<'a, [u32]>)> {
    let slots = marks.slots(shared);
    let mut parcel = wire::encode(&marks)?;
    // With room for what the exchange adds, so that it does not copy the parcel.
    parcel.reserve_exact(slots.len() * item_bytes + 8);
    Ok((parcel, slots))
}

fn read_slots<'a>(parcel: &mut Decoder, shared: &'a [u32]) -> Result<Cow<'a, [u32]>> {
    Ok(parcel.read::<Marks>()?.slots(shared))
}
