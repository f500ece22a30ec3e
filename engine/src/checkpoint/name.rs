//! The name of a checkpoint's file.

/// What a file's name says.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Name {
    pub run: u64,
    pub superstep: u64,
    pub process: usize,
    pub processes: usize,
}

impl Name {
    pub fn parse(name: &str) -> Option<Self> {
        let words: Vec<_> = name.strip_suffix(".ssc")?.split('-').collect();
        let ["run", run, "superstep", superstep, "process", process, "of", processes] = words[..]
        else {
            return None;
        };
        let parsed = Self {
            run: run.parse().ok()?,
            superstep: superstep.parse().ok()?,
            process: process.parse().ok()?,
            processes: processes.parse().ok()?,
        };
        (parsed.text() == name).then_some(parsed)
    }

    pub fn text(self) -> String {
        let Self { run, superstep, process, processes } = self;
        format!("run-{run}-superstep-{superstep:06}-process-{process}-of-{processes}.ssc")
    }
}
