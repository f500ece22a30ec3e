//! An engine's folder of checkpoints.

use std::fs;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use superstep_storage::StorageError;

use super::file::CheckpointFile;
use super::name::{Kind, Name};
use super::{Checkpoints, Job};
use crate::peers::Peers;
use crate::{Error, Identity, Result};

pub(crate) struct CheckpointFolder {
    pub(super) settings: Checkpoints,
    pub job: Job,
    runs: AtomicU64,
    loops: AtomicU64,
}

impl CheckpointFolder {
    /// Refuses a folder that another job uses, even if this one would never save anything.
    pub fn open(settings: Checkpoints, job: Job, peers: &Peers) -> Result<Self> {
        if settings.every == 0 {
            return Err(Error::Invalid("checkpoints must be at least one superstep apart".into()));
        }
        fs::create_dir_all(&settings.folder).map_err(StorageError::io(&settings.folder))?;
        let folder = Self { settings, job, runs: AtomicU64::new(0), loops: AtomicU64::new(0) };
        let names = folder.names()?;
        for name in names.into_iter().filter(|name| name.process == peers.own) {
            if let Some((header, _)) = CheckpointFile::read(&folder.path(name))?.parse()? {
                return match header.other_job(&folder.job) {
                    Some(other) => Err(folder.refusal(name, &other)),
                    None => Ok(folder),
                };
            }
        }
        Ok(folder)
    }

    /// The number of the run that is starting.
    pub(super) fn next_run(&self) -> u64 {
        self.runs.fetch_add(1, Relaxed)
    }

    /// The same for a loop of rounds. These are counted apart.
    pub(super) fn next_loop(&self) -> u64 {
        self.loops.fetch_add(1, Relaxed)
    }

    /// Whether any process has a checkpoint of the next run that is of this program.
    pub fn has_program(&self, program: &Identity, debug_text: &str, peers: &Peers) -> Result<bool> {
        let run = self.runs.load(Relaxed);
        let mut is_here = false;
        for name in
            self.names()?.into_iter().filter(|name| name.run == run && name.process == peers.own)
        {
            if let Some((header, _)) = CheckpointFile::read(&self.path(name))?.parse()? {
                is_here = header.is_of(program, debug_text);
                break;
            }
        }
        Ok(peers.all_gather("whose checkpoints there are", is_here)?.contains(&true))
    }

    /// Oldest first.
    pub(super) fn names(&self) -> Result<Vec<Name>> {
        self.names_of(Kind::Run)
    }

    pub(super) fn names_of(&self, kind: Kind) -> Result<Vec<Name>> {
        let folder = &self.settings.folder;
        let mut names = Vec::new();
        for entry in fs::read_dir(folder).map_err(StorageError::io(folder))? {
            let file_name = entry.map_err(StorageError::io(folder))?.file_name();
            names.extend(file_name.to_str().and_then(Name::parse).filter(|name| name.kind == kind));
        }
        names.sort_unstable();
        Ok(names)
    }

    pub(super) fn path(&self, name: Name) -> PathBuf {
        self.settings.folder.join(name.text())
    }

    pub(super) fn remove(&self, names: &[Name]) -> Result<()> {
        for &name in names {
            let path = self.path(name);
            match fs::remove_file(&path) {
                // Every process removes the files of a job of another size.
                Err(cause) if cause.kind() == ErrorKind::NotFound => {}
                outcome => outcome.map_err(StorageError::io(&path))?,
            }
        }
        Ok(())
    }

    pub(super) fn refusal(&self, name: Name, owner: &str) -> Error {
        let path = self.path(name);
        Error::Checkpoint(format!(
            "{} is a checkpoint of {owner}; use another folder",
            path.display()
        ))
    }
}
