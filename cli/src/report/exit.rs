//! How a command ends: 0 on success, 1 on bad input or a failed run, 2 on bad usage.

use std::io::{self, ErrorKind, Write};
use std::process::{self, ExitCode};
use std::sync::Once;

use superstep::StorageError;
use superstep::wording::{self, Setting};

/// A mistake in the arguments that shows only after they are parsed.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct UsageError(pub String);

impl UsageError {
    /// For `map_err` on a call whose only invalid values can be the user's arguments.
    pub(crate) fn if_invalid(error: StorageError) -> anyhow::Error {
        match error {
            StorageError::Invalid(cause) => Self(cause).into(),
            other => other.into(),
        }
    }
}

/// Prints the error, if there is one, and picks the exit code.
pub(crate) fn report(outcome: anyhow::Result<()>) -> ExitCode {
    match outcome {
        Err(error) if !is_closed_pipe(&error) => {
            tell_error(&error);
            ExitCode::from(if error.is::<UsageError>() { 2 } else { 1 })
        }
        _ => ExitCode::SUCCESS,
    }
}

/// Ends the process because a peer or an input has failed, whatever its main thread is doing.
pub(crate) fn at_once(error: &superstep::Error) {
    superstep::launch::clean_up();
    tell_error(error);
    process::exit(1)
}

/// Two threads can learn of one failure.
fn tell_error(error: &dyn std::fmt::Display) {
    static TOLD: Once = Once::new();
    TOLD.call_once(|| tell(&format!("error: {error:#}")));
}

pub(crate) fn note(text: &str) {
    tell(&format!("note: {text}"));
}

/// Prints a line on stderr. Unlike `eprintln!`, it does not panic if nobody is listening.
pub(crate) fn tell(line: &str) {
    let line = with_flags(line);
    // Names from a user's file must not steer the terminal.
    let line = line.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}");
    // In one write, since the processes of a job may share the stream.
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// Words each setting that a library's message names as the flag that sets it.
fn with_flags(message: &str) -> String {
    let mut arguments = Vec::new();
    for argument in superstep::launch::arguments() {
        let argument = argument.to_string_lossy();
        // A path may be joined to its flag, as in `--vertices=FILE`.
        arguments.extend(argument.split_once('=').map(|(_, value)| value.to_owned()));
        arguments.push(argument.into_owned());
    }
    wording::reword(message, &arguments, flag)
}

fn flag(setting: Setting) -> String {
    match (setting.name, setting.value) {
        ("day_first", Some("false")) => "--month-first".into(),
        ("suggest_eps", None) => "`dencast suggest-eps`".into(),
        ("output", None) => "-o".into(),
        _ => setting.long_flag(),
    }
}

/// Whether the reader of our output has left, as `head` does once it has enough.
pub(crate) fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.chain().any(|error| {
        let cause = match error.downcast_ref() {
            Some(StorageError::Io { cause, .. }) => Some(cause),
            _ => error.downcast_ref::<io::Error>(),
        };
        cause.is_some_and(|cause| cause.kind() == ErrorKind::BrokenPipe)
    })
}
