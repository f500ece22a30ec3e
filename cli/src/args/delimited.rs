//! The flags that say how delimited text is split, for graphs and tables alike.

use clap::Args;
use superstep::{Delimiter, Encoding, Identity};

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
    /// The encoding of the text, such as latin1, windows-1251 or shift_jis [default: UTF-8, or a guess]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<Encoding>,
    /// Every line that starts with # or % is a comment
    #[arg(long)]
    comments: bool,
    /// A line such as #rust,#go is a row
    #[arg(long, conflicts_with = "comments")]
    no_comments: bool,
    /// In quotes, a backslash escapes a quote, as Spark writes it [default: told from the contents]
    #[arg(long)]
    pub backslash_escapes: bool,
}

impl DelimitedArgs {
    pub(crate) fn header(&self) -> Option<bool> {
        (self.header || self.no_header).then_some(self.header)
    }

    pub(crate) fn comments(&self) -> Option<bool> {
        (self.comments || self.no_comments).then_some(self.comments)
    }

    pub(crate) fn add_to(&self, identity: Identity) -> Identity {
        let identity = identity.with("header", &self.header()).with("delimiter", &self.delimiter);
        let dialect = (
            self.encoding.map(|encoding| encoding.to_string()),
            self.comments(),
            self.backslash_escapes,
        );
        // Stored checkpoints have no entry for these.
        if dialect == (None, None, false) { identity } else { identity.with("dialect", &dialect) }
    }
}
