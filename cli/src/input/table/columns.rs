//! The flags that choose the features.

use clap::Args;
use superstep::Identity;
use superstep::table::Selection;

use super::source::HEADING;
use super::written::{Written, text_of, value_of};

/// The flags that choose the features.
#[derive(Args)]
#[command(next_help_heading = HEADING)]
pub(crate) struct ColumnArgs {
    /// Use only these columns: names, numbers from 1 and ranges, as in x,y,5-8
    #[arg(long, value_name = "COLUMNS")]
    columns: Option<Written<Selection>>,
    /// Leave out these columns
    #[arg(long, value_name = "COLUMNS")]
    ignore: Option<Written<Selection>>,
}

impl ColumnArgs {
    pub(crate) fn only(&self) -> Option<Selection> {
        value_of(&self.columns)
    }

    pub(crate) fn ignored(&self) -> Selection {
        value_of(&self.ignore).unwrap_or_default()
    }

    pub(crate) fn add_to(&self, identity: Identity) -> Identity {
        identity.with("columns", &text_of(&self.columns)).with("ignore", &text_of(&self.ignore))
    }
}
