//! Where one process's part of a graph meets the others'.
//!
//! A process numbers its own vertices from 0, and then its *mirrors*: the other processes' vertices
//! that its edges reach. They follow in the whole graph's slot order, wrapping round at its end.

use std::ops::Range;
use std::sync::Arc;

use roaring::RoaringBitmap;
use superstep_storage::layout::Layout;

use crate::peers::{Peers, share};
use crate::wire::{self, Decoder, unsendable};
use crate::{Data, Direction, Graph, Result};

/// The first slot of each process's partitions, and the vertex count.
pub(crate) struct Owners(Vec<u32>);

impl Owners {
    pub fn new(graph: &Graph, processes: usize) -> Self {
        let starts = Layout::of(graph).partition_starts();
        let first = |process: usize| share(graph.partition_count(), process, processes).start;
        Self((0..=processes).map(|process| starts[first(process)]).collect())
    }

    pub fn processes(&self) -> usize {
        self.0.len() - 1
    }

    pub fn slots(&self, process: usize) -> Range<u32> {
        self.0[process]..self.0[process + 1]
    }

    /// The process that owns a slot of the whole graph.
    #[inline]
    pub fn of(&self, slot: u32) -> usize {
        self.0.partition_point(|&start| start <= slot) - 1
    }
}

/// The vertices that this process and one other have in common, in the order both keep them.
#[derive(Default)]
pub(crate) struct MirrorList {
    /// Our slots that it mirrors.
    pub own: Vec<u32>,
    /// Our mirrors of its vertices.
    pub mirrors: Vec<u32>,
}

/// The mirrors that broadcasts in one direction involve, with a list for each process.
#[derive(Clone, Copy)]
pub(crate) struct Links<'a> {
    pub senders: &'a [MirrorList],
    pub receivers: &'a [MirrorList],
}

/// One list for each process.
type Lists = Arc<[MirrorList]>;

pub(crate) struct MirrorMap {
    pub slot_count: usize,
    /// The first mirror from before this process's own slots.
    pub wraps_at: u32,
    /// The mirrors that are the target of some edge here, the source of one, and either.
    targets: Lists,
    sources: Lists,
    either: Lists,
}

/// From the whole graph's slots to one process's.
pub(crate) struct Numbering {
    own: Range<u32>,
    vertex_count: u32,
    /// For each 32 slots from `own.start` round: the first one's number, and which are here.
    words: Vec<(u32, u32)>,
}

impl Numbering {
    fn new(own: Range<u32>, mirrors: &RoaringBitmap, vertex_count: usize) -> Self {
        let words = vec![(0, 0); vertex_count.div_ceil(32)];
        let mut numbering = Self { own: own.clone(), vertex_count: vertex_count as u32, words };
        for slot in own.chain(mirrors) {
            let turned = numbering.turned(slot);
            numbering.words[turned as usize / 32].1 |= 1 << (turned % 32);
        }
        let mut count = 0;
        for (before, present) in &mut numbering.words {
            *before = count;
            count += present.count_ones();
        }
        numbering
    }

    #[inline]
    fn turned(&self, slot: u32) -> u32 {
        slot.wrapping_sub(self.own.start)
            .wrapping_add(u32::from(slot < self.own.start) * self.vertex_count)
    }

    /// The process's number for `slot`, if it is its own or a mirror.
    #[inline]
    pub fn get(&self, slot: u32) -> Option<u32> {
        let turned = self.turned(slot);
        let (before, present) = self.words[turned as usize / 32];
        let bit = 1u32 << (turned % 32);
        (present & bit != 0).then(|| before + (present & (bit - 1)).count_ones())
    }
}

impl MirrorMap {
    /// Tells each process which of its vertices this one mirrors, and learns the reverse.
    /// `sources` is `None` where edges run both ways.
    pub fn negotiate(
        peers: &Peers,
        owners: &Owners,
        mut targets: RoaringBitmap,
        mut sources: Option<RoaringBitmap>,
    ) -> Result<(Self, Numbering)> {
        let own = owners.slots(peers.own);
        for reached in sources.iter_mut().chain([&mut targets]) {
            reached.remove_range(own.clone());
        }
        let either = sources.as_ref().map_or_else(|| targets.clone(), |sources| sources | &targets);
        let vertex_count = owners.slots(peers.count - 1).end as usize;
        let numbering = Numbering::new(own.clone(), &either, vertex_count);

        let link = |mirrors: &RoaringBitmap| -> Result<Lists> {
            let wanted = |process: usize| mirrors.range(owners.slots(process));
            let request = |process: usize| {
                let (slots, mut bytes) = (wanted(process).collect::<RoaringBitmap>(), Vec::new());
                slots.serialize_into(&mut bytes).map(|()| bytes).map_err(unsendable)
            };
            let requests = (0..peers.count).map(request).collect::<Result<_>>()?;
            let link = |(process, request): (usize, Vec<u8>)| {
                let asked = RoaringBitmap::deserialize_from(&request[..]).map_err(unsendable)?;
                Ok(MirrorList {
                    own: asked.iter().map(|slot| slot - own.start).collect(),
                    mirrors: wanted(process).filter_map(|slot| numbering.get(slot)).collect(),
                })
            };
            peers
                .exchange("the routing tables", requests)?
                .into_iter()
                .enumerate()
                .map(link)
                .collect()
        };
        let links = link(&either)?;
        let map = Self {
            slot_count: own.len() + either.len() as usize,
            wraps_at: (own.len() as u64 + either.range_cardinality(own.end..)) as u32,
            targets: if sources.is_some() { link(&targets)? } else { links.clone() },
            sources: sources.as_ref().map_or(Ok(links.clone()), link)?,
            either: links,
        };
        Ok((map, numbering))
    }

    pub fn links(&self, direction: Direction) -> Links<'_> {
        let (senders, receivers) = match direction {
            Direction::Out => (&self.sources, &self.targets),
            Direction::In => (&self.targets, &self.sources),
            Direction::Both | Direction::Neighbors => (&self.either, &self.either),
        };
        Links { senders, receivers }
    }

    /// The reverse of [`spread`](Self::spread): merges each mirror's item into its owner's.
    pub fn collect<T: Data>(
        &self,
        peers: &Peers,
        all: &mut [T],
        merge: impl Fn(&mut T, T),
    ) -> Result<()> {
        let mut parcels = Vec::new();
        for link in &*self.either {
            parcels.push(pack(&link.mirrors, all)?);
        }
        let parcels = peers.exchange("the mirrors' shares", parcels)?;
        for (parcel, link) in parcels.iter().zip(&*self.either) {
            let mut items = Decoder::new(parcel);
            for &slot in &link.own {
                merge(&mut all[slot as usize], items.read()?);
            }
        }
        Ok(())
    }

    /// `own` values, followed by those of the mirrors.
    pub fn spread<T: Data>(&self, peers: &Peers, own: &[T]) -> Result<Vec<T>> {
        let mut parcels = Vec::new();
        for link in &*self.either {
            parcels.push(pack(&link.own, own)?);
        }
        let mut parcels = peers.exchange("the values of mirrors", parcels)?;
        let mut all = Vec::with_capacity(self.slot_count);
        all.extend_from_slice(own);
        for process in (peers.own..peers.own + peers.count).map(|next| next % peers.count) {
            let parcel = std::mem::take(&mut parcels[process]);
            let mut items = Decoder::new(&parcel);
            for _ in &self.either[process].mirrors {
                all.push(items.read()?);
            }
        }
        Ok(all)
    }
}

fn pack<T: Data>(slots: &[u32], by_slot: &[T]) -> Result<Vec<u8>> {
    let mut parcel = Vec::new();
    for &slot in slots {
        wire::append(&mut parcel, &by_slot[slot as usize])?;
    }
    Ok(parcel)
}
