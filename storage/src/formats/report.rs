//! Tells the caller of a reader how far it is, and what it assumed.

use std::fmt::Display;
use std::path::PathBuf;

use super::text::{PendingNotes, Source};

/// What [`ReadOptions::read_reporting`](crate::ReadOptions::read_reporting) tells its caller as it
/// goes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadEvent {
    /// More of a file has been parsed.
    #[non_exhaustive]
    Progress {
        /// The bytes read so far, before any decompression.
        bytes: u64,
        /// The size of the file. A pipe has none.
        total: Option<u64>,
    },
    /// Something was assumed that the user should hear of. The text names the file and the line.
    Note(String),
    /// The weights come from the column or the attribute of this name.
    WeightName(String),
}

/// Sends the events about one file.
pub(crate) struct Reporter<'a> {
    name: PathBuf,
    total: Option<u64>,
    pending: PendingNotes,
    report: &'a mut dyn FnMut(ReadEvent),
}

impl<'a> Reporter<'a> {
    pub(crate) fn new(source: &Source, report: &'a mut dyn FnMut(ReadEvent)) -> Self {
        Self {
            name: source.name().into(),
            total: source.size(),
            pending: source.notes.clone(),
            report,
        }
    }

    pub(crate) fn progress(&mut self, bytes: u64) {
        (self.report)(ReadEvent::Progress { bytes, total: self.total });
    }

    pub(crate) fn weight_name(&mut self, name: &str) {
        (self.report)(ReadEvent::WeightName(name.into()));
    }

    pub(crate) fn note(&mut self, text: impl Display) {
        self.pass_on_pending();
        self.send(text);
    }

    fn pass_on_pending(&mut self) {
        for note in self.pending.take() {
            self.send(note);
        }
    }

    fn send(&mut self, text: impl Display) {
        (self.report)(ReadEvent::Note(format!("{}: {text}", self.name.display())));
    }
}

impl Drop for Reporter<'_> {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.pass_on_pending();
        }
    }
}
