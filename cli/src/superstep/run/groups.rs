//! The commands that label each vertex with another vertex.

use anyhow::Result;
use clap::{Args, ValueEnum};
use superstep::graph::{
    Communities, Components, ComponentsMethod, StrongComponents, StrongComponentsMethod,
};
use superstep::write::Column;
use superstep::{VertexIndex, VertexValues};

use crate::job::JobArgs;
use crate::job::graph::{GraphJob, GraphJobArgs};
use crate::report::summary;

/// Weakly connected components: id,component (the smallest id in it)
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run components edges.txt")]
pub(super) struct ComponentsArgs {
    /// How to find them; the result is the same
    #[arg(long, value_enum, default_value_t = Method::UnionFind)]
    method: Method,
    #[command(flatten)]
    job: GraphJobArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    UnionFind,
    LabelPropagation,
}

impl ComponentsArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut components = Components::default();
        components.method = match self.method {
            Method::UnionFind => ComponentsMethod::UnionFind,
            Method::LabelPropagation => ComponentsMethod::LabelPropagation,
        };
        self.job.run(args, &components, |job| {
            let labels = job.compute(|engine, graph| components.run(engine, graph))?;
            write_components(job, labels)
        })
    }
}

/// Strongly connected components: id,component (the smallest id in it)
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run scc links.txt")]
pub(super) struct SccArgs {
    /// How to find them; the result is the same
    #[arg(long, value_enum, default_value_t = SccMethod::Auto)]
    method: SccMethod,
    #[command(flatten)]
    job: GraphJobArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum SccMethod {
    Auto,
    Coloring,
}

impl SccArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut scc = StrongComponents::default();
        scc.method = match self.method {
            SccMethod::Auto => StrongComponentsMethod::Auto,
            SccMethod::Coloring => StrongComponentsMethod::Coloring,
        };
        self.job.run(args, &scc, |job| {
            let labels = job.compute(|engine, graph| scc.run(engine, graph))?;
            write_components(job, labels)
        })
    }
}

/// Communities by label propagation: id,community
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run communities graph.ssg --iterations 10")]
pub(super) struct CommunitiesArgs {
    /// The number of iterations
    #[arg(long, value_name = "N")]
    iterations: u64,
    #[command(flatten)]
    job: GraphJobArgs,
}

impl CommunitiesArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let communities = Communities::new(self.iterations);
        self.job.run(args, &communities, |job| {
            let labels = job.compute(|engine, graph| communities.run(engine, graph))?;
            write_labels(job, "community", labels)?;
            Ok(format!("labelled {}", summary::graph(&job.graph)))
        })
    }
}

fn write_components(job: &mut GraphJob, labels: VertexValues<VertexIndex>) -> Result<String> {
    let count = job.count(&labels, |vertex, &label| vertex == label)?;
    job.job().stats.record("components", count);
    write_labels(job, "component", labels)?;
    Ok(summary::count(count, "component", "components"))
}

fn write_labels(job: &mut GraphJob, name: &str, labels: VertexValues<VertexIndex>) -> Result<()> {
    let columns = [Column::id(name, &job.graph)];
    job.write(labels, &columns, |graph, &label, row| {
        row.id(graph.id(label)?);
        Ok(())
    })
}
