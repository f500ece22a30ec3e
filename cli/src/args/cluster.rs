//! The flags that spread a command over processes, and keep checkpoints of it.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, value_parser};
use superstep::Placement;
use superstep::launch::Launch;

use crate::args::choice::one_of;
use crate::args::values;

#[derive(Args)]
pub(crate) struct ProcessArgs {
    /// Start and supervise this many processes on this machine
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    processes: Option<u16>,
    /// Join this cluster: one host:port a line, with the shared secret in SUPERSTEP_SECRET
    #[arg(long, value_name = "FILE", requires = "process", conflicts_with = "processes")]
    hosts: Option<PathBuf>,
    /// This process's place in --hosts, from 0
    #[arg(long, value_name = "I", requires = "hosts", conflicts_with = "processes")]
    process: Option<usize>,
    /// Listen here, such as on 0.0.0.0, and not on this process's own line of --hosts
    #[arg(long, value_name = "ADDRESS", requires = "hosts", conflicts_with = "processes")]
    listen: Option<String>,
    /// Give up on a process that is silent for this long, or takes twice as long to arrive
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds)]
    #[arg(default_value_t = Launch::default().timeout.as_secs_f64())]
    timeout: f64,
}

#[derive(Args)]
#[command(next_help_heading = "Processes and checkpoints")]
pub(crate) struct ClusterArgs {
    #[command(flatten)]
    processes: ProcessArgs,
    /// Which process holds each edge
    #[arg(long, value_parser = one_of(Placement::ALL), default_value_t = Launch::default().placement)]
    placement: Placement,
    /// Keep checkpoints in this folder
    #[arg(long, value_name = "DIR")]
    checkpoint: Option<PathBuf>,
    /// The supersteps or rounds between checkpoints
    #[arg(long, value_name = "N", requires = "checkpoint")]
    #[arg(value_parser = value_parser!(u64).range(1..))]
    #[arg(default_value_t = Launch::default().checkpoint_every)]
    checkpoint_every: u64,
    /// Go on from the newest checkpoint, if there is one
    #[arg(long, requires = "checkpoint")]
    resume: bool,
    /// Restart from the last checkpoint at most this often, when a process dies or freezes
    #[arg(long, value_name = "N", requires = "checkpoint", requires = "processes")]
    #[arg(default_value_t = Launch::default().restarts)]
    restarts: u32,
}

impl ProcessArgs {
    /// Whether there is more than this process.
    pub(crate) fn are_given(&self) -> bool {
        self.processes.is_some() || self.hosts.is_some()
    }

    pub(crate) fn launch(&self) -> Launch {
        let mut launch = Launch::default();
        launch.processes = self.processes.map(usize::from);
        launch.hosts = self.hosts.clone();
        launch.process = self.process;
        launch.listen = self.listen.clone();
        launch.timeout = Duration::from_secs_f64(self.timeout);
        launch
    }
}

impl ClusterArgs {
    pub(crate) fn launch(&self) -> Launch {
        let mut launch = self.processes.launch();
        launch.placement = self.placement;
        launch.checkpoint = self.checkpoint.clone();
        launch.checkpoint_every = self.checkpoint_every;
        launch.resume = self.resume;
        launch.restarts = self.restarts;
        launch
    }
}
