//! The checkpoints of one run: saving them, and choosing the one to resume from.

use std::ops::Range;

use super::file::{CheckpointFile, CheckpointWriter};
use super::header::{Match, Opening, StoredHeader};
use super::name::{Kind, Name};
use super::resized::{FileSet, Resized};
use super::{CheckpointFolder, Evidence, FirstValues, RunHeader};
use crate::peers::Peers;
use crate::wire::Decoder;
use crate::{Error, Result};

/// A run that has not started.
pub(crate) trait Resumable {
    fn evidence(&self) -> &dyn Evidence;

    /// Runs the next superstep, unless the run has ended, and returns its digest. Every process must call
    /// it.
    fn rehearse(&mut self, limit: u64) -> Result<u64>;

    /// Of the values, the messages under way, and whether the run has ended.
    fn superstep_digest(&self) -> Result<u64>;

    /// Takes on the state in a checkpoint's `body`. `None` if that is no state of this run. Of a
    /// rehearsal, it keeps only what the master steps did to the program.
    fn restore(&mut self, body: Decoder) -> Option<()>;

    /// Runs the master steps of a restored state, from that of superstep `first` on. Every process
    /// must call it.
    fn replay_master(&mut self, first: u64) -> Result<()>;

    /// What each process would have in a job of that many, unless the run
    /// cannot move between processes. Every process must call it.
    fn shares(&self, _processes: usize) -> Result<Option<Vec<OldShare>>> {
        Ok(None)
    }

    /// Like [`restore`](Self::restore), from the `parts` of such a job that hold this process's slots.
    fn restore_parts(&mut self, _parts: Vec<Part>) -> Option<()> {
        None
    }
}

/// The slots and the first values of one process of another job.
pub(crate) type OldShare = (Range<usize>, FirstValues);

/// The body of one process's checkpoint.
pub(crate) struct Part<'a> {
    pub body: Decoder<'a>,
    /// Those of the whole graph that it owned.
    pub slots: Range<usize>,
    /// Whether this process takes over the messages that it was sending to single vertices.
    pub takes_sent: bool,
}

pub(crate) struct RunCheckpoints<'a> {
    pub(super) folder: &'a CheckpointFolder,
    pub(super) peers: &'a Peers,
    pub(super) run: u64,
    pub(super) header: RunHeader,
}

/// What this process has of a run.
#[derive(Default)]
struct Survey {
    /// The supersteps that it can resume from, ascending.
    usable: Vec<u64>,
    damaged: Option<Name>,
    is_stale: bool,
    notes: Vec<String>,
}

impl<'a> RunCheckpoints<'a> {
    /// For the engine's next run.
    pub fn new(folder: &'a CheckpointFolder, peers: &'a Peers, header: RunHeader) -> Self {
        Self { folder, peers, run: folder.next_run(), header }
    }

    pub fn is_due(&self, supersteps_done: u64) -> bool {
        supersteps_done.is_multiple_of(self.folder.settings.every)
    }

    /// Call it after each superstep of a program whose identity was inferred.
    pub fn record_opening(&mut self, supersteps_done: u64, run: &dyn Resumable) -> Result<()> {
        let mut opening = self.header.opening.unwrap_or_default();
        if supersteps_done == opening.supersteps + 1 && supersteps_done <= Opening::LONGEST {
            opening.add(run.superstep_digest()?);
            self.header.opening = Some(opening);
        }
        Ok(())
    }

    /// Keeps the one before too, in case this one gets damaged. Nothing is removed until every
    /// process has written its file.
    pub fn save(
        &self,
        superstep: u64,
        write_body: &dyn Fn(&mut CheckpointWriter) -> Result<()>,
    ) -> Result<()> {
        let mut writer =
            CheckpointWriter::create(self.folder.path(self.name(superstep)), &self.header)?;
        write_body(&mut writer)?;
        writer.commit()?;
        self.peers.agree("a checkpoint")?;
        let names = self.own(|name| name.run == self.run)?;
        self.folder.remove(&names[..names.len().saturating_sub(2)])?;
        self.folder.remove(&self.of_other_sizes(|name| name.run == self.run)?)
    }

    /// If the job resumes, moves `run` to the newest checkpoint that every process can use. Any later
    /// ones, or all if it starts again, are removed.
    pub fn resume(
        &mut self,
        run: &mut dyn Resumable,
        own_slots: Range<usize>,
        note: &dyn Fn(&str),
    ) -> Result<()> {
        let survey = self.survey(run.evidence())?;
        let resized = self.whole_of_other_sizes()?;
        let all =
            self.peers.all_gather("where to resume", (survey.usable, survey.is_stale, resized))?;
        let note_once = |text: &str| {
            if self.peers.own == 0 {
                note(text);
            }
        };
        if self.folder.settings.resume {
            survey.notes.iter().for_each(|text| note(text));
        }
        let is_common = |superstep: &u64| all.iter().all(|(usable, ..)| usable.contains(superstep));
        let mut newest = all[0].0.iter().copied().rfind(is_common);
        let mut is_stale =
            !self.folder.settings.resume || all.iter().any(|&(_, is_stale, _)| is_stale);

        let mut is_resized = false;
        let is_everywhere = |set: &&FileSet| all.iter().all(|(.., resized)| resized.contains(set));
        for &set in all[0].2.iter().rev().filter(is_everywhere) {
            if Some(set.superstep) <= newest {
                break;
            }
            match self.load_resized(set, run, &own_slots, !is_stale)? {
                Resized::Damaged => continue,
                Resized::Stale(reason) if !is_stale => {
                    note_once(&format!("started again: {reason}"));
                    is_stale = true;
                }
                Resized::Stale(_) => {}
                Resized::Loaded => (newest, is_resized) = (Some(set.superstep), !is_stale),
            }
            break;
        }
        // Later runs may have started from this one's result, so theirs go too.
        if is_stale {
            self.folder.remove(&self.of_other_sizes(|name| name.run >= self.run)?)?;
            return self.folder.remove(&self.own(|name| name.run >= self.run)?);
        }

        if is_resized {
            run.replay_master(0)?;
        } else if let Some(superstep) = newest {
            self.header.opening = self.load(self.name(superstep), run, &note_once)?;
        } else if let Some(name) = survey.damaged {
            return Err(self.unusable(name, "is damaged, and none is left before it"));
        } else if let Some(name) = self.of_other_sizes(|name| name.run == self.run)?.last() {
            note_once(&format!(
                "started again: not every process sees all {} files of a checkpoint",
                name.processes
            ));
        }
        self.peers.agree("resuming")?;
        self.folder
            .remove(&self.own(|name| name.run == self.run && Some(name.superstep) > newest)?)?;
        if let Some(superstep) = newest {
            note_once(&format!("resumed at superstep {superstep}"));
        }
        Ok(())
    }

    /// Fails if a checkpoint is not this run's.
    fn survey(&self, run: &dyn Evidence) -> Result<Survey> {
        let mut survey = Survey::default();
        for name in self.own(|name| name.run == self.run)? {
            let path = self.folder.path(name);
            let file = CheckpointFile::read(&path)?;
            let Some((header, _)) = file.parse()? else {
                survey.notes.push(format!("skipped the damaged checkpoint {}", path.display()));
                survey.damaged = Some(name);
                continue;
            };
            if let Some(other) = header.other_job(&self.folder.job) {
                return Err(self.folder.refusal(name, &other));
            }
            match self.header.compare(&header, run)? {
                Match::Same => survey.usable.push(name.superstep),
                Match::SameWithNote(note) => {
                    survey.usable.push(name.superstep);
                    if self.peers.own == 0 {
                        survey.notes.push(note);
                    }
                }
                Match::Stale(reason) => {
                    survey.is_stale = true;
                    survey.notes.push(format!("started again: {reason}"));
                }
                Match::Foreign(owner) => return Err(self.folder.refusal(name, &owner)),
            }
        }
        survey.notes.dedup();
        Ok(survey)
    }

    /// Returns the opening that the checkpoint records.
    fn load(
        &self,
        name: Name,
        run: &mut dyn Resumable,
        note: &dyn Fn(&str),
    ) -> Result<Option<Opening>> {
        let unfit = || self.unusable(name, "does not hold this program's values and messages");
        let file = CheckpointFile::read(&self.folder.path(name))?;
        let (header, body) = file.parse()?.ok_or_else(unfit)?;
        let mut opening = None;
        let mut rehearsed = 0;
        if let StoredHeader::Version2(stored) = &header {
            opening = stored.opening;
            if let Some(renamed) = self.header.renamed_from(stored) {
                rehearsed = opening.map_or(0, |opening| opening.supersteps.min(Opening::LONGEST));
                if opening != Some(self.rehearse(run, rehearsed)?) {
                    return Err(self.folder.refusal(name, &self.header.other_program(stored)));
                }
                note(&renamed);
            }
        }
        run.restore(body).ok_or_else(unfit)?;
        run.replay_master(rehearsed)?;
        Ok(opening)
    }

    fn rehearse(&self, run: &mut dyn Resumable, supersteps: u64) -> Result<Opening> {
        let mut opening = Opening::default();
        for _ in 0..supersteps {
            opening.add(run.rehearse(self.header.limit)?);
        }
        Ok(opening)
    }

    pub(super) fn unusable(&self, name: Name, cause: &str) -> Error {
        Error::Checkpoint(format!("cannot resume: {} {cause}", self.folder.path(name).display()))
    }

    fn name(&self, superstep: u64) -> Name {
        Name {
            kind: Kind::Run,
            run: self.run,
            superstep,
            process: self.peers.own,
            processes: self.peers.count,
        }
    }

    fn own(&self, wanted: impl Fn(&Name) -> bool) -> Result<Vec<Name>> {
        let mut names = self.folder.names()?;
        names.retain(|name| {
            (name.process, name.processes) == (self.peers.own, self.peers.count) && wanted(name)
        });
        Ok(names)
    }
}
