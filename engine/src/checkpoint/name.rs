//! The name of a checkpoint's file.

/// What was saved.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    /// The run of a vertex program.
    Run,
    /// A loop of partition steps. Its rounds stand for supersteps.
    Loop,
}

/// What a file's name says.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Name {
    pub kind: Kind,
    pub run: u64,
    pub superstep: u64,
    pub process: usize,
    pub processes: usize,
}

impl Name {
    pub fn parse(name: &str) -> Option<Self> {
        let words: Vec<_> = name.split(['-', '.']).collect();
        let [kind, run, _, superstep, "process", process, "of", processes, _] = words[..] else {
            return None;
        };
        let parsed = Self {
            kind: if kind == "loop" { Kind::Loop } else { Kind::Run },
            run: run.parse().ok()?,
            superstep: superstep.parse().ok()?,
            process: process.parse().ok()?,
            processes: processes.parse().ok()?,
        };
        (parsed.text() == name).then_some(parsed)
    }

    pub fn text(self) -> String {
        let Self { kind, run, superstep, process, processes } = self;
        match kind {
            Kind::Run => {
                format!("run-{run}-superstep-{superstep:06}-process-{process}-of-{processes}.ssc")
            }
            Kind::Loop => {
                format!("loop-{run}-round-{superstep:06}-process-{process}-of-{processes}.ssl")
            }
        }
    }
}
