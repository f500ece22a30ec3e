//! Explains the SIGBUS that comes from reading a mapped file which another program has cut short.
#![allow(unsafe_code)]

use crate::{Error, Result};

/// From now on, such a signal calls `report` on another thread, on Unix. That should end the process.
/// Otherwise, or if the signal has another cause, the process dies of it.
pub fn on_overwritten_input(report: fn(&Error)) -> Result<()> {
    install(report).map_err(|cause| Error::Threads(format!("cannot watch for signals: {cause}")))
}

#[cfg(unix)]
fn install(report: fn(&Error)) -> std::io::Result<()> {
    use signal_hook::consts::SIGBUS;

    // The standard library's handler would be called first, and lets the signal kill the process.
    // SAFETY: this sets the default action, which runs no code of ours.
    unsafe { libc::signal(SIGBUS, libc::SIG_DFL) };
    // The thread that faulted does so again and again, until this one has ended the process.
    let mut signals = signal_hook::iterator::Signals::new([SIGBUS])?;
    std::thread::Builder::new().name("bus errors".into()).spawn(move || {
        for signal in &mut signals {
            if let Err(error) = superstep_storage::check_mapped_files() {
                report(&error.into());
            }
            super::clean_up();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    })?;
    Ok(())
}

#[cfg(not(unix))]
fn install(_: fn(&Error)) -> std::io::Result<()> {
    Ok(())
}
