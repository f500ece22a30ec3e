//! The checkpoints of a loop of partition steps. `docs/formats.md` specifies their files.
//!
//! They only save time. So one that is of other work, or is damaged, is never an error: the loop starts again.

use std::time::{Duration, Instant};

use super::CheckpointFolder;
use super::file::{CheckpointFile, CheckpointWriter};
use super::name::{Kind, Name};
use crate::peers::Peers;
use crate::program::digest;
use crate::wire::Decoder;
use crate::{Identity, Result};

const MAGIC: [u8; 8] = *b"\x89SSL\r\n\x1a\n";
const VERSION: u32 = 1;

/// A round is saved if this long has passed since the last, however few rounds that took.
const LONGEST_UNSAVED: Duration = Duration::from_secs(60);

pub(crate) struct LoopCheckpoints<'a> {
    folder: &'a CheckpointFolder,
    peers: &'a Peers,
    number: u64,
    rounds: u64,
    /// Of the job, the loop's identity and its rounds.
    digest: u64,
    /// The rounds that were done at the last checkpoint, and when that was.
    saved: (u64, Instant),
}

impl<'a> LoopCheckpoints<'a> {
    /// For the engine's next loop.
    pub fn new(
        folder: &'a CheckpointFolder,
        peers: &'a Peers,
        identity: &Identity,
        rounds: u64,
    ) -> Self {
        let digest =
            digest(&(folder.job.identity.digest, identity.digest, identity.values_read, rounds))
                .unwrap_or_default();
        Self {
            folder,
            peers,
            number: folder.next_loop(),
            rounds,
            digest,
            saved: (0, Instant::now()),
        }
    }

    /// Gives `restore` the newest state that every process has, if the job resumes, and returns the rounds done.
    pub fn resume(
        &mut self,
        restore: &mut dyn FnMut(Decoder) -> Result<()>,
        note: &dyn Fn(&str),
    ) -> Result<u64> {
        let names = self.names()?;
        let mut usable = Vec::new();
        for &name in names.iter().filter(|name| self.is_own(name) && self.folder.settings.resume) {
            if self.body(&CheckpointFile::read(&self.folder.path(name))?)?.is_some() {
                usable.push(name.superstep);
            }
        }
        let all = self.peers.all_gather("where to resume", usable)?;
        let done = all[0]
            .iter()
            .copied()
            .rfind(|done| all.iter().all(|usable| usable.contains(done)))
            .unwrap_or(0);
        if done > 0 {
            let file = CheckpointFile::read(&self.folder.path(self.name(done)))?;
            restore(self.body(&file)?.unwrap_or(Decoder::new(&[])))?;
        }
        if self.peers.own == 0 && self.folder.settings.resume && !names.is_empty() {
            note(&match done {
                0 => "started a step again: its checkpoints are of other input or processes, or not whole".into(),
                _ if self.rounds == u64::MAX => format!("resumed at round {done}"),
                _ => format!("resumed at round {done} of {}", self.rounds),
            });
        }
        self.saved.0 = done;
        self.keep_only(&[done])?;
        Ok(done)
    }

    /// Whether to save now. Every process must call it after each round. The last is saved if an earlier one was.
    pub fn is_due(&self, done: u64, is_last: bool) -> Result<bool> {
        let (before, since) = self.saved;
        let is_due = done.is_multiple_of(self.folder.settings.every)
            || (is_last && before > 0)
            || since.elapsed() >= LONGEST_UNSAVED;
        Ok(self.peers.all_gather("whether to save a round", is_due)?.contains(&true))
    }

    pub fn save(
        &mut self,
        done: u64,
        write: &dyn Fn(&mut CheckpointWriter) -> Result<()>,
    ) -> Result<()> {
        let (before, _) = self.saved;
        let mut writer = CheckpointWriter::empty(self.folder.path(self.name(done)))?;
        writer.write(&(MAGIC, VERSION, self.digest))?;
        write(&mut writer)?;
        writer.commit()?;
        self.peers.agree("a checkpoint")?;
        self.saved = (done, Instant::now());
        self.keep_only(&[before, done])
    }

    fn body<'f>(&self, file: &'f CheckpointFile) -> Result<Option<Decoder<'f>>> {
        let Some(mut decoder) = file.contents() else { return Ok(None) };
        match decoder.read::<([u8; 8], u32, u64)>() {
            Ok((MAGIC, VERSION, digest)) => Ok((digest == self.digest).then_some(decoder)),
            Ok((MAGIC, version, _)) => Err(file.later_version(version, VERSION)),
            _ => Ok(None),
        }
    }

    /// Removes this process's other files, and those of a job of another size.
    fn keep_only(&self, rounds: &[u64]) -> Result<()> {
        let mut names = self.names()?;
        names.retain(|name| {
            name.processes != self.peers.count
                || (self.is_own(name) && !rounds.contains(&name.superstep))
        });
        self.folder.remove(&names)
    }

    fn names(&self) -> Result<Vec<Name>> {
        let mut names = self.folder.names_of(Kind::Loop)?;
        names.retain(|name| name.run == self.number);
        Ok(names)
    }

    fn is_own(&self, name: &Name) -> bool {
        *name == self.name(name.superstep)
    }

    fn name(&self, done: u64) -> Name {
        Name {
            kind: Kind::Loop,
            run: self.number,
            superstep: done,
            process: self.peers.own,
            processes: self.peers.count,
        }
    }
}
