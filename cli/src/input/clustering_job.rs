//! The commands that cluster a graph, and can also describe, draw and score the clusters.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use superstep::clusters::{ClusterLabels, ClusteringAlgorithm, GraphClusters};
use superstep::density::Hierarchy;
use superstep::scores::{Classes, Scores};
use superstep::{ColumnRef, Graph};

use super::graph_job::{GraphJob, GraphJobArgs};
use crate::job::compute::{Compute, Plan};
use crate::job::output::SideTable;
use crate::job::{Job, JobArgs};
use crate::plot::{PlotArgs, PlotWriter, draw_network, draw_tree};
use crate::report::stats::Phase;

/// The arguments of such a command. Flatten this last.
#[derive(Args)]
pub(crate) struct ClusteringJobArgs {
    /// Write a row for each cluster here: its size, inner and outer edges, and most central vertices
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,
    #[command(flatten)]
    plot: PlotArgs,
    /// Report accuracy and the adjusted Rand index against this table of ids and their classes
    #[arg(long, value_name = "FILE")]
    labels: Option<PathBuf>,
    /// The column of --labels that has the classes [default: 2]. The ids are in the first
    #[arg(long, value_name = "COLUMN", requires = "labels")]
    label_column: Option<ColumnRef>,
    #[command(flatten)]
    job: GraphJobArgs,
}

/// What differs between those commands.
pub(crate) struct Extras<'a, Found> {
    /// For the plot.
    pub subtitle: String,
    /// Where to write the hierarchy, if there is one.
    pub tree: Option<&'a Path>,
    pub hierarchy: fn(&Found) -> Option<&Hierarchy>,
}

impl<Found> Extras<'_, Found> {
    pub(crate) fn titled(subtitle: String) -> Self {
        Self { subtitle, tree: None, hierarchy: |_| None }
    }
}

/// Where all but the result goes.
struct SideOutputs {
    summary: SideTable,
    tree: SideTable,
    plot: Option<PlotWriter>,
}

impl ClusteringJobArgs {
    pub(crate) fn run<A: ClusteringAlgorithm>(
        &self,
        args: &JobArgs,
        algorithm: &A,
        extras: Extras<A::Found>,
    ) -> Result<()> {
        let mut plan = self.job.plan(args, self.labels.as_deref())?;
        let mut outputs = Some(self.open(&mut plan, extras.tree)?);
        self.job.run_planned(plan, algorithm, &mut |job: &mut GraphJob| {
            let classes = self.read_classes(job.compute, &job.graph)?;
            let found = job.find(algorithm)?;
            let engine = job.compute.engine;
            let wants_labels = self.labels.is_some() || self.describes();
            let labels = wants_labels.then(|| algorithm.labels(engine, &found)).transpose()?;
            let scores = score(classes, labels.as_ref())?;
            if let Some(outputs) = outputs.take() {
                let labels = labels.filter(|_| self.describes());
                outputs.write(job.compute, labels, (extras.hierarchy)(&found), &extras.subtitle)?;
            }
            let mut output = algorithm.output(engine, found)?;
            if let Some(scores) = scores {
                output.summary = scores.add_to(output.summary);
            }
            job.show(output)
        })
    }

    /// Whether the clusters must be described, which every process takes part in.
    fn describes(&self) -> bool {
        self.summary.is_some() || self.plot.is_wanted()
    }

    fn open(&self, plan: &mut Plan, tree: Option<&Path>) -> Result<SideOutputs> {
        Ok(SideOutputs {
            summary: plan.open_side_table(self.summary.as_deref())?,
            tree: plan.open_side_table(tree)?,
            plot: self.plot.open_if_leading(plan)?,
        })
    }

    /// Only process 0 reports, so only it reads them.
    fn read_classes(&self, compute: &mut Compute, graph: &Graph) -> Result<Option<Classes>> {
        let Some(path) = self.labels.as_ref().filter(|_| compute.engine.process() == 0) else {
            return Ok(None);
        };
        let job: &mut Job = compute.job;
        let read = |_: &_| Classes::of_vertices(graph, path, self.label_column.as_ref());
        let (classes, notes) = job.time(Phase::Load, "reading", read)?;
        notes.iter().for_each(|note| job.note(note));
        Ok(Some(classes))
    }
}

fn score(classes: Option<Classes>, labels: Option<&ClusterLabels>) -> Result<Option<Scores>> {
    let Some((classes, labels)) = classes.zip(labels) else { return Ok(None) };
    Ok(Some(classes.score(labels.by_index.iter().copied())?))
}

impl SideOutputs {
    fn write(
        self,
        compute: &mut Compute,
        labels: Option<ClusterLabels>,
        hierarchy: Option<&Hierarchy>,
        subtitle: &str,
    ) -> Result<()> {
        if let Some(hierarchy) = hierarchy {
            self.tree.write(compute.job, hierarchy.table())?;
        }
        let Some(labels) = labels else { return Ok(()) };
        let engine = compute.engine;
        let described =
            compute.job.time(Phase::Write, "describing", |_| GraphClusters::new(engine, labels))?;
        self.summary.write(compute.job, described.table())?;
        let Some(plot) = self.plot else { return Ok(()) };
        let network =
            compute.job.time(Phase::Write, "plotting", |_| draw_network(&described, subtitle))?;
        plot.write(compute.job, || [network].into_iter().chain(hierarchy.map(draw_tree)).collect())
    }
}
