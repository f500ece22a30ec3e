//! The processes that work on one graph together, as storage sees them.

use std::ops::Range;

use bytemuck::{Pod, cast_slice, pod_collect_to_vec};

/// The bytes that a long list is sent in at a time, which bounds the copies under way.
const PIECE_BYTES: usize = 1 << 20;

/// Processes that all make the same calls in the same order. The engine provides them.
pub trait Team: Sync {
    /// This one's number, from 0.
    fn process(&self) -> usize;

    /// How many there are.
    fn processes(&self) -> usize;

    /// Sends `parcels[p]` to process `p`, and returns what each sent here. It unwinds if the job has failed.
    fn exchange(&self, step: &str, parcels: Vec<Vec<u8>>) -> Vec<Vec<u8>>;
}

/// A team of one.
pub(crate) struct Alone;

impl Team for Alone {
    fn process(&self) -> usize {
        0
    }

    fn processes(&self) -> usize {
        1
    }

    fn exchange(&self, _: &str, parcels: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
        parcels
    }
}

/// The partitions, out of `partitions`, that `process` owns.
pub fn share(partitions: usize, process: usize, processes: usize) -> Range<usize> {
    let start = |process: usize| (process * partitions).div_ceil(processes);
    start(process)..start(process + 1)
}

impl dyn Team + '_ {
    pub(crate) fn is_alone(&self) -> bool {
        self.processes() == 1
    }

    pub(crate) fn is_first(&self) -> bool {
        self.process() == 0
    }

    /// This process's partitions, given the first slot of each and the vertex count.
    pub(crate) fn own_partitions(&self, starts: &[u32]) -> Range<usize> {
        share(starts.len() - 1, self.process(), self.processes())
    }

    /// The slots of those.
    pub(crate) fn own_slots(&self, starts: &[u32]) -> Range<usize> {
        let partitions = self.own_partitions(starts);
        starts[partitions.start] as usize..starts[partitions.end] as usize
    }

    /// Every process's `items`, in order.
    pub(crate) fn gather_lists<T: Pod>(&self, step: &str, items: &[T]) -> Vec<Vec<T>> {
        let parcels = self.exchange(step, vec![cast_slice(items).to_vec(); self.processes()]);
        parcels.into_iter().map(|parcel| pod_collect_to_vec(&parcel)).collect()
    }

    pub(crate) fn gather<T: Pod>(&self, step: &str, item: T) -> Vec<T> {
        self.gather_lists(step, &[item]).concat()
    }

    /// It wraps round.
    pub(crate) fn sum(&self, step: &str, number: u64) -> u64 {
        self.gather(step, number).into_iter().fold(0, u64::wrapping_add)
    }

    pub(crate) fn any(&self, step: &str, here: bool) -> bool {
        self.sum(step, here.into()) > 0
    }

    /// Sends the `items` of process `from` to each process that `is_receiver`, where `take` gets them in pieces.
    pub(crate) fn stream<T: Pod>(
        &self,
        step: &str,
        from: usize,
        is_receiver: impl Fn(usize) -> bool,
        items: &[T],
        mut take: impl FnMut(&[T]),
    ) {
        let piece_len = PIECE_BYTES / size_of::<T>();
        let mut pieces = items.chunks(piece_len).filter(|_| self.process() == from);
        for _ in 0..self.gather(step, items.len())[from].div_ceil(piece_len) {
            let piece: &[u8] = cast_slice(pieces.next().unwrap_or_default());
            let parcel = |to| if is_receiver(to) { piece.to_vec() } else { Vec::new() };
            let parcels = self.exchange(step, (0..self.processes()).map(parcel).collect());
            take(&pod_collect_to_vec(&parcels[from]));
        }
    }

    /// The `items` of process `from` on process `to`, and none on the others.
    pub(crate) fn pass<T: Pod>(&self, step: &str, from: usize, to: usize, items: &[T]) -> Vec<T> {
        let mut arrived = Vec::new();
        self.stream(step, from, |other| other == to, items, |piece| arrived.extend(piece));
        arrived
    }

    /// The first process's `items`.
    pub(crate) fn broadcast<T: Pod>(&self, step: &str, items: Vec<T>) -> Vec<T> {
        let mut arrived = Vec::new();
        self.stream(step, 0, |other| other > 0, &items, |piece| arrived.extend(piece));
        if self.is_first() { items } else { arrived }
    }
}
