//! The other processes of a job, as the engine sees them.
//!
//! Every process runs the same code, so all that they ever do together is one collective step:
//! each hands a parcel to each.

use serde::Serialize;
use serde::de::DeserializeOwned;
use superstep_storage::team::Team;
pub(crate) use superstep_storage::team::share;

use crate::error::abandon;
use crate::wire::{decode, encode};
use crate::{Error, Result};

/// What carries bytes between the processes of a job.
pub(crate) trait Transport: Send + Sync {
    /// Sends `parcels[p]` to process `p`, and returns what each process sent to this one.
    fn all_to_all(&self, parcels: Vec<Vec<u8>>) -> crate::Result<Vec<Vec<u8>>>;

    /// Why the job is over, if another process has failed.
    fn failure(&self) -> Option<String>;

    /// Tells the others that this process has failed.
    fn abort(&self, cause: &str);

    /// The bytes sent to other processes so far.
    fn bytes_sent(&self) -> u64;
}

pub(crate) struct Peers {
    /// This process's number.
    pub own: usize,
    pub count: usize,
    pub transport: Option<Box<dyn Transport>>,
}

impl Peers {
    pub const ALONE: Self = Self { own: 0, count: 1, transport: None };

    #[inline]
    pub fn is_alone(&self) -> bool {
        self.count == 1
    }

    /// Sends `parcels[p]` to process `p`, and returns what each sent here. `step` names what the
    /// parcels are, so that a process that has fallen out of step is caught before they are read.
    pub fn exchange(&self, step: &str, parcels: Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>> {
        self.exchange_tagged(step, step, parcels)
    }

    fn exchange_tagged(
        &self,
        tag: &str,
        step: &str,
        mut parcels: Vec<Vec<u8>>,
    ) -> Result<Vec<Vec<u8>>> {
        let Some(transport) = &self.transport else { return Ok(parcels) };
        let tag = crc32fast::hash(tag.as_bytes()).to_le_bytes();
        parcels.iter_mut().for_each(|parcel| parcel.extend(tag));
        let mut parcels = transport.all_to_all(parcels)?;
        for (process, parcel) in parcels.iter_mut().enumerate() {
            let Some(contents) = parcel.strip_suffix(&tag) else {
                let own = self.own;
                let cause = format!("processes {own} and {process} disagree on {step}");
                return Err(Error::Cluster(cause));
            };
            parcel.truncate(contents.len());
        }
        Ok(parcels)
    }

    /// Waits for all processes, and fails unless all name the same `step`.
    pub fn agree(&self, step: &str) -> Result<()> {
        self.agree_on(step, step)
    }

    /// The same, but `key` is compared, and `step` is only for the message.
    pub fn agree_on(&self, key: &str, step: &str) -> Result<()> {
        self.exchange_tagged(key, step, vec![Vec::new(); self.count]).map(drop)
    }

    /// Sends `items[p]` to process `p`, and returns what each sent here.
    pub fn trade<T: Serialize + DeserializeOwned>(
        &self,
        step: &str,
        items: Vec<T>,
    ) -> Result<Vec<T>> {
        let mut kept = None;
        let mut parcels = Vec::new();
        for item in items {
            if parcels.len() == self.own {
                kept = Some(item);
                parcels.push(Vec::new());
            } else {
                parcels.push(encode(&item)?);
            }
        }
        let mut received = Vec::new();
        for parcel in self.exchange(step, parcels)? {
            let own = if received.len() == self.own { kept.take() } else { None };
            received.push(match own {
                Some(item) => item,
                None => decode(&parcel)?,
            });
        }
        Ok(received)
    }

    /// Every process's `item`, in process order.
    pub fn all_gather<T: Serialize + DeserializeOwned>(
        &self,
        step: &str,
        item: T,
    ) -> Result<Vec<T>> {
        if self.is_alone() {
            return Ok(vec![item]);
        }
        let mut items = Vec::new();
        for parcel in self.exchange_copies(step, encode(&item)?)? {
            items.push(decode(&parcel)?);
        }
        Ok(items)
    }

    fn exchange_copies(&self, step: &str, parcel: Vec<u8>) -> Result<Vec<Vec<u8>>> {
        self.exchange(step, vec![parcel; self.count])
    }
}

impl Team for Peers {
    fn process(&self) -> usize {
        self.own
    }

    fn processes(&self) -> usize {
        self.count
    }

    fn exchange(&self, step: &str, parcels: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
        Self::exchange(self, step, parcels).unwrap_or_else(|error| abandon(error))
    }
}

/// The process whose [`share`] holds `partition`.
pub(crate) fn owner(partitions: usize, partition: usize, processes: usize) -> usize {
    partition * processes / partitions
}
