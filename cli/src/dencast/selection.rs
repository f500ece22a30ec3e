//! The flags that say how clusters are chosen from a hierarchy.

use std::path::PathBuf;

use clap::Args;
use superstep::density::{Selection, SelectionMethod};

use crate::args::choice::one_of_described;
use crate::args::values;

/// They go with a flag that is called `min_cluster_size`.
#[derive(Args)]
pub(super) struct SelectionArgs {
    /// Which clusters of the hierarchy are chosen [default: eom]
    #[arg(long, value_name = "HOW", requires = "min_cluster_size")]
    #[arg(value_parser = one_of_described(SelectionMethod::ALL, describe))]
    selection: Option<SelectionMethod>,
    /// Pass over a cluster with more members, for the clusters within it
    #[arg(long, value_name = "M", requires = "min_cluster_size", value_parser = values::count)]
    max_cluster_size: Option<usize>,
    /// Write the condensed tree here, with a row for each of its nodes and each member
    #[arg(long, value_name = "FILE", requires = "min_cluster_size")]
    pub tree: Option<PathBuf>,
}

fn describe(method: SelectionMethod) -> &'static str {
    match method {
        SelectionMethod::Leaves => "The leaves, which are many and small",
        _ => "The most stable, by excess of mass",
    }
}

impl SelectionArgs {
    pub(super) fn apply(&self, selection: &mut Selection) {
        selection.method = self.selection.unwrap_or_default();
        selection.max_cluster_size = self.max_cluster_size;
    }
}
