//! The figures that `--stats` writes.

use serde::Serialize;
use serde_json::{Map, Value};

/// The part of a command that a stretch of time counts toward.
#[derive(Clone, Copy)]
pub(crate) enum Phase {
    Load,
    Compute,
    Write,
}

#[derive(Default, Serialize)]
pub(crate) struct Stats {
    load_seconds: f64,
    compute_seconds: f64,
    write_seconds: f64,
    pub supersteps: u64,
    /// Figures that only some commands have.
    #[serde(flatten)]
    others: Map<String, Value>,
}

impl Stats {
    pub(crate) fn add_time(&mut self, phase: Phase, seconds: f64) {
        match phase {
            Phase::Load => self.load_seconds += seconds,
            Phase::Compute => self.compute_seconds += seconds,
            Phase::Write => self.write_seconds += seconds,
        }
    }

    pub(crate) fn record(&mut self, name: &str, value: impl Into<Value>) {
        self.others.insert(name.into(), value.into());
    }

    /// For the summary: `load 1.20 s, write 0.31 s`.
    pub(crate) fn timings(&self) -> String {
        let phases = [
            ("load", self.load_seconds),
            ("compute", self.compute_seconds),
            ("write", self.write_seconds),
        ];
        let timed = phases.iter().filter(|(_, seconds)| *seconds > 0.0);
        timed.map(|(name, seconds)| format!("{name} {seconds:.2} s")).collect::<Vec<_>>().join(", ")
    }
}
