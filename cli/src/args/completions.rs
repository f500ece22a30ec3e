//! The `completions` command of both binaries.

use std::io::{self, Write};

use anyhow::{Context, Result};
use clap::{Args, Command};
use clap_complete::Shell;

/// Print a script that completes commands and flags in a shell
#[derive(Args)]
pub(crate) struct Completions {
    /// The shell that will read it
    shell: Shell,
}

impl Completions {
    pub(crate) fn run(self, mut binary: Command) -> Result<()> {
        // Into memory, because the generator panics if a write fails.
        let (name, mut script) = (binary.get_name().to_owned(), Vec::new());
        clap_complete::generate(self.shell, &mut binary, name, &mut script);
        io::stdout().write_all(&script).context("standard output")
    }
}
