//! What the commands that run the engine share, in one process or in many.

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::Result;
use clap::Args;
use superstep::launch::Launch;
use superstep::results::ResultTable;
use superstep::{Engine, Identity, SuperstepStats, check_mapped_files};

use crate::args::cluster::ClusterArgs;
use crate::job::destination::{Results, ResultsArgs};
use crate::job::output::{CreateWriter, SideTable, open_table};
use crate::job::{Job, JobArgs};
use crate::report::exit;
use crate::report::progress::Progress;
use crate::report::stats::Phase;

/// The arguments of a command that runs the engine. Flatten this after those without a heading.
#[derive(Args)]
#[command(next_help_heading = None)]
pub(crate) struct ComputeArgs {
    #[command(flatten)]
    results: ResultsArgs,
    #[command(flatten)]
    cluster: ClusterArgs,
}

impl ComputeArgs {
    /// What `-o` names, unless that is a folder of parts.
    pub(crate) fn file(&self) -> Option<&Path> {
        self.results.file()
    }

    /// For a run that writes [`Self::file`] itself. See [`Plan::without_rows`].
    pub(crate) fn plan_without_rows(&self, args: &JobArgs, inputs: &[&Path]) -> Result<Plan> {
        Plan::without_rows(args, self.cluster.launch(), inputs)
    }
}

/// What a command does in each process. It returns the text of its summary.
type Work<'a> = Box<dyn FnOnce(&mut Compute) -> Result<String> + 'a>;

/// Such a command, before its engine is started.
pub(crate) struct Plan {
    pub job: Job,
    pub launch: Launch,
    results: Results,
    quiet: bool,
    /// Whether this process reports, plots, and writes what is not a table.
    pub leads: bool,
}

impl Plan {
    /// Checks the outputs. No output will be allowed to replace one of `inputs`.
    pub(crate) fn new(args: &JobArgs, own: &ComputeArgs, inputs: &[&Path]) -> Result<Self> {
        Self::writing(Results::PLAIN, args, own, inputs)
    }

    /// The same, for a command that writes a row for each vertex of a graph.
    pub(crate) fn of_vertices(args: &JobArgs, own: &ComputeArgs, inputs: &[&Path]) -> Result<Self> {
        Self::writing(Results::OF_VERTICES, args, own, inputs)
    }

    fn writing(
        create: CreateWriter,
        args: &JobArgs,
        own: &ComputeArgs,
        inputs: &[&Path],
    ) -> Result<Self> {
        let mut plan = Self::without_rows(args, own.cluster.launch(), inputs)?;
        plan.results = own.results.check(&mut plan.job, plan.leads, create)?;
        Ok(plan)
    }

    /// For a command whose result is not a table, and which checks its own output.
    pub(crate) fn without_rows(
        args: &JobArgs,
        mut launch: Launch,
        inputs: &[&Path],
    ) -> Result<Self> {
        launch.on_failure = Some(exit::at_once);
        if !args.quiet {
            launch.on_restart = Some(exit::note);
        }
        let leads = launch.own_process().is_none_or(|rank| rank == 0);
        let mut job = Job::start(&if leads { args.clone() } else { args.silenced() }, inputs)?;
        job.is_relayed = launch.processes.is_some();
        Ok(Self { job, launch, results: Results::UNUSED, quiet: args.quiet, leads })
    }

    /// Opens a table beside the result, if there is a `path` and this is the process that writes it.
    pub(crate) fn open_side_table(&mut self, path: Option<&Path>) -> Result<SideTable> {
        let path = path.filter(|_| self.launch.own_process() == Some(0));
        Ok(SideTable(path.map(|path| open_table(&mut self.job, Some(path))).transpose()?))
    }

    /// Does `work` in every process, and prints the summary that it returns. Peers and checkpoints
    /// must agree on `identity`, which holds whatever decides the result, apart from the graph.
    pub(crate) fn run(
        self,
        identity: &Identity,
        work: impl FnOnce(&mut Compute) -> Result<String>,
    ) -> Result<()> {
        self.run_boxed(identity, Box::new(work))
    }

    /// Not generic, so that launching is compiled once for all commands.
    fn run_boxed(self, identity: &Identity, work: Work) -> Result<()> {
        let Self { mut job, launch, results, quiet, .. } = self;
        let watch = Arc::new(SuperstepWatch::default());
        let seen = watch.clone();
        let mut builder = Engine::builder()
            .job_identity(identity.clone())
            .on_superstep(move |stats| seen.superstep(stats));
        if !quiet {
            builder = builder.on_note(exit::note);
        }
        if job.shows_progress() {
            let seen = watch.clone();
            builder = builder
                .on_progress(move |now| seen.on_line(|line| line.stage(now.done, now.total)));
        }
        let mut summary = None;
        launch.run(builder, |engine| {
            results.agree(engine)?;
            let mut compute = Compute { job: &mut job, engine, results, watch };
            let outcome = work(&mut compute);
            // That would explain any other failure.
            check_mapped_files()?;
            match outcome {
                Err(error) if exit::is_closed_pipe(&error) => {}
                outcome => summary = Some(outcome?),
            }
            job.stats.gather(engine)?;
            if summary.is_some() { job.write_stats() } else { Ok(()) }
        })?;
        if let Some(summary) = summary {
            job.summarize(&summary);
        }
        Ok(())
    }
}

/// One process's engine, whose supersteps are counted and shown, and the way out for its rows.
pub(crate) struct Compute<'a> {
    pub job: &'a mut Job,
    pub engine: &'a Engine,
    results: Results,
    watch: Arc<SuperstepWatch>,
}

/// Counts supersteps, and shows them on the progress line while there is one.
#[derive(Default)]
struct SuperstepWatch {
    supersteps: AtomicU64,
    progress: Mutex<Option<Progress>>,
}

impl Compute<'_> {
    /// Does `work` on the job's compute clock.
    pub(crate) fn run<T>(
        &mut self,
        work: impl FnOnce(&Engine) -> superstep::Result<T>,
    ) -> Result<T> {
        let outcome = self.job.time(Phase::Compute, "computing", |progress| {
            self.watch.show(progress.share());
            let outcome = work(self.engine);
            self.watch.show(None);
            outcome
        });
        self.job.stats.supersteps = self.watch.supersteps.load(Relaxed);
        check_mapped_files()?;
        Ok(outcome?)
    }

    /// Whether each process writes its own rows. If not, process 0 must be given all of them.
    pub(crate) fn writes_parts(&self) -> bool {
        self.results.are_parts()
    }

    /// Writes a table that every process has whole: all of it, or with parts an even share.
    pub(crate) fn write_shared_table(&mut self, table: ResultTable) -> Result<()> {
        let table = if self.writes_parts() { table.share(self.engine) } else { table };
        self.write_table(&table)
    }

    /// Writes the rows that this process has. Every process must call it.
    pub(crate) fn write_table(&mut self, table: &ResultTable) -> Result<()> {
        self.job.time(Phase::Write, "writing", |progress| {
            let show = |done: usize| progress.stage(done as u64, table.len() as u64);
            self.results.write(self.engine, |writer| table.write_with_progress(writer, &show))
        })
    }
}

impl SuperstepWatch {
    fn show(&self, progress: Option<Progress>) {
        *self.progress.lock().unwrap_or_else(PoisonError::into_inner) = progress;
    }

    fn superstep(&self, stats: &SuperstepStats) {
        self.supersteps.fetch_add(1, Relaxed);
        // Formatting a message takes longer than the shortest supersteps do.
        if stats.elapsed.as_micros() >= 100 || stats.superstep.is_multiple_of(1024) {
            let SuperstepStats { superstep, active, .. } = stats;
            self.on_line(|line| line.detail(format!("superstep {superstep}, {active} active")));
        }
    }

    fn on_line(&self, show: impl FnOnce(&Progress)) {
        if let Some(line) = &*self.progress.lock().unwrap_or_else(PoisonError::into_inner) {
            show(line);
        }
    }
}
