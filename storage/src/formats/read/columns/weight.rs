//! Decides which column is the weight, when the user has not said.

use super::ends::{Ends, Grounds};
use super::sample::{Kind, Profile, SAMPLE_COLUMNS, Sample};
use super::{explain, names};
use crate::formats::read::ReadOptions;

/// The weight among the `others`, which are the columns that have no use yet.
pub(super) fn find(
    sample: &Sample,
    ends: Ends,
    others: &[usize],
    options: &ReadOptions,
) -> Result<Option<usize>, String> {
    if let Some(named) = names::weight(&sample.names).filter(|column| others.contains(column)) {
        return Ok(Some(named));
    }
    let own = others.iter().take(SAMPLE_COLUMNS).filter(|&&column| column < sample.width());
    let mut numeric = Vec::from_iter(own.map(|&column| sample.profile(column)));
    numeric.retain(|profile| may_be_weight(sample, profile));

    if let [only] = &numeric[..]
        && is_third(sample, ends, only.column)
    {
        return Ok(Some(only.column));
    }
    let is_measure =
        |profile: &&Profile| !profile.counts_rows && !names::is_row_number(profile.name);
    if let [only] = Vec::from_iter(numeric.iter().filter(is_measure))[..]
        && ends.grounds == Grounds::Contents
        && !names::is_time_or_place(only.name)
    {
        return Ok(Some(only.column));
    }
    if !options.has_threshold() || numeric.is_empty() {
        return Ok(None);
    }
    // A threshold needs a weight, so a score will do.
    let choices = numeric.iter().map(|profile| profile.column);
    best_score(&numeric).map(Some).ok_or_else(|| explain::unclear_weight(sample, choices))
}

/// A weight that is missing or misspelt is an error later, and no reason to drop them all.
fn may_be_weight(sample: &Sample, profile: &Profile) -> bool {
    let is_declared_otherwise = matches!(sample.declared.get(profile.column), Some(Some(_)));
    match profile.kind {
        Kind::Other => false,
        Kind::Empty => !sample.has_header || sample.rows.is_empty(),
        _ => profile.numbers > 0 && !is_declared_otherwise,
    }
}

/// Whether the file has the ends, then this column, and nothing else.
fn is_third(sample: &Sample, ends: Ends, column: usize) -> bool {
    let columns = sample.data_columns();
    let ends_in_file = ends.columns.iter().filter(|&&end| end < sample.width()).count();
    columns.len() == ends_in_file + 1 && columns.last() == Some(&column)
}

/// The column whose name is most like that of a score, unless two are alike in that.
fn best_score(numeric: &[Profile]) -> Option<usize> {
    let best = numeric.iter().filter_map(|profile| names::score_rank(profile.name)).min()?;
    let mut scores = numeric.iter().filter(|profile| names::score_rank(profile.name) == Some(best));
    let first = scores.next()?;
    scores.next().is_none().then_some(first.column)
}
