//! Checkpoints: where they lie, which to resume from, and when to remove them.
//!
//! Each process writes its own files, so a folder on each host serves as well as a shared one. A
//! superstep's checkpoint counts only if every process has its file.

mod file;

use std::fs;
use std::io;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use file::{Identity, Opened};
use serde::Serialize;
use serde::de::DeserializeOwned;
use superstep_storage::StorageError;
use superstep_storage::layout::Layout;

use crate::peers::Peers;
use crate::{Engine, Error, Result, Shard};

/// Where and how often vertex programs save their state.
///
/// The runs of an engine are numbered, so a job of several resumes in the one that it had reached.
/// Partition steps are not saved: they run again.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Checkpoints {
    /// The folder, which is made if it is missing. It serves one job.
    pub folder: PathBuf,
    /// The supersteps from one checkpoint to the next: 10 by default. A run's end is saved too.
    pub every: u64,
    /// Whether to go on from the newest checkpoint, if there is one, rather than start again.
    pub resume: bool,
}

impl Checkpoints {
    /// Checkpoints in `folder`, for a job that starts from its beginning.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), every: 10, resume: false }
    }
}

/// What a file's name says.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Name {
    run: u64,
    superstep: u64,
    process: usize,
    processes: usize,
}

impl Name {
    fn parse(name: &str) -> Option<Self> {
        let words: Vec<_> = name.strip_suffix(".ssc")?.split('-').collect();
        let ["run", run, "superstep", superstep, "process", process, "of", processes] = words[..]
        else {
            return None;
        };
        let (process, processes) = (process.parse().ok()?, processes.parse().ok()?);
        let parsed =
            Self { run: run.parse().ok()?, superstep: superstep.parse().ok()?, process, processes };
        (parsed.text() == name).then_some(parsed)
    }

    fn text(self) -> String {
        let Self { run, superstep, process, processes } = self;
        format!("run-{run}-superstep-{superstep:06}-process-{process}-of-{processes}.ssc")
    }
}

/// An engine's folder of checkpoints.
pub(crate) struct Store {
    settings: Checkpoints,
    job: String,
    runs: AtomicU64,
}

impl Store {
    /// Refuses a folder that another job uses, even if this one would never save anything.
    pub fn open(settings: Checkpoints, job: &str, peers: &Peers) -> Result<Self> {
        if settings.every == 0 {
            return Err(Error::Invalid("checkpoints must be at least one superstep apart".into()));
        }
        fs::create_dir_all(&settings.folder).map_err(StorageError::io(&settings.folder))?;
        let store = Self { settings, job: job.into(), runs: AtomicU64::new(0) };
        let names = store.names()?;
        if let Some(name) = names.iter().find(|name| name.processes != peers.count) {
            let (then, now) = (name.processes, peers.count);
            return Err(store.refusal(*name, &format!("a job of {then} processes, not {now}")));
        }
        for name in names.into_iter().filter(|name| name.process == peers.own) {
            match Opened::new(&store.path(name))?.map(|opened| opened.identity.job) {
                Some(other) if other != job => {
                    return Err(store.refusal(name, &format!("another job: {other}")));
                }
                Some(_) => break,
                None => {}
            }
        }
        Ok(store)
    }

    /// The checkpoints of the engine's next run, which starts from `values`.
    pub fn series<'a>(
        &'a self,
        shard: &Shard<'a>,
        program: String,
        values: &impl Serialize,
    ) -> Result<Series<'a>> {
        let identity = Identity {
            job: self.job.clone(),
            graph: Layout::of(shard.graph()).fingerprint()?,
            program,
            start: file::summed(io::sink(), &self.settings.folder, values)?,
        };
        Ok(Series {
            store: self,
            engine: shard.engine,
            run: self.runs.fetch_add(1, Relaxed),
            identity,
        })
    }

    /// Oldest first.
    fn names(&self) -> Result<Vec<Name>> {
        let folder = &self.settings.folder;
        let entries = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
        let entries = entries.map_err(StorageError::io(folder))?;
        let mut names: Vec<_> =
            entries.iter().filter_map(|entry| Name::parse(entry.file_name().to_str()?)).collect();
        names.sort_unstable();
        Ok(names)
    }

    fn path(&self, name: Name) -> PathBuf {
        self.settings.folder.join(name.text())
    }

    fn refusal(&self, name: Name, owner: &str) -> Error {
        let path = self.path(name);
        Error::Checkpoint(format!(
            "{} is a checkpoint of {owner}; use another folder",
            path.display()
        ))
    }
}

/// The checkpoints of one run.
pub(crate) struct Series<'a> {
    store: &'a Store,
    engine: &'a Engine,
    run: u64,
    identity: Identity,
}

impl Series<'_> {
    pub fn is_due(&self, supersteps_done: u64) -> bool {
        supersteps_done.is_multiple_of(self.store.settings.every)
    }

    /// Keeps the one before too, in case this one gets damaged. Nothing is removed until every
    /// process has written its file.
    pub fn save(&self, superstep: u64, body: &impl Serialize) -> Result<()> {
        file::write(&self.store.path(self.name(superstep)), &self.identity, body)?;
        self.engine.peers.agree("a checkpoint")?;
        self.remove(self.own(|name| name.run == self.run)?.into_iter().rev().skip(2))
    }

    /// The newest checkpoint that every process can read, if the job resumes. Any later ones, or
    /// all if it starts again, are removed.
    pub fn load<T: DeserializeOwned>(&self, fits: impl Fn(&T) -> bool) -> Result<Option<T>> {
        let peers = &self.engine.peers;
        let mut sound = Vec::new();
        let mut damaged = None;
        for name in self.own(|name| name.run == self.run)? {
            match self.open(name)? {
                Some(_) => sound.push(name.superstep),
                None if self.store.settings.resume => {
                    let path = self.store.path(name);
                    self.engine.note(&format!("skipped the damaged checkpoint {}", path.display()));
                    damaged = Some(path);
                }
                None => {}
            }
        }
        let all = peers.all_gather("where to resume", sound)?;
        if !self.store.settings.resume {
            return self.remove(self.own(|name| name.run >= self.run)?).map(|()| None);
        }

        let common = all[0].iter().copied().rfind(|step| all.iter().all(|own| own.contains(step)));
        let unusable = |path: PathBuf, cause: &str| {
            Error::Checkpoint(format!("cannot resume: {} {cause}", path.display()))
        };
        let body = match (common, damaged) {
            (None, Some(path)) => {
                return Err(unusable(path, "is damaged, and none is left before it"));
            }
            (None, None) => None,
            (Some(superstep), _) => {
                let name = self.name(superstep);
                let body = self.open(name)?.and_then(Opened::body).filter(fits);
                let cause = "does not hold this program's values and messages";
                Some(body.ok_or_else(|| unusable(self.store.path(name), cause))?)
            }
        };
        peers.agree("resuming")?;
        self.remove(self.own(|name| name.run == self.run && Some(name.superstep) > common)?)?;
        if let Some(superstep) = common.filter(|_| peers.own == 0) {
            self.engine.note(&format!("resumed at superstep {superstep}"));
        }
        Ok(body)
    }

    /// `None` if it is damaged, and an error if it is not this run's.
    fn open(&self, name: Name) -> Result<Option<Opened>> {
        let Some(opened) = Opened::new(&self.store.path(name))? else { return Ok(None) };
        let (found, own) = (&opened.identity, &self.identity);
        let owner = match () {
            () if found == own => return Ok(Some(opened)),
            () if found.job != own.job => format!("another job: {}", found.job),
            () if found.graph != own.graph => "another graph".into(),
            () if found.program != own.program => {
                format!("{}, not of {}", found.program, own.program)
            }
            () => "a run that started from other values".into(),
        };
        Err(self.store.refusal(name, &owner))
    }

    fn name(&self, superstep: u64) -> Name {
        let Peers { own: process, count: processes, .. } = self.engine.peers;
        Name { run: self.run, superstep, process, processes }
    }

    fn own(&self, wanted: impl Fn(&Name) -> bool) -> Result<Vec<Name>> {
        let mut names = self.store.names()?;
        names.retain(|name| name.process == self.engine.peers.own && wanted(name));
        Ok(names)
    }

    fn remove(&self, names: impl IntoIterator<Item = Name>) -> Result<()> {
        for path in names.into_iter().map(|name| self.store.path(name)) {
            fs::remove_file(&path).map_err(StorageError::io(&path))?;
        }
        Ok(())
    }
}
