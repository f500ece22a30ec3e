//! The commands of `superstep`, one a file.

mod balance;
mod export;
mod generate;
mod generate_points;
mod import;
mod info;
mod run;

use std::env;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::completions::Completions;
use crate::exit::{self, UsageError};
use crate::job::JobArgs;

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
    let (binary, first) = (Superstep::command(), env::args_os().nth(1).unwrap_or_default());
    if let Some(algorithm) =
        binary.find_subcommand("run").and_then(|run| run.find_subcommand(first))
    {
        let hint = format!("did you mean `superstep run {}`?", algorithm.get_name());
        return exit::report(Err(UsageError(hint).into()));
    }
    let Superstep { command, job } = Superstep::parse();
    exit::report(match command {
        Command::Import(import) => import.run(&job),
        Command::Export(export) => export.run(&job),
        Command::Info(info) => info.run(&job),
        Command::Generate(generate) => generate.run(&job),
        Command::Run(run) => run.run(&job),
        Command::Completions(completions) => completions.run(binary),
    })
}
