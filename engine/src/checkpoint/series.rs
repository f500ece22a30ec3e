//! The checkpoints of one run: saving them, and choosing the one to resume from.

use super::file::{CheckpointFile, CheckpointWriter};
use super::header::{Match, StoredHeader};
use super::name::Name;
use super::{CheckpointFolder, Evidence, RunHeader};
use crate::peers::Peers;
use crate::wire::Decoder;
use crate::{Error, Result};

/// A run that has not started.
pub(crate) trait Resumable: Evidence {
    /// Takes on the state in a checkpoint's `body`. `None` if that is no state of this run.
    fn restore(&mut self, body: Decoder) -> Option<()>;
}

pub(crate) struct RunCheckpoints<'a> {
    folder: &'a CheckpointFolder,
    peers: &'a Peers,
    run: u64,
    header: RunHeader,
}

/// What this process has of a run.
#[derive(Default)]
struct Survey {
    /// The supersteps that it can resume from, ascending.
    usable: Vec<u64>,
    damaged: Option<Name>,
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

    pub fn record_first_superstep(&mut self, digest: u64) {
        self.header.first_superstep = Some(digest);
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
        self.folder.remove(&names[..names.len().saturating_sub(2)])
    }

    /// If the job resumes, moves `run` to the newest checkpoint that every process can use. Any later
    /// ones, or all if it starts again, are removed. Returns whether `run` was moved.
    pub fn resume(&mut self, run: &mut dyn Resumable, note: &dyn Fn(&str)) -> Result<bool> {
        let survey = self.survey(run)?;
        let usable = self.peers.all_gather("where to resume", survey.usable)?;
        if !self.folder.settings.resume {
            self.folder.remove(&self.own(|name| name.run >= self.run)?)?;
            return Ok(false);
        }
        survey.notes.iter().for_each(|text| note(text));

        let is_common = |superstep: &u64| usable.iter().all(|own| own.contains(superstep));
        let newest = usable[0].iter().copied().rfind(is_common);
        if let Some(superstep) = newest {
            self.load(self.name(superstep), run)?;
        } else if let Some(name) = survey.damaged {
            return Err(self.unusable(name, "is damaged, and none is left before it"));
        }
        self.peers.agree("resuming")?;
        self.folder
            .remove(&self.own(|name| name.run == self.run && Some(name.superstep) > newest)?)?;
        if let Some(superstep) = newest
            && self.peers.own == 0
        {
            note(&format!("resumed at superstep {superstep}"));
        }
        Ok(newest.is_some())
    }

    /// Fails if a checkpoint is not this run's.
    fn survey(&self, run: &mut dyn Evidence) -> Result<Survey> {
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
                Match::Stale(reason) => survey.notes.push(format!("started again: {reason}")),
                Match::Foreign(owner) => return Err(self.folder.refusal(name, &owner)),
            }
        }
        survey.notes.dedup();
        Ok(survey)
    }

    fn load(&mut self, name: Name, run: &mut dyn Resumable) -> Result<()> {
        let file = CheckpointFile::read(&self.folder.path(name))?;
        if let Some((header, body)) = file.parse()?
            && run.restore(body).is_some()
        {
            if let StoredHeader::Version2(header) = header {
                self.header.first_superstep = header.first_superstep;
            }
            return Ok(());
        }
        Err(self.unusable(name, "does not hold this program's values and messages"))
    }

    fn unusable(&self, name: Name, cause: &str) -> Error {
        Error::Checkpoint(format!("cannot resume: {} {cause}", self.folder.path(name).display()))
    }

    fn name(&self, superstep: u64) -> Name {
        Name { run: self.run, superstep, process: self.peers.own, processes: self.peers.count }
    }

    fn own(&self, wanted: impl Fn(&Name) -> bool) -> Result<Vec<Name>> {
        let mut names = self.folder.names()?;
        names.retain(|name| name.process == self.peers.own && wanted(name));
        Ok(names)
    }
}
