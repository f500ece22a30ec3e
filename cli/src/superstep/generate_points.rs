//! `superstep generate blobs` and `directions`: seeded points.

use std::path::Path;

use anyhow::{Result, bail};
use clap::{Args, Subcommand};
use superstep::generate::{Blobs, Directions, LabelledPoints};
use superstep::results::datasets;
use superstep::write::TableWriter;

use crate::job::Job;
use crate::job::files::{has_ending, try_out};
use crate::job::output::open_table;
use crate::report::exit::UsageError;
use crate::report::stats::Phase;

#[derive(Subcommand)]
pub(super) enum Cloud {
    /// Points in round clusters, over uniform noise
    #[command(after_help = "\
Example:
  superstep generate blobs --rows 10000 --centers 12 --labels -o blobs.csv")]
    Blobs {
        /// The number of points
        #[arg(long, value_name = "N", default_value_t = Blobs::default().rows)]
        rows: usize,
        /// The numbers in each
        #[arg(long, value_name = "N", default_value_t = Blobs::default().dimensions)]
        dimensions: usize,
        /// The number of clusters
        #[arg(long, value_name = "N", default_value_t = Blobs::default().centers)]
        centers: usize,
        /// The standard deviation of a cluster along each axis
        #[arg(long, value_name = "S", default_value_t = Blobs::default().sigma)]
        sigma: f64,
        /// Centres and noise lie from 0 to this along each axis
        #[arg(long, value_name = "SIZE", default_value_t = Blobs::default().box_size)]
        box_size: f64,
        /// The fraction of points that are noise
        #[arg(long, value_name = "F", default_value_t = Blobs::default().noise)]
        noise: f64,
        #[command(flatten)]
        classes: ClassArgs,
    },
    /// Vectors in clusters under the cosine distance, like embeddings
    #[command(after_help = "Example:\n  superstep generate directions --rows 50000 -o vectors.npy")]
    Directions {
        /// The number of vectors
        #[arg(long, value_name = "N", default_value_t = Directions::default().rows)]
        rows: usize,
        /// The numbers in each
        #[arg(long, value_name = "N", default_value_t = Directions::default().dimensions)]
        dimensions: usize,
        /// The number of clusters
        #[arg(long, value_name = "N", default_value_t = Directions::default().centers)]
        centers: usize,
        /// The standard deviation of a cluster along each axis
        #[arg(long, value_name = "S", default_value_t = Directions::default().sigma)]
        sigma: f64,
        #[command(flatten)]
        classes: ClassArgs,
    },
}

#[derive(Args)]
pub(super) struct ClassArgs {
    /// End each row of a table with its true cluster, as `class`; noise is -1
    #[arg(long)]
    labels: bool,
}

enum Destination<'a> {
    Npy(&'a Path),
    Table(TableWriter),
}

impl Cloud {
    pub(super) fn run(&self, mut job: Job, output: Option<&Path>, seed: u64) -> Result<()> {
        let (Self::Blobs { classes, .. } | Self::Directions { classes, .. }) = self;
        let npy = output.filter(|path| has_ending(path, "npy"));
        let destination = match npy {
            Some(path) => {
                if classes.labels {
                    bail!(UsageError("--labels needs a table, such as .csv or .parquet".into()));
                }
                job.claim(output)?;
                try_out(path)?;
                Destination::Npy(path)
            }
            None => Destination::Table(open_table(&mut job, output)?),
        };
        let cloud = self.generate(&mut job, seed)?;
        let generated = datasets::generated_points(&cloud, classes.labels);
        job.time(Phase::Write, "writing", |_| match destination {
            Destination::Npy(path) => cloud.points.save(path),
            Destination::Table(writer) => generated.table.write(writer),
        })?;
        let summary = job.report(generated.summary);
        job.finish(&summary)
    }

    fn generate(&self, job: &mut Job, seed: u64) -> Result<LabelledPoints> {
        let cloud = job.time(Phase::Compute, "generating", |_| match *self {
            Self::Blobs { rows, dimensions, centers, sigma, box_size, noise, .. } => {
                let mut blobs = Blobs::default();
                blobs.rows = rows;
                blobs.dimensions = dimensions;
                blobs.centers = centers;
                blobs.sigma = sigma;
                blobs.box_size = box_size;
                blobs.noise = noise;
                blobs.seed = seed;
                blobs.generate()
            }
            Self::Directions { rows, dimensions, centers, sigma, .. } => {
                let mut vectors = Directions::default();
                vectors.rows = rows;
                vectors.dimensions = dimensions;
                vectors.centers = centers;
                vectors.sigma = sigma;
                vectors.seed = seed;
                vectors.generate()
            }
        });
        cloud.map_err(UsageError::if_invalid)
    }
}
