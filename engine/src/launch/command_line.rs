//! How this process was started, which is how its workers are started too.

use std::ffi::OsString;
use std::process::Command;
use std::sync::OnceLock;
use std::{env, io};

struct Interpreted {
    interpreter: OsString,
    script: Vec<OsString>,
    arguments: Vec<OsString>,
}

static INTERPRETED: OnceLock<Interpreted> = OnceLock::new();

/// Says that this process is an `interpreter`, which was given the words of `script` and then the job's own
/// `arguments`. Only the first call counts.
pub fn set_interpreter(interpreter: OsString, script: Vec<OsString>, arguments: Vec<OsString>) {
    INTERPRETED.get_or_init(|| Interpreted { interpreter, script, arguments });
}

/// The arguments after the name of the program or the script.
pub fn arguments() -> Vec<OsString> {
    match INTERPRETED.get() {
        Some(interpreted) => interpreted.arguments.clone(),
        None => env::args_os().skip(1).collect(),
    }
}

/// A command that starts this program again, with the same arguments.
#[cfg_attr(not(all(unix, feature = "cluster")), allow(dead_code))]
pub(super) fn again() -> io::Result<Command> {
    let mut command;
    if let Some(Interpreted { interpreter, script, .. }) = INTERPRETED.get() {
        command = Command::new(interpreter);
        command.args(script);
    } else {
        command = Command::new(env::current_exe()?);
    }
    command.args(arguments());
    Ok(command)
}
