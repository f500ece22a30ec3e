//! Which column of an edge list holds what.

use std::ops::RangeInclusive;

use super::ReadOptions;
use super::fast_path::ThirdField;
use super::header::{named_ends, named_weight};
use crate::formats::columns::{ColumnRef, is_index, list, named, unknown};
use crate::formats::report::Reporter;
use crate::formats::text::{Fields, excerpt};

/// The columns of an edge list, counted from 0.
pub(super) struct EdgeColumns {
    pub(super) source: usize,
    pub(super) target: usize,
    pub(super) weight: Option<usize>,
    /// How many fields a row has. Empty ones at its end may or may not be written.
    widths: RangeInclusive<usize>,
    /// The line that set the width.
    first_line: u64,
    /// What the header, if there is one, calls the source and the target.
    end_names: Option<[String; 2]>,
}

impl EdgeColumns {
    /// Works it out from the first row, which is on `line`, or says why that is not possible.
    pub(super) fn new(
        first: &Fields,
        line: u64,
        is_header: bool,
        options: &ReadOptions,
    ) -> Result<Self, String> {
        let width = first.filled_len();
        if first.len() < 2 {
            return Err(format!(
                "expected a source and a target, found only {}; \
                 `delimiter` says what separates them",
                excerpt(first.get(0))
            ));
        }
        let header = is_header.then_some(first);
        // A data frame's index may come before the ids.
        let start = usize::from(is_header && is_index(first.get(0)) && width > 2);
        let named = header.and_then(named_ends);
        let (usual_source, usual_target) = named.unwrap_or((start, start + 1));
        let chosen =
            |column: &Option<ColumnRef>| column.as_ref().map(|c| find(c, first)).transpose();
        let source = chosen(&options.source_column)?.unwrap_or(usual_source);
        let target = chosen(&options.target_column)?.unwrap_or(usual_target);

        let is_free = |&column: &usize| column != source && column != target;
        let is_triple = width == start + 3 && source.max(target) == start + 1;
        let weight = chosen(&options.weight_column)?.or_else(|| {
            let implied = header.and_then(named_weight).or(is_triple.then_some(start + 2));
            implied.filter(|column| is_free(column) && !options.unweighted)
        });
        if source == target || weight.is_some_and(|column| !is_free(&column)) {
            return Err("one column is chosen for two purposes; give `source_column`, \
                        `target_column` and `weight_column` different ones"
                .into());
        }

        let is_chosen = options.unweighted
            || options.weight_column.is_some()
            || options.source_column.is_some()
            || options.target_column.is_some();
        if width > start + 3 && !is_chosen && named.is_none() {
            return Err(format!(
                "found {width} fields, where an edge has 2 or 3; choose among them with \
                 `source_column`, `target_column` and `weight_column`, \
                 or keep the first two with `unweighted`"
            ));
        }
        let most = if is_chosen { first.len() } else { width.max(2) };
        let end_names = header.map(|names| [source, target].map(|end| names.get(end).into()));
        Ok(Self {
            source,
            target,
            weight,
            widths: width.max(2)..=most,
            first_line: line,
            end_names,
        })
    }

    /// Checks that `row` has no field too few or too many.
    pub(super) fn check_width(&self, row: &Fields) -> Result<(), String> {
        let expected = *self.widths.start();
        let line = self.first_line;
        let found = if row.len() < expected { row.len() } else { row.filled_len() };
        if row.len() < expected || found > *self.widths.end() {
            return Err(format!(
                "expected {expected} fields, as on line {line}, but found {found}"
            ));
        }
        Ok(())
    }

    /// Refuses the header of a second file that was appended to the first.
    pub(super) fn check_not_header(&self, row: &Fields) -> Result<(), String> {
        if let Some([source, target]) = &self.end_names
            && source == row.get(self.source)
            && target == row.get(self.target)
            && source.starts_with(char::is_alphabetic)
        {
            return Err("the line repeats the header; remove it, or give a folder of parts".into());
        }
        Ok(())
    }

    /// The header's name for the source, if there is a header.
    pub(super) fn source_name(&self) -> Option<&str> {
        self.end_names.as_ref().map(|[source, _]| source.as_str())
    }

    /// The form that the fast path can expect, if it can read these columns.
    pub(super) fn fast_path_form(&self) -> Option<ThirdField> {
        match (self.source, self.target, self.weight, self.widths.start()) {
            (0, 1, None, 2) => Some(ThirdField::Nothing),
            (0, 1, None, 3) => Some(ThirdField::Ignored),
            (0, 1, Some(2), 3) => Some(ThirdField::Weight),
            _ => None,
        }
    }

    /// Notes a choice of weight that the names in `header` do not make plain.
    pub(super) fn explain_weight(&self, header: &Fields, reporter: &mut Reporter) {
        if let Some(name) = self.weight.map(|column| header.get(column)) {
            if named_weight(header).is_none() {
                let name = excerpt(name);
                reporter.note(format_args!("took {name} as the weight; `unweighted` ignores it"));
            }
            return;
        }
        let unused =
            (0..header.len()).filter(|column| ![self.source, self.target].contains(column));
        let names = list(unused.map(|column| header.get(column)));
        if !names.is_empty() {
            reporter.note(format_args!(
                "ignored the columns {names}; `weight_column` reads one as the weight"
            ));
        }
    }
}

fn find(column: &ColumnRef, first: &Fields) -> Result<usize, String> {
    let width = first.len();
    match column {
        ColumnRef::Number(number) if (1..=width).contains(number) => Ok(number - 1),
        ColumnRef::Number(number) => Err(format!("there is no column {number}, only 1 to {width}")),
        ColumnRef::Name(name) => {
            let names = Vec::from_iter(first.iter());
            named(&names, name)?.ok_or_else(|| unknown(&names, name))
        }
    }
}
