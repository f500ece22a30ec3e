//! The figures that `--stats` writes.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use superstep::Engine;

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
    #[serde(skip_serializing_if = "Vec::is_empty")]
    processes: Vec<ProcessStats>,
    /// Figures that only some commands have.
    #[serde(flatten)]
    others: Map<String, Value>,
}

#[derive(Clone, Serialize, Deserialize)]
struct ProcessStats {
    process: usize,
    load_seconds: f64,
    compute_seconds: f64,
    bytes_sent: u64,
    peak_memory_bytes: Option<u64>,
}

impl Stats {
    /// Collects the figures of each process. Every process must call it.
    pub(crate) fn gather(&mut self, engine: &Engine) -> superstep::Result<()> {
        let mine = ProcessStats {
            process: engine.process(),
            load_seconds: self.load_seconds,
            compute_seconds: self.compute_seconds,
            bytes_sent: engine.bytes_sent(),
            peak_memory_bytes: peak_memory(),
        };
        self.processes = engine.partitions(engine.processes()).reduce(|_| vec![mine.clone()])?;
        Ok(())
    }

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

/// The most memory that this process has had resident, mapped files included. Only Linux tells.
fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<u64>().ok()? * 1024)
}
