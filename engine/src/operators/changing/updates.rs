//! Gives edges the values that their ends have set.

use rayon::slice::ParallelSliceMut;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::operators::edge_values::EdgeValues;
use crate::program::{EntryPlace, Update};
use crate::shard::Owners;
use crate::{GraphProgram, Result, Shard};

/// Every process must call it.
pub(super) fn apply<P: GraphProgram>(
    shard: &Shard,
    program: &P,
    values: &mut EdgeValues<P::EdgeValue>,
    updates: Vec<Update<P::EdgeValue>>,
) -> Result<()> {
    let mut updates = to_owners(shard, updates, |update| update.place)?;
    // Stable, so that a vertex's last call stays last.
    updates.par_sort_by_key(|update| (update.place.side, update.place.position));
    let first = first_positions(shard)?;
    let mut updates = updates.into_iter().peekable();
    while let Some(&Update { place, .. }) = updates.peek() {
        let mut at_source = None;
        let mut at_target = None;
        while let Some(update) = updates.next_if(|update| update.place == place) {
            let latest = if update.is_from_source { &mut at_source } else { &mut at_target };
            *latest = Some(update.value);
        }
        let side = usize::from(place.side);
        let value = &mut values.0[side][place.position as usize - first[side]];
        match (at_source, at_target) {
            (Some(at_source), Some(at_target)) => {
                *value = program.settle(value, at_source, at_target)
            }
            (Some(new), None) | (None, Some(new)) => *value = new,
            (None, None) => {}
        }
    }
    Ok(())
}

/// Takes each item to the process that has the entry at its `place`.
pub(super) fn to_owners<T: Serialize + DeserializeOwned>(
    shard: &Shard,
    items: Vec<T>,
    place: fn(&T) -> EntryPlace,
) -> Result<Vec<T>> {
    let peers = &shard.engine.peers;
    if peers.is_alone() {
        return Ok(items);
    }
    let owners = Owners::new(shard.graph(), peers.count);
    let mut parcels = Vec::from_iter((0..peers.count).map(|_| Vec::new()));
    for item in items {
        parcels[owners.of(place(&item).slot)].push(item);
    }
    Ok(peers.trade("changes to edges", parcels)?.into_iter().flatten().collect())
}

/// Where this process's entries start among the graph's, for each side.
pub(super) fn first_positions(shard: &Shard) -> Result<[usize; 2]> {
    let topology = shard.topology()?;
    Ok([topology.by_source, topology.by_target].map(|rows| rows.positions().start))
}
