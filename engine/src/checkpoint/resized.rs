//! Resuming from the checkpoints of a job that had another number of processes.
//!
//! A process reads the old files that hold any of its slots. Each old file is also in the *care* of one process,
//! which takes over the messages that it was sending. The old files go once the new job has saved its own.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::file::CheckpointFile;
use super::header::Match;
use super::name::{Kind, Name};
use super::{Part, Resumable, RunCheckpoints};
use crate::Result;

/// The files of one superstep, one for each process.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct FileSet {
    pub superstep: u64,
    processes: usize,
}

/// What came of such a set. It is the same on every process, which all take the greatest.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Resized {
    Loaded,
    Damaged,
    Stale(String),
}

impl RunCheckpoints<'_> {
    pub(super) fn of_other_sizes(&self, wanted: impl Fn(&Name) -> bool) -> Result<Vec<Name>> {
        let mut names = self.folder.names()?;
        names.retain(|name| name.processes != self.peers.count && wanted(name));
        Ok(names)
    }

    /// The sets of this run of which this process sees every file, oldest first.
    pub(super) fn whole_of_other_sizes(&self) -> Result<Vec<FileSet>> {
        let mut counts = BTreeMap::new();
        for Name { superstep, processes, .. } in
            self.of_other_sizes(|name| name.run == self.run && name.process < name.processes)?
        {
            *counts.entry(FileSet { superstep, processes }).or_insert(0) += 1;
        }
        Ok(counts
            .into_iter()
            .filter(|(set, count)| *count == set.processes)
            .map(|(set, _)| set)
            .collect())
    }

    /// Fails if `set` is not this run's. If it can be used and `is_wanted`, restores `run` from it.
    pub(super) fn load_resized(
        &self,
        set: FileSet,
        run: &mut dyn Resumable,
        own: &Range<usize>,
        is_wanted: bool,
    ) -> Result<Resized> {
        let FileSet { superstep, processes } = set;
        let name = |process| Name { kind: Kind::Run, run: self.run, superstep, process, processes };
        let Some(shares) = run.shares(processes)? else {
            // Nothing shows that it is this run's, so it must not be removed.
            let owner = format!("a job of {processes} processes, not {}", self.peers.count);
            return Err(self.folder.refusal(name(0), &owner));
        };
        let is_in_care = |process: usize| process * self.peers.count / processes == self.peers.own;
        let mut files = Vec::new();
        for (process, (slots, _)) in shares.iter().enumerate() {
            // Every file says how far the run is, so a process with no slots takes that from the first.
            let overlaps = slots.start.max(own.start) < slots.end.min(own.end);
            if overlaps || is_in_care(process) || (own.is_empty() && process == 0) {
                files.push((process, CheckpointFile::read(&self.folder.path(name(process)))?));
            }
        }

        let mut outcome = Resized::Loaded;
        let mut parts = Vec::new();
        for (process, file) in &files {
            let Some((header, body)) = file.parse()? else {
                outcome = outcome.max(Resized::Damaged);
                continue;
            };
            let (slots, first) = shares[*process].clone();
            let found = match header.other_job(&self.folder.job) {
                Some(other) => Match::Foreign(other),
                None => self.header.compare_resized(&header, run.evidence(), first)?,
            };
            match found {
                Match::Foreign(owner) => return Err(self.folder.refusal(name(*process), &owner)),
                Match::Stale(reason) => outcome = Resized::Stale(reason.into()),
                Match::Same | Match::SameWithNote(_) => {
                    parts.push(Part { body, slots, takes_sent: is_in_care(*process) })
                }
            }
        }
        let all =
            self.peers.all_gather("the checkpoints of another number of processes", outcome)?;
        let outcome = all.into_iter().max().unwrap_or(Resized::Damaged);
        if outcome == Resized::Loaded && is_wanted && run.restore_parts(parts).is_none() {
            return Err(self.unusable(name(0), "does not hold this program's values and messages"));
        }
        Ok(outcome)
    }
}
