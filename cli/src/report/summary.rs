//! Wording that the summaries share.

use jiff::SignedDuration;
use jiff::civil::{DateTime, date};
pub(crate) use superstep::results::wording::{brief, count};

/// What a clock shows this many seconds after the start of 1970.
pub(crate) fn time(seconds: i64) -> DateTime {
    date(1970, 1, 1).at(0, 0, 0, 0).saturating_add(SignedDuration::from_secs(seconds))
}
