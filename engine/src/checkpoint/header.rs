//! What a checkpoint belongs to, and whether that is the run at hand.

use serde::{Deserialize, Serialize};

use crate::program::{digest, with_sorted_maps};
use crate::{Identity, Result};

/// What an engine's user says that it is doing.
pub(crate) struct Job {
    pub identity: Identity,
    /// Version 1 knew jobs only as text. A job that has none is not compared with that, and its
    /// runs are told apart by their programs, graphs and first values alone.
    text: Option<String>,
}

impl Job {
    pub fn named(text: String) -> Self {
        Self { identity: Identity::new(&text), text: Some(text) }
    }

    pub fn identified(identity: Identity) -> Self {
        Self { identity, text: None }
    }
}

impl Default for Job {
    fn default() -> Self {
        Self::named(String::new())
    }
}

/// An [`Identity`] as it is stored.
#[derive(Clone, Serialize, Deserialize)]
struct Stamp {
    digest: u64,
    /// For messages only.
    description: String,
}

impl Stamp {
    fn of(identity: &Identity) -> Self {
        Self { digest: identity.digest, description: identity.to_string() }
    }
}

/// The header of version 2.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct RunHeader {
    job: Stamp,
    graph: u32,
    program: Stamp,
    program_name: String,
    pub(super) limit: u64,
    first_values: u64,
    values_read: Option<u64>,
    /// Recorded if the program's identity was inferred.
    pub(super) opening: Option<Opening>,
}

/// What a run did in its first few supersteps. It tells a program that was renamed from another with
/// the same fields.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Opening {
    pub supersteps: u64,
    digest: u64,
}

impl Opening {
    /// Enough for messages to have crossed edges and been combined several times.
    pub const LONGEST: u64 = 8;

    pub fn add(&mut self, superstep_digest: u64) {
        self.supersteps += 1;
        self.digest = digest(&(self.digest, superstep_digest)).unwrap_or_default();
    }
}

#[derive(Deserialize)]
pub(super) struct Version1Header {
    job: String,
    graph: u32,
    /// Its `Debug` text and its superstep limit.
    program: String,
    /// The CRC-32 of the process's first values.
    first_values: u32,
}

pub(super) enum StoredHeader {
    Version1(Version1Header),
    Version2(RunHeader),
}

/// What a run that has not started can show about itself. Only some headers call for it.
pub(crate) trait Evidence {
    fn debug_text(&self) -> String;

    fn first_values_crc(&self) -> Result<u32>;
}

/// What the two versions record of one process's values before the first superstep.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct FirstValues {
    pub digest: u64,
    pub crc: u32,
}

/// How a checkpoint stands to a run.
pub(super) enum Match {
    Same,
    /// It is this run's, with something that the user should know.
    SameWithNote(String),
    /// It is this run's, but may be out of date, for this reason.
    Stale(&'static str),
    /// It belongs to this other thing.
    Foreign(String),
}

impl StoredHeader {
    /// Whether it is of the program with this identity and `Debug` text, whatever else differs.
    pub fn is_of(&self, program: &Identity, debug_text: &str) -> bool {
        match self {
            Self::Version1(old) => {
                old.program.starts_with(&format!("the program {debug_text}, for"))
            }
            Self::Version2(new) => {
                new.program.digest == program.digest && new.program_name == program.name
            }
        }
    }

    /// The job that wrote it, unless that is `job`.
    pub fn other_job(&self, job: &Job) -> Option<String> {
        let (differs, description) = match self {
            Self::Version1(old) => {
                (job.text.as_ref().is_some_and(|text| *text != old.job), &old.job)
            }
            Self::Version2(new) => (new.job.digest != job.identity.digest, &new.job.description),
        };
        differs.then(|| format!("another job: {description}"))
    }
}

const OTHER_GRAPH: &str = "another graph";
const OTHER_START: &str = "a run that started from other values";

impl RunHeader {
    /// `first_values` is the digest of this process's values before the first superstep.
    pub fn new(job: &Job, graph: u32, program: &Identity, limit: u64, first_values: u64) -> Self {
        Self {
            job: Stamp::of(&job.identity),
            graph,
            program: Stamp::of(program),
            program_name: program.name.clone(),
            limit,
            first_values,
            values_read: program.values_read,
            opening: None,
        }
    }

    /// It leaves out the name of a program whose identity was inferred: see [`Opening`].
    pub(super) fn compare(&self, stored: &StoredHeader, run: &dyn Evidence) -> Result<Match> {
        match stored {
            StoredHeader::Version1(stored) => self.compare_version_1(stored, run),
            StoredHeader::Version2(stored) => Ok(self.compare_version_2(stored)),
        }
    }

    /// The same for a checkpoint of another number of processes. `first` is what the process that wrote it would
    /// start from now. What it read, and how it opened, cannot be worked out again.
    pub(super) fn compare_resized(
        &self,
        stored: &StoredHeader,
        run: &dyn Evidence,
        first: FirstValues,
    ) -> Result<Match> {
        struct Resized<'a>(&'a dyn Evidence, u32);
        impl Evidence for Resized<'_> {
            fn debug_text(&self) -> String {
                self.0.debug_text()
            }

            fn first_values_crc(&self) -> Result<u32> {
                Ok(self.1)
            }
        }
        let header = Self { first_values: first.digest, ..self.clone() };
        Ok(match (header.compare(stored, &Resized(run, first.crc))?, stored) {
            (Match::Foreign(owner), _) => Match::Foreign(owner),
            (_, StoredHeader::Version2(old)) if self.renamed_from(old).is_some() => {
                Match::Foreign(self.other_program(old))
            }
            (Match::Same, _) if self.values_read == Identity::NOTHING_READ => Match::Same,
            _ => {
                Match::Stale("a program that reads other values resumes only on as many processes")
            }
        })
    }

    /// If `stored` knew the program by another name: a note that says so.
    pub(super) fn renamed_from(&self, stored: &Self) -> Option<String> {
        let (new, old) = (&self.program_name, &stored.program_name);
        (new != old).then(|| format!("took {new} for a new name of {old}"))
    }

    pub(super) fn other_program(&self, stored: &Self) -> String {
        format!("{}, not of {}", stored.describe(), self.describe())
    }

    fn compare_version_2(&self, stored: &Self) -> Match {
        if stored.graph != self.graph {
            Match::Foreign(OTHER_GRAPH.into())
        } else if stored.program.digest != self.program.digest || stored.limit != self.limit {
            Match::Foreign(self.other_program(stored))
        } else if stored.first_values != self.first_values {
            Match::Foreign(OTHER_START.into())
        } else if self.values_read.is_none() {
            Match::Stale(
                "cannot tell whether the values that the program reads have changed \
                 (declare them in its identity)",
            )
        } else if stored.values_read != self.values_read {
            Match::Stale("the values that the program reads have changed")
        } else {
            Match::Same
        }
    }

    fn compare_version_1(&self, stored: &Version1Header, run: &dyn Evidence) -> Result<Match> {
        if stored.graph != self.graph {
            return Ok(Match::Foreign(OTHER_GRAPH.into()));
        }
        let program = describe(&run.debug_text(), self.limit);
        if with_sorted_maps(&stored.program) != with_sorted_maps(&program) {
            return Ok(Match::Foreign(format!("{}, not of {program}", stored.program)));
        }
        if stored.first_values != run.first_values_crc()? {
            return Ok(Match::Foreign(OTHER_START.into()));
        }
        if self.values_read != Identity::NOTHING_READ {
            let note = "a checkpoint of version 1 does not record the values that its program read; \
                        took them to be the same";
            return Ok(Match::SameWithNote(note.into()));
        }
        Ok(Match::Same)
    }

    fn describe(&self) -> String {
        describe(&self.program.description, self.limit)
    }
}

/// Version 1 stores these very words.
fn describe(program: &str, limit: u64) -> String {
    format!("the program {program}, for at most {limit} supersteps")
}
