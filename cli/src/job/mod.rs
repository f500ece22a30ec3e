//! One run of one command: its threads, files, clock and messages.

pub(crate) mod compute;
pub(crate) mod destination;
pub(crate) mod files;
pub(crate) mod output;

use std::cell::RefCell;
use std::fs;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, bail};
use clap::Args;
use superstep::results::Summary;
use superstep::{Engine, Graph, atomic, check_mapped_files, launch};

use crate::job::files::{JsonWriter, is_dash};
use crate::report::exit::{self, UsageError, note, tell};
use crate::report::progress::Progress;
use crate::report::stats::{Phase, Stats};

/// The flags of every command.
#[derive(Args, Clone)]
#[command(next_help_heading = "Every command")]
pub(crate) struct JobArgs {
    /// Use this many threads in each process [default: one for each core]
    #[arg(long, global = true, value_name = "N", display_order = 100)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
    /// Write timings and counts to this file, as JSON
    #[arg(long, global = true, value_name = "FILE", display_order = 100)]
    stats: Option<PathBuf>,
    /// In CSV and TSV, put an apostrophe before text that a spreadsheet would run as a formula
    #[arg(long, global = true, display_order = 100)]
    safe_csv: bool,
    /// Print no summary, notes or progress bar
    #[arg(short, long, global = true, display_order = 100)]
    pub quiet: bool,
}

impl JobArgs {
    /// For a process that leaves the reporting to another.
    pub(crate) fn silenced(&self) -> Self {
        Self { stats: None, quiet: true, ..*self }
    }
}

pub(crate) struct Job {
    pub stats: Stats,
    stats_writer: Option<JsonWriter>,
    quiet: bool,
    /// Those so far, shown or not.
    notes: RefCell<Vec<String>>,
    pub safe_csv: bool,
    /// Whether an output goes to stdout.
    prints: bool,
    /// Whether stdout goes through a supervisor, which hides where it ends.
    pub is_relayed: bool,
    /// The files that this job reads or writes, each with what it is to the job.
    files: Vec<(PathBuf, &'static str)>,
}

impl Job {
    /// Starts the threads. No output of the job will be allowed to replace one of `inputs`.
    pub(crate) fn start(args: &JobArgs, inputs: &[&Path]) -> Result<Self> {
        if inputs.iter().filter(|input| is_dash(input)).count() > 1 {
            bail!(UsageError("only one input can come from stdin".into()));
        }
        launch::clean_up_on_signals()?;
        launch::on_overwritten_input(exit::at_once)?;
        rayon::ThreadPoolBuilder::new()
            .num_threads(args.threads.map_or(0, usize::from))
            .build_global()
            .context("cannot start the threads")?;

        let files = inputs
            .iter()
            .filter_map(|&input| {
                let input = if is_dash(input) { Path::new("/dev/stdin") } else { input };
                fs::canonicalize(input).ok().or_else(|| atomic::replaced_file(input))
            })
            .map(|file| (file, "an input"))
            .collect();
        let mut job = Self {
            stats: Stats::default(),
            stats_writer: None,
            quiet: args.quiet,
            notes: RefCell::default(),
            safe_csv: args.safe_csv,
            prints: false,
            is_relayed: false,
            files,
        };
        job.stats.record("threads", rayon::current_num_threads());
        if let Some(path) = &args.stats {
            job.stats_writer = Some(JsonWriter::open(job.claim(Some(path))?)?);
        }
        Ok(job)
    }

    /// Reserves a place for one output, and returns its path, or `None` for stdout.
    pub(crate) fn claim<'a>(&mut self, output: Option<&'a Path>) -> Result<Option<&'a Path>> {
        let Some(output) = output.filter(|path| !is_dash(path)) else {
            self.prints = true;
            return Ok(None);
        };
        // Devices and pipes may be shared.
        if let Some(file) = atomic::replaced_file(output) {
            if let Some((_, role)) = self.files.iter().find(|(other, _)| *other == file) {
                let name = output.display();
                bail!(UsageError(format!("{name} is also {role}; write to another file")));
            }
            launch::watch_output(&file);
            self.files.push((file, "another output"));
        }
        Ok(Some(output))
    }

    /// Does `work` on the clock of `phase`, with `activity` shown on a terminal meanwhile.
    pub(crate) fn time<T>(
        &mut self,
        phase: Phase,
        activity: &str,
        work: impl FnOnce(&Progress) -> T,
    ) -> T {
        // Rows written to the same terminal would tear through the bar.
        let torn = matches!(phase, Phase::Write) && self.prints && self.may_print_to_terminal();
        let progress = Progress::new(activity, self.shows_progress() && !torn);
        let start = Instant::now();
        let outcome = work(&progress);
        self.stats.add_time(phase, start.elapsed().as_secs_f64());
        outcome
    }

    pub(crate) fn shows_progress(&self) -> bool {
        !self.quiet && io::stderr().is_terminal()
    }

    pub(crate) fn record_graph(&mut self, graph: &Graph) {
        self.stats.record("vertices", graph.vertex_count());
        self.stats.record("edges", graph.edge_count());
    }

    /// Records the figures of `summary`, shows its notes and warnings, and returns its text.
    pub(crate) fn report(&mut self, summary: Summary) -> String {
        for (name, figure) in &summary.figures {
            self.stats.record(name, serde_json::json!(figure));
        }
        for note in &summary.notes {
            self.note(note);
        }
        for warning in &summary.warnings {
            self.warn(warning);
        }
        summary.text
    }

    /// Tells the user of something that was assumed.
    pub(crate) fn note(&self, text: impl std::fmt::Display) {
        let text = text.to_string();
        if !self.quiet {
            note(&text);
        }
        self.notes.borrow_mut().push(text);
    }

    /// Shows the notes that only other processes have had. Every process must call it.
    pub(crate) fn pass_on_notes(&self, engine: &Engine) -> Result<()> {
        let own = self.notes.borrow().clone();
        for text in engine.partitions(engine.processes()).reduce(|_| own.clone())? {
            if !self.notes.borrow().contains(&text) {
                self.note(text);
            }
        }
        Ok(())
    }

    /// Tells the user that the result may not be what they expect.
    pub(crate) fn warn(&self, text: impl std::fmt::Display) {
        if !self.quiet {
            tell(&format!("warning: {text}"));
        }
    }

    /// Writes the statistics, and prints `summary` with the timings.
    pub(crate) fn finish(mut self, summary: &str) -> Result<()> {
        check_mapped_files()?;
        self.write_stats()?;
        self.summarize(summary);
        Ok(())
    }

    pub(crate) fn write_stats(&mut self) -> Result<()> {
        match self.stats_writer.take() {
            Some(writer) => writer.write(&self.stats),
            None => Ok(()),
        }
    }

    pub(crate) fn summarize(&self, summary: &str) {
        if !self.quiet {
            tell(&format!("{summary} ({})", self.stats.timings()));
        }
    }

    fn may_print_to_terminal(&self) -> bool {
        self.is_relayed || io::stdout().is_terminal()
    }
}
