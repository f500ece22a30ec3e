//! The commands of `dencast`, one a file.

mod backtest;
mod choices;
mod cluster;
mod dbscan;
mod fit;
mod graph;
mod hdbscan;
mod mopso;
mod predict;
mod selection;
mod suggest_eps;
mod training;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::args::command_line;
use crate::args::completions::Completions;
use crate::job::JobArgs;
use crate::report::exit;

/// Density clustering and forecasting on the Superstep graph engine
#[derive(Parser)]
#[command(name = "dencast", version, max_term_width = 100)]
#[command(after_help = "\
Examples:
  dencast dbscan points.csv --eps 0.3 --min-samples 10 --plot clusters.png
  dencast hdbscan points.csv --min-cluster-size 20 --summary clusters.csv
  dencast cluster edges.txt --min-pts 10 -o clusters.csv
  dencast fit past.csv --target power -o model && dencast predict model tomorrow.csv")]
pub(crate) struct Dencast {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    job: JobArgs,
}

#[derive(Subcommand)]
enum Command {
    Cluster(cluster::Cluster),
    Dbscan(dbscan::Dbscan),
    Hdbscan(hdbscan::Hdbscan),
    Mopso(mopso::Mopso),
    SuggestEps(suggest_eps::SuggestEps),
    Graph(graph::Graph),
    Fit(fit::Fit),
    Predict(predict::Predict),
    Backtest(backtest::Backtest),
    #[command(
        after_help = "Example:\n  dencast completions fish > ~/.config/fish/completions/dencast.fish"
    )]
    Completions(Completions),
}

/// Runs `dencast` on the arguments of this process.
pub fn dencast() -> ExitCode {
    let Dencast { command, job } = Dencast::parse_from(command_line("dencast"));
    exit::report(match command {
        Command::Cluster(cluster) => cluster.run(&job),
        Command::Dbscan(dbscan) => dbscan.run(&job),
        Command::Hdbscan(hdbscan) => hdbscan.run(&job),
        Command::Mopso(mopso) => mopso.run(&job),
        Command::SuggestEps(suggest) => suggest.run(&job),
        Command::Graph(graph) => graph.run(&job),
        Command::Fit(fit) => fit.run(&job),
        Command::Predict(predict) => predict.run(&job),
        Command::Backtest(backtest) => backtest.run(&job),
        Command::Completions(completions) => completions.run(Dencast::command()),
    })
}
