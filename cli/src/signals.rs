//! Removes unfinished outputs when the process is told to stop.
//!
//! A signal runs no destructors, so an `AtomicFile` would leave its temporary file behind.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::{fs, io, thread};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;

/// How the name of an `AtomicFile`'s temporary file begins.
const TEMPORARY_PREFIX: &str = ".superstep-";

static OUTPUT_FOLDERS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// From now on, Ctrl-C and SIGTERM clean up first. The process still dies of the signal, so that
/// a shell loop around it stops too.
pub(crate) fn install() -> io::Result<()> {
    let mut signals = Signals::new([SIGINT, SIGTERM])?;
    thread::Builder::new().name("signals".into()).spawn(move || {
        for signal in &mut signals {
            let folders = OUTPUT_FOLDERS.lock().unwrap_or_else(PoisonError::into_inner);
            folders.iter().for_each(|folder| remove_our_temporary_files(folder));
            let _ = emulate_default_handler(signal);
        }
    })?;
    Ok(())
}

/// Notes that `output`, whose links are resolved, is about to be written.
pub(crate) fn watch(output: &Path) {
    let mut folders = OUTPUT_FOLDERS.lock().unwrap_or_else(PoisonError::into_inner);
    folders.extend(output.parent().map(PathBuf::from));
}

/// Other jobs may be writing to the same folder: ours are the files that we hold open.
fn remove_our_temporary_files(folder: &Path) {
    let entries = |folder: &Path| fs::read_dir(folder).into_iter().flatten().flatten();
    let inode = |entry: &fs::DirEntry| fs::metadata(entry.path()).ok().map(|file| file.ino());
    let open: Vec<u64> = entries(Path::new("/dev/fd")).filter_map(|entry| inode(&entry)).collect();
    for entry in entries(folder) {
        let temporary = entry.file_name().to_string_lossy().starts_with(TEMPORARY_PREFIX);
        if temporary && inode(&entry).is_some_and(|inode| open.contains(&inode)) {
            let _ = fs::remove_file(entry.path());
        }
    }
}
