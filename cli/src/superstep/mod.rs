//! The commands of `superstep`, one a file.

mod export;
mod generate;
mod generate_points;
mod import;
mod info;
mod run;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::args::command_line;
use crate::args::completions::Completions;
use crate::job::JobArgs;
use crate::report::exit::{self, UsageError};

/// A vertex-centric graph engine
#[derive(Parser)]
#[command(
    name = "superstep",
    version,
    max_term_width = 100,
    after_help = "\
Example:
  superstep import edges.txt --undirected -o graph.ssg
  superstep info graph.ssg"
)]
pub(crate) struct Superstep {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    job: JobArgs,
}

#[derive(Subcommand)]
enum Command {
    Import(import::Import),
    Export(export::Export),
    Info(info::Info),
    Generate(generate::Generate),
    Run(run::Run),
    #[command(
        after_help = "Example:\n  superstep completions fish > ~/.config/fish/completions/superstep.fish"
    )]
    Completions(Completions),
}

/// Runs `superstep` on the arguments of this process.
pub fn superstep() -> ExitCode {
    let Superstep { command, job } = match Superstep::try_parse_from(command_line("superstep")) {
        Ok(parsed) => parsed,
        Err(error) => {
            return exit::report(Err(missing_run().unwrap_or_else(|| error.exit()).into()));
        }
    };
    exit::report(match command {
        Command::Import(import) => import.run(&job),
        Command::Export(export) => export.run(&job),
        Command::Info(info) => info.run(&job),
        Command::Generate(generate) => generate.run(&job),
        Command::Run(run) => run.run(&job),
        Command::Completions(completions) => completions.run(Superstep::command()),
    })
}

/// The hint for an algorithm that is given as a command.
fn missing_run() -> Option<UsageError> {
    let binary = Superstep::command();
    let algorithm =
        binary.find_subcommand("run")?.find_subcommand(superstep::launch::arguments().first()?)?;
    Some(UsageError(format!("did you mean `superstep run {}`?", algorithm.get_name())))
}
