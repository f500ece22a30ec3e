//! Plots. A `Chart` draws axes, lines and dots as the shapes of a `Figure`, which `svg` or `png`
//! encodes.

mod axis;
mod chart;
mod clusters;
mod figure;
mod forecasts;
mod layout;
mod network;
mod png;
mod points;
mod scatter;
mod svg;
mod tree;

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use axis::Axis;
use chart::Chart;
use clap::Args;
use figure::Color;
pub use figure::Figure;
pub use forecasts::draw_forecasts;
pub use network::draw_network;
pub use png::encode as encode_png;
pub use points::{draw_dbscan, draw_hdbscan, draw_k_distances, draw_mopso};
use superstep::atomic::AtomicFile;
pub use svg::encode as encode_svg;
pub use tree::draw_tree;

use crate::job::Job;
use crate::job::compute::Plan;
use crate::job::files::{has_ending, try_out};
use crate::report::exit::UsageError;
use crate::report::stats::Phase;

/// The `--plot` flag.
#[derive(Args)]
pub(crate) struct PlotArgs {
    /// Draw the result in this file: .svg or .png
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

/// The destination of a plot.
pub(crate) struct PlotWriter {
    path: PathBuf,
    encode: fn(&Figure) -> Result<Vec<u8>>,
}

impl PlotArgs {
    pub(crate) fn is_wanted(&self) -> bool {
        self.plot.is_some()
    }

    /// Fails now if the plot could not be written later.
    pub(crate) fn open(&self, job: &mut Job) -> Result<Option<PlotWriter>> {
        let Some(path) = self.plot.as_deref() else { return Ok(None) };
        let encode = if has_ending(path, "svg") {
            svg::encode
        } else if has_ending(path, "png") {
            png::encode
        } else {
            bail!(UsageError(format!("--plot: {} must end in .svg or .png", path.display())));
        };
        job.claim(Some(path))?;
        try_out(path)?;
        Ok(Some(PlotWriter { path: path.into(), encode }))
    }

    /// The same for a job of several processes, of which only the one that leads gets a writer.
    pub(crate) fn open_if_leading(&self, plan: &mut Plan) -> Result<Option<PlotWriter>> {
        if plan.leads { self.open(&mut plan.job) } else { Ok(None) }
    }
}

impl PlotWriter {
    pub(crate) fn write(self, job: &mut Job, draw: impl FnOnce() -> Figure) -> Result<()> {
        job.time(Phase::Write, "plotting", |_| self.save(&draw()))
    }

    fn save(&self, figure: &Figure) -> Result<()> {
        let bytes = (self.encode)(figure)?;
        let mut file = AtomicFile::create(&self.path)?;
        file.write_all(&bytes).with_context(|| self.path.display().to_string())?;
        Ok(file.commit()?)
    }
}
