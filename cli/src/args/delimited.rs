//! The flags that say how delimited text is split, for graphs and tables alike.

use clap::Args;
use superstep::Delimiter;

/// These come under the heading of the flags before them.
#[derive(Args, Debug)]
pub(crate) struct DelimitedArgs {
    /// The first row names the columns
    #[arg(long)]
    header: bool,
    /// The first row is data
    #[arg(long, conflicts_with = "header")]
    no_header: bool,
    /// What separates the fields: one character, tab or space [default: told from the contents]
    #[arg(long, value_name = "CHAR")]
    pub delimiter: Option<Delimiter>,
}

impl DelimitedArgs {
    pub(crate) fn header(&self) -> Option<bool> {
        (self.header || self.no_header).then_some(self.header)
    }
}
