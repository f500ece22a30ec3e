//! Messages between processes.
//!
//! Both ends of a [`Link`] list the same vertices in the same order. So a parcel names vertices by
//! their place in that list, or by one bit each, and holds at most one item for each.

use bincode::Options;
use rayon::prelude::*;

use super::frontier::Frontier;
use super::slots::{WORD, ones};
use crate::peers::{Peers, unsendable};
use crate::shard::Link;
use crate::{Data, Result};

/// The vertices of a link for which a parcel has an item.
#[derive(serde::Serialize, serde::Deserialize)]
enum Marks {
    Places(Vec<u32>),
    Bits(Vec<u64>),
}

/// Which way items cross the links.
#[derive(Clone, Copy)]
pub(super) enum Way {
    ToMirrors,
    ToOwners,
}

impl Way {
    /// The slots that items leave, and those that they arrive at.
    fn ends(self, link: &Link) -> (&[u32], &[u32]) {
        match self {
            Self::ToMirrors => (&link.own, &link.mirrors),
            Self::ToOwners => (&link.mirrors, &link.own),
        }
    }
}

fn encoding() -> impl Options {
    bincode::options().with_fixint_encoding()
}

/// Sends the items of `frontier` over `links`. Returns the parcels that arrived.
pub(super) fn ship<T: Data>(
    peers: &Peers,
    links: &[Link],
    way: Way,
    frontier: &Frontier<T>,
) -> Result<Vec<Vec<u8>>> {
    let parcels = links.par_iter().map(|link| pack(way.ends(link).0, frontier));
    peers.exchange("the messages of a superstep", parcels.collect::<Result<_>>()?)
}

/// Calls `deliver` with each item of `parcels`, and the slot that it is for.
pub(super) fn unpack<T: Data>(
    parcels: Vec<Vec<u8>>,
    links: &[Link],
    way: Way,
    mut deliver: impl FnMut(usize, T),
) -> Result<()> {
    for (parcel, link) in parcels.into_iter().zip(links) {
        let (slots, mut bytes) =
            (way.ends(link).1, bincode::Deserializer::from_slice(&parcel, encoding()));
        let marks = serde::Deserialize::deserialize(&mut bytes);
        let mut open = |place: usize| {
            T::deserialize(&mut bytes).map(|item| deliver(slots[place] as usize, item))
        };
        match marks.map_err(unsendable)? {
            Marks::Places(places) => places.into_iter().try_for_each(|place| open(place as usize)),
            Marks::Bits(words) => (0..)
                .zip(words)
                .try_for_each(|(word, bits)| ones(word * WORD, bits).try_for_each(&mut open)),
        }
        .map_err(unsendable)?;
    }
    Ok(())
}

fn pack<T: Data>(slots: &[u32], frontier: &Frontier<T>) -> Result<Vec<u8>> {
    let items = frontier.slots();
    let (marks, count) = match frontier.list() {
        // Searching for each member beats scanning the link only while they are few.
        Some(list) if list.len() < slots.len() / 32 => {
            let places = list.iter().filter_map(|slot| slots.binary_search(slot).ok());
            let places: Vec<_> = places.map(|place| place as u32).collect();
            let count = places.len();
            (Marks::Places(places), count)
        }
        _ => {
            let words: Vec<u64> = slots.chunks(WORD).map(|some| items.among(some)).collect();
            let count = words.iter().map(|bits| bits.count_ones() as usize).sum();
            (Marks::Bits(words), count)
        }
    };

    let mut parcel = encoding().serialize(&marks).map_err(unsendable)?;
    parcel.reserve_exact(count * size_of::<T>() + size_of::<u32>());
    let mut bytes = bincode::Serializer::new(&mut parcel, encoding());
    let write =
        |slot: u32| items.get(slot as usize).map_or(Ok(()), |item| item.serialize(&mut bytes));
    match marks {
        Marks::Places(places) => {
            places.iter().map(|&place| slots[place as usize]).try_for_each(write)
        }
        Marks::Bits(_) => slots.iter().copied().try_for_each(write),
    }
    .map_err(unsendable)?;
    Ok(parcel)
}
