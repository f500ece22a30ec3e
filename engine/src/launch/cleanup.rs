//! Removes unfinished files when a process ends without running its destructors.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Child;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};

use crate::{Error, Result, atomic};

/// What must not outlive this process.
pub(super) struct Leftovers {
    /// Where this process writes through an `AtomicFile`.
    folders: Vec<PathBuf>,
    pub scratch: Vec<PathBuf>,
    pub workers: Vec<Child>,
    /// The unfinished files that the workers have told of.
    pub workers_files: Vec<PathBuf>,
    /// The workers' checkpoint folder, and the temporary files that it held before they started.
    pub checkpoints: Option<(PathBuf, Vec<PathBuf>)>,
}

static LEFTOVERS: Mutex<Leftovers> = Mutex::new(Leftovers {
    folders: Vec::new(),
    scratch: Vec::new(),
    workers: Vec::new(),
    workers_files: Vec::new(),
    checkpoints: None,
});

/// In a supervised worker: how to report a file that must be removed if the worker is killed.
pub(super) static TELL_SUPERVISOR: OnceLock<fn(&Path)> = OnceLock::new();

static SIGNALLED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

pub(super) fn leftovers() -> MutexGuard<'static, Leftovers> {
    LEFTOVERS.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Leftovers {
    /// Kills the workers, frozen ones too, and removes what they were writing.
    pub(super) fn end_workers(&mut self) {
        self.workers.iter_mut().for_each(|worker| drop(worker.kill()));
        self.workers.drain(..).for_each(|mut worker| drop(worker.wait()));
        self.workers_files.drain(..).for_each(|file| remove(&file));
        if let Some((folder, older)) = self.checkpoints.take() {
            temporary_files(&folder).filter(|file| !older.contains(file)).for_each(|f| remove(&f));
        }
    }

    pub(super) fn remove_all(&mut self) {
        self.end_workers();
        self.folders
            .iter()
            .flat_map(|folder| open_temporary_files(folder))
            .for_each(|f| remove(&f));
        self.scratch.iter().for_each(|path| remove(path));
    }
}

/// Removes this process's unfinished files. Call it before an exit that runs no destructors.
pub fn clean_up() {
    yield_to_signal();
    leftovers().remove_all();
}

/// From now on, Ctrl-C and SIGTERM [clean up](clean_up) first, on Unix. The process still dies of
/// the signal, so that a shell loop around it stops too.
pub fn clean_up_on_signals() -> Result<()> {
    static INSTALLED: AtomicBool = AtomicBool::new(false);
    if INSTALLED.swap(true, SeqCst) {
        return Ok(());
    }
    install().map_err(|cause| Error::Threads(format!("cannot watch for signals: {cause}")))
}

#[cfg(unix)]
fn install() -> std::io::Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM};

    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
    std::thread::Builder::new().name("signals".into()).spawn(move || {
        for signal in &mut signals {
            // Held to the end, so that no worker is started in the meantime.
            let mut leftovers = leftovers();
            leftovers.remove_all();
            // The first process of a container cannot die of its own signal.
            if std::process::id() == 1 {
                signal_hook::low_level::exit(128 + signal);
            }
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    })?;
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, SIGNALLED.clone())?;
    }
    Ok(())
}

#[cfg(not(unix))]
fn install() -> std::io::Result<()> {
    Ok(())
}

/// Waits to die if a signal has come, since whatever went wrong after it is not worth reporting.
pub(super) fn yield_to_signal() {
    while SIGNALLED.load(SeqCst) {
        std::thread::park();
    }
}

/// Has the temporary file of the writer at `output` removed, however this process ends. Call it
/// once the writer is open, so that a supervisor can be told the file's name.
pub fn watch_output(output: &Path) {
    if let Some(folder) = atomic::replaced_file(output).as_deref().and_then(Path::parent) {
        watch_folder(folder);
        open_temporary_files(folder).iter().for_each(|file| tell_supervisor(file));
    }
}

pub(super) fn watch_folder(folder: &Path) {
    leftovers().folders.push(folder.into());
}

fn tell_supervisor(file: &Path) {
    if let Some(tell) = TELL_SUPERVISOR.get() {
        tell(file);
    }
}

/// A file or folder that is removed when this is dropped, or the job is stopped.
#[derive(Debug)]
pub struct Scratch(PathBuf);

impl Scratch {
    /// A new, private folder among the system's temporary files.
    pub fn folder() -> Result<Self> {
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let folder = builder.prefix("superstep-").tempdir().map_err(|cause| {
            Error::Invalid(format!("cannot make a temporary folder (set TMPDIR): {cause}"))
        })?;
        Ok(Self::at(folder.keep()))
    }

    /// Takes charge of whatever is, or will be, at `path`.
    pub fn at(path: PathBuf) -> Self {
        leftovers().scratch.push(path.clone());
        tell_supervisor(&path);
        Self(path)
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        remove(&self.0);
        leftovers().scratch.retain(|path| *path != self.0);
    }
}

fn remove(path: &Path) {
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}

fn entries(folder: &Path) -> impl Iterator<Item = fs::DirEntry> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten()
}

/// The files in `folder` that an `AtomicFile` has begun.
pub(super) fn temporary_files(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let is_temporary = |name: &str| name.starts_with(".superstep-") && name.ends_with(".tmp");
    entries(folder)
        .filter(move |entry| entry.file_name().to_str().is_some_and(is_temporary))
        .map(|entry| entry.path())
}

/// Other jobs may be writing to the same folder: ours are the files that we hold open.
#[cfg(unix)]
fn open_temporary_files(folder: &Path) -> Vec<PathBuf> {
    use std::os::unix::fs::MetadataExt;

    let inode = |path: &Path| fs::metadata(path).ok().map(|file| file.ino());
    let open: Vec<_> = entries(Path::new("/dev/fd")).filter_map(|fd| inode(&fd.path())).collect();
    temporary_files(folder).filter(|file| inode(file).is_some_and(|i| open.contains(&i))).collect()
}

#[cfg(not(unix))]
fn open_temporary_files(_: &Path) -> Vec<PathBuf> {
    Vec::new()
}
