//! `superstep run svdpp`.

use anyhow::Result;
use clap::Args;
use superstep::graph::SvdPlusPlus;

use crate::args::values;
use crate::input::graph_job::GraphJobArgs;
use crate::job::JobArgs;

/// SVD++ on user,item,rating edges: id,user_bias,item_bias,user_1..,item_1..
///
/// A predicted rating is the mean, plus the user's user_bias and the item's item_bias, plus the dot
/// product of the user's user factors and the item's item factors.
#[derive(Args)]
#[command(after_help = "Example:\n  superstep run svdpp ratings.csv --rank 10 --iterations 15")]
pub(super) struct SvdppArgs {
    /// The number of factors
    #[arg(long, value_name = "K", default_value_t = SvdPlusPlus::default().rank)]
    rank: usize,
    /// The number of iterations
    #[arg(long, value_name = "N", default_value_t = SvdPlusPlus::default().iterations)]
    iterations: u64,
    /// The penalty on the squares of factors and biases
    #[arg(long, value_name = "L", default_value_t = SvdPlusPlus::default().regularization)]
    #[arg(value_parser = values::positive)]
    regularization: f64,
    /// Picks the first factors
    #[arg(long, value_name = "N", default_value_t = SvdPlusPlus::default().seed)]
    seed: u64,
    #[command(flatten)]
    job: GraphJobArgs,
}

impl SvdppArgs {
    pub(super) fn run(self, args: &JobArgs) -> Result<()> {
        let mut svd = SvdPlusPlus::default();
        svd.rank = self.rank;
        svd.iterations = self.iterations;
        svd.regularization = self.regularization;
        svd.seed = self.seed;
        self.job.run(args, &svd)
    }
}
