//! Tells a first column that only numbers the rows from one of sources. In a tree or a path, the
//! sources count up too.

use super::names;
use super::sample::{Kind, Profile};

/// Fewer rows than this often count up by chance.
const ROWS_THAT_COUNT: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum FirstColumn {
    Data,
    RowNumber,
    Doubtful,
}

impl FirstColumn {
    pub fn of(profiles: &[Profile]) -> Self {
        let [first, second, third, rest @ ..] = profiles else { return Self::Data };
        if first.kind != Kind::WholeNumbers || first.has_repeats() {
            return Self::Data;
        }
        let has_two_more = !rest.is_empty() || (second.can_be_id() && third.can_be_id());
        if names::is_row_number(first.name) && has_two_more {
            return Self::RowNumber;
        }
        if !first.counts_rows || !has_two_more || names::is_reference(second.name) {
            return Self::Data;
        }

        let is_called_id = names::is_row_id(first.name);
        if !rest.is_empty() {
            let is_tree = second.share_in(first) > 0.9 && !is_any_like(second, &profiles[2..]);
            let is_count = is_called_id || first.filled >= ROWS_THAT_COUNT;
            return if is_count && !is_tree { Self::RowNumber } else { Self::Data };
        }
        match [second.kind, third.kind] {
            [Kind::Words, Kind::Words] => {
                let is_nameless = first.name.is_empty() && first.filled > 2;
                let is_count = is_called_id || is_nameless || second.overlap(third) > 0.0;
                if is_count { Self::RowNumber } else { Self::Data }
            }
            [Kind::WholeNumbers, Kind::WholeNumbers] if is_called_id => {
                Self::id_before_numbers(first, second, third)
            }
            [Kind::WholeNumbers, Kind::WholeNumbers] => {
                let is_doubtful = first.filled >= 2 * ROWS_THAT_COUNT
                    && !second.counts_rows
                    && second.overlap(third) >= 0.75;
                if is_doubtful { Self::Doubtful } else { Self::Data }
            }
            _ if is_called_id && second.share_in(first) == 0.0 => Self::Doubtful,
            _ => Self::Data,
        }
    }

    /// `id,who,whom` is a numbered list of edges, and `id,downstream,area` is a river.
    fn id_before_numbers(first: &Profile, second: &Profile, third: &Profile) -> Self {
        let refers_to_rows = second.share_in(first) > 0.5;
        let share_ids = second.overlap(third) >= 0.3;
        let are_of_one_scale = (0.25..=4.0).contains(&(second.magnitude / third.magnitude));
        if share_ids && !refers_to_rows {
            Self::RowNumber
        } else if share_ids || (are_of_one_scale && !refers_to_rows) {
            Self::Doubtful
        } else {
            Self::Data
        }
    }
}

/// Whether one of `others` has many of the values of `profile`.
fn is_any_like(profile: &Profile, others: &[Profile]) -> bool {
    others.iter().any(|other| other.can_be_id() && profile.overlap(other) >= 0.3)
}
