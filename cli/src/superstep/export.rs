//! `superstep export`: a graph to an edge list, or to the format of another tool.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use superstep::Format;
use superstep::results::datasets;
use superstep::write::Exporter;

use crate::input::graph::GraphArgs;
use crate::job::files::is_dash;
use crate::job::output::open_table;
use crate::job::{Job, JobArgs};
use crate::report::exit::UsageError;
use crate::report::stats::Phase;

/// Write a graph's edges as source,target[,weight], or in the format of another tool
#[derive(Args)]
#[command(after_help = "\
Examples:
  superstep export graph.ssg | head
  superstep export graph.ssg -o edges.csv.gz --isolated isolated.csv
  superstep export graph.ssg -o graph.mtx --numbers numbers.csv")]
pub(super) struct Export {
    /// Write to this file, not to stdout: .csv, .tsv, .parquet, .graphml, .mtx, .graph, .gr, .konect, .e, .adj,
    /// or a plain list with no header (.txt, .el, .wel, .edges). Add .gz to compress
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// edgelist, parquet, graphml, mtx, metis, dimacs, konect, graphalytics or adjacency [default: told from
    /// the ending]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Format>,
    /// Write number,id to this file: which vertex is which in a format that numbers them from 1
    #[arg(long, value_name = "FILE")]
    numbers: Option<PathBuf>,
    /// Write the vertices without edges to this file, which --vertices reads back
    #[arg(long, value_name = "FILE")]
    isolated: Option<PathBuf>,
    #[command(flatten)]
    input: GraphArgs,
}

impl Export {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut job = Job::start(args, &self.input.files())?;
        let exporter = self.open(&mut job)?;
        let isolated = self.isolated.map(|path| open_table(&mut job, Some(&path))).transpose()?;
        let numbers = self.numbers.map(|path| open_table(&mut job, Some(&path))).transpose()?;
        let graph = self.input.load(&mut job)?;
        let exported = job.time(Phase::Write, "writing", |_| exporter.write(&graph))?;
        let summary = job.report(datasets::exported_graph(&graph, &exported));

        if let Some(writer) = isolated {
            job.time(Phase::Write, "writing", |_| {
                writer.write_vertices(&graph, &graph.isolated_vertices()?)
            })?;
        } else if exported.omits_isolated
            && let Some(warning) = datasets::isolated_warning(&graph)?
        {
            job.warn(format!("{warning}; to lose none, add --isolated FILE"));
        }
        if let Some(writer) = numbers {
            job.time(Phase::Write, "writing", |_| datasets::vertex_numbers(&graph).write(writer))?;
        } else if exported.is_renumbered {
            job.warn(
                "the vertices are renumbered from 1, in id order; --numbers FILE keeps their ids",
            );
        }
        job.finish(&summary)
    }

    fn open(&self, job: &mut Job) -> Result<Exporter> {
        let exporter = match self.output.as_deref().filter(|path| !is_dash(path)) {
            Some(path) => {
                for file in Exporter::files(path, self.to) {
                    job.claim(Some(&file))?;
                }
                Exporter::create(path, self.to)
            }
            None => {
                job.claim(None)?;
                Exporter::stdout(self.to.unwrap_or(Format::EdgeList))
            }
        };
        Ok(exporter.map_err(UsageError::if_invalid)?.safe_csv(job.safe_csv))
    }
}
