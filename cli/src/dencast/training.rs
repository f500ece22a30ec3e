//! What `fit` and `backtest` share: the parts that columns play, and the settings of a model.

use anyhow::{Result, bail};
use clap::{Args, value_parser};
use superstep::forecast::{Columns, Fit, Method, Missing, Roles};
use superstep::neighbors::PairSearch;
use superstep::table::{Selection, Table, TableOptions};
use superstep::{ColumnRef, Identity};

use super::choices;
use crate::args::values;
use crate::input::table::{ColumnArgs, Written, text_of, value_of};
use crate::job::Job;
use crate::report::exit::UsageError;

/// The command must have a `time` flag.
#[derive(Args)]
pub(super) struct RoleArgs {
    /// The columns to predict: names, numbers from 1 and ranges
    #[arg(long, value_name = "COLUMNS")]
    target: Written<Selection>,
    /// Take these columns of numbers as categories, as text always is
    #[arg(long, value_name = "COLUMNS")]
    categorical: Option<Written<Selection>>,
    /// In --time, 01/02/2012 is the first of February
    #[arg(long, requires = "time")]
    day_first: bool,
    /// In --time, 01/02/2012 is the second of January
    #[arg(long, requires = "time", conflicts_with = "day_first")]
    month_first: bool,
    #[command(flatten)]
    chosen: ColumnArgs,
}

#[derive(Args)]
#[command(next_help_heading = "The model")]
pub(super) struct ModelArgs {
    /// The fewest neighbours of a core, not counting itself [default: 3 for local, tuned for paper]
    #[arg(long, value_name = "N", value_parser = values::count)]
    min_pts: Option<usize>,
    /// For local: the training rows behind each prediction, up to 1000 [default: tuned]
    #[arg(short, long, value_name = "K", value_parser = value_parser!(u16).range(1..=1000))]
    k: Option<u16>,
    /// For paper: the least cosine similarity of neighbours [default: tuned]
    #[arg(long, value_name = "S", value_parser = values::similarity, allow_negative_numbers = true)]
    min_sim: Option<f64>,
    /// For paper: how similar rows are found [default: auto]
    #[arg(long, value_name = "HOW", value_parser = choices::pair_search())]
    neighbors: Option<PairSearch>,
    /// Picks whatever is sampled
    #[arg(long, value_name = "N", default_value_t = Fit::default().seed)]
    seed: u64,
    /// A row that lacks a feature: fill (use it) or drop (neither train on it nor predict it)
    #[arg(long, value_name = "HOW", default_value_t)]
    missing: Missing,
    /// For local: learn only a weight for each feature, and no further axes, which is quicker
    #[arg(long)]
    no_embedding: bool,
}

impl RoleArgs {
    pub(super) fn table_options(&self) -> TableOptions {
        let mut options = TableOptions::default();
        options.text = value_of(&self.categorical).unwrap_or_default();
        options.day_first = self.day_first();
        options
    }

    fn day_first(&self) -> Option<bool> {
        (self.day_first || self.month_first).then_some(self.day_first)
    }

    pub(super) fn add_to(&self, identity: Identity) -> Identity {
        self.chosen
            .add_to(identity)
            .with("target", &self.target.text)
            .with("categorical", &text_of(&self.categorical))
            .with("day_first", &self.day_first())
    }

    pub(super) fn columns(
        &self,
        job: &Job,
        table: &Table,
        time: Option<&ColumnRef>,
    ) -> Result<Columns> {
        let mut roles = Roles::new(self.target.value.clone());
        roles.features = self.chosen.only();
        roles.ignore = self.chosen.ignored();
        roles.categorical = value_of(&self.categorical);
        roles.time = time.cloned();
        let columns = roles.find(table)?;
        if let Some(note) = columns.note(table) {
            job.note(note);
        }
        Ok(columns)
    }
}

impl ModelArgs {
    /// Fails if a flag is for none of the `methods` that will be trained.
    pub(super) fn settings(&self, methods: &[Method]) -> Result<Fit> {
        let local = methods.contains(&Method::Local);
        let paper = methods.contains(&Method::Paper);
        let misplaced = [
            ("--min-pts", self.min_pts.is_some() && !local && !paper, "local or paper"),
            ("--k", self.k.is_some() && !local, "local"),
            ("--no-embedding", self.no_embedding && !local, "local"),
            ("--min-sim", self.min_sim.is_some() && !paper, "paper"),
            ("--neighbors", self.neighbors.is_some() && !paper, "paper"),
        ];
        for (flag, is_misplaced, method) in misplaced {
            if is_misplaced {
                bail!(UsageError(format!("{flag} is only for the {method} method")));
            }
        }
        let mut fit = Fit::new(methods.first().copied().unwrap_or_default());
        fit.min_pts = self.min_pts;
        fit.min_sim = self.min_sim;
        fit.seed = self.seed;
        fit.missing = self.missing;
        fit.embedding = !self.no_embedding;
        fit.neighbors = self.k.map(usize::from);
        fit.search = self.neighbors.unwrap_or(fit.search);
        Ok(fit)
    }
}
