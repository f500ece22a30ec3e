//! The check that the processes of a job were given the same points.

use superstep_engine::{Engine, Identity, Points, Result};

/// Fails unless every process has the same `settings` and `points`.
pub(crate) fn agree_on_points(engine: &Engine, settings: &Identity, points: &Points) -> Result<()> {
    if engine.processes() == 1 {
        return Ok(());
    }
    engine.agree(&format!("{settings} on {points:?} with checksum {:08x}", points.checksum()))
}
