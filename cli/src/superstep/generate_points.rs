//! `superstep generate blobs` and `directions`: seeded points.

use std::path::Path;

use anyhow::{Result, bail};
use clap::{Args, Subcommand};
use superstep::StorageError;
use superstep::generate::{Blobs, Directions, LabelledPoints};
use superstep::write::{Column, TableWriter};

use crate::job::Job;
use crate::job::output::{has_ending, open_table, try_out};
use crate::report::exit::UsageError;
use crate::report::stats::Phase;
use crate::report::summary;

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

impl Cloud {
    pub(super) fn run(&self, mut job: Job, output: Option<&Path>, seed: u64) -> Result<()> {
        let (Self::Blobs { classes, .. } | Self::Directions { classes, .. }) = self;
        let cloud;
        if let Some(path) = output.filter(|path| has_ending(path, "npy")) {
            if classes.labels {
                bail!(UsageError("--labels needs a table, such as .csv or .parquet".into()));
            }
            job.claim(output)?;
            try_out(path)?;
            cloud = self.generate(&mut job, seed)?;
            job.time(Phase::Write, "writing", |_| cloud.points.save(path))?;
        } else {
            let writer = open_table(&mut job, output)?;
            cloud = self.generate(&mut job, seed)?;
            job.time(Phase::Write, "writing", |_| write_table(writer, &cloud, classes.labels))?;
        }
        job.stats.record("rows", cloud.points.len());
        job.stats.record("dimensions", cloud.points.dimensions());
        job.finish(&format!(
            "generated {}",
            summary::count(cloud.points.len() as u64, "point", "points")
        ))
    }

    fn generate(&self, job: &mut Job, seed: u64) -> Result<LabelledPoints> {
        let cloud = job.time(Phase::Compute, "generating", |_| match *self {
            Self::Blobs { rows, dimensions, centers, sigma, box_size, noise, .. } => {
                let mut blobs = Blobs::default();
                (blobs.rows, blobs.dimensions, blobs.centers) = (rows, dimensions, centers);
                (blobs.sigma, blobs.box_size, blobs.noise, blobs.seed) =
                    (sigma, box_size, noise, seed);
                blobs.generate()
            }
            Self::Directions { rows, dimensions, centers, sigma, .. } => {
                let mut vectors = Directions::default();
                (vectors.rows, vectors.dimensions, vectors.centers) = (rows, dimensions, centers);
                (vectors.sigma, vectors.seed) = (sigma, seed);
                vectors.generate()
            }
        });
        cloud.map_err(UsageError::if_invalid)
    }
}

fn write_table(
    writer: TableWriter,
    LabelledPoints { points, classes, .. }: &LabelledPoints,
    labels: bool,
) -> Result<(), StorageError> {
    let coordinates = (1..=points.dimensions()).map(|axis| Column::float(format!("x{axis}")));
    let columns: Vec<_> = coordinates.chain(labels.then(|| Column::integer("class"))).collect();
    writer.write_rows(&columns, points.len(), |number, row| {
        for value in points.row(number) {
            row.float(value);
        }
        if labels {
            row.integer(classes[number].map_or(-1, i64::from));
        }
        Ok(())
    })
}
