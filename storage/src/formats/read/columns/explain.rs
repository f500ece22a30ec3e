//! Says which columns were chosen, or what the choices are.
//!
//! Settings that would work stand on lines that start with `try:`. They give columns by number, so
//! that they can be pasted into a shell whatever the names are.

use std::fmt::Write;

use super::ends::{Ends, Grounds};
use super::names;
use super::sample::{Kind, SAMPLE_COLUMNS, Sample};
use crate::formats::columns::list;
use crate::formats::read::ReadOptions;
use crate::formats::report::Reporter;

/// Notes a choice that the file does not make plain, and ids that may not be what they seem.
pub(super) fn ends(sample: &Sample, Ends { columns, grounds }: Ends, reporter: &mut Reporter) {
    const OVERRULE: &str = "`source_column` and `target_column` choose others";
    let [source, target] = columns.map(|column| sample.profile(column));
    let [source_label, target_label] = columns.map(|column| sample.label(column));
    let chosen = format!("took {source_label} as the source and {target_label} as the target");
    let data_columns = sample.data_columns();
    let are_first = data_columns.first_chunk() == Some(&columns);
    let may_number_rows = source.counts_rows && !target.counts_rows && source.filled >= 16;
    // In `drug,target,source`, the last names a database.
    let may_be_provenance = source.kind == Kind::Words
        && source.has_few_values()
        && source.overlap(&target) == 0.0
        && data_columns
            .first()
            .is_some_and(|&first| first < target.column && target.column < source.column);

    let doubt = match grounds {
        Grounds::Stated => "",
        Grounds::UsualNames if may_be_provenance => {
            ", though the first may say where a row is from"
        }
        Grounds::UsualNames => "",
        _ if [source.kind, target.kind].contains(&Kind::Fractions) => {
            ", though fractions are seldom ids"
        }
        _ if are_first && data_columns.len() > 2 && may_number_rows => {
            ", though the first may only number the rows"
        }
        _ => "",
    };
    let is_plain = match grounds {
        Grounds::Stated | Grounds::UsualNames => true,
        Grounds::Position => are_first,
        Grounds::Names | Grounds::Contents => are_first && data_columns.len() <= 3,
    };
    if !is_plain || !doubt.is_empty() {
        reporter.note(format_args!("{chosen}{doubt}; {OVERRULE}"));
    }
    if names::are_two_kinds(source.name, target.name) && source.overlap(&target) > 0.0 {
        reporter.note(format_args!(
            "{source_label} and {target_label} seem to number different things, but an id that is in \
             both is one vertex; a prefix would keep them apart"
        ));
    }
}

/// Notes a weight that is not named like one, or that `others` are ignored for want of one.
pub(super) fn weight(
    sample: &Sample,
    weight: Option<usize>,
    others: &[usize],
    reporter: &mut Reporter,
) {
    let Some(column) = weight else {
        let (keys, own): (Vec<usize>, Vec<usize>) =
            others.iter().partition(|&&column| column >= sample.width());
        let named =
            |columns: &[usize]| list(columns.iter().map(|&column| sample.names[column].as_str()));
        let numbered = || {
            Vec::from_iter(own.iter().take(12).map(|column| (column + 1).to_string())).join(", ")
        };
        let ignored = if sample.has_header { named(&own) } else { numbered() };
        let is_numeric = |&column: &usize| {
            let profile = sample.profile(column);
            profile.numbers == profile.filled && profile.filled > 0 && !names::is_id(profile.name)
        };
        let has_numbers = own.iter().take(SAMPLE_COLUMNS).any(is_numeric);
        let advice = if has_numbers { "; `weight_column` reads one as the weight" } else { "" };
        if !ignored.is_empty() {
            reporter.note(format_args!("ignored the columns {ignored}{advice}"));
        }
        if !keys.is_empty() {
            reporter.note(format_args!(
                "ignored the keys {} in the names of the folders",
                named(&keys)
            ));
        }
        return;
    };
    let label = sample.label(column);
    let is_plain =
        names::weight(&sample.names) == Some(column) || (column == 2 && !sample.has_header);
    if sample.holds_unix_times(column) {
        reporter.note(format_args!(
            "took {label} as the weight, but it looks like a time; `unweighted` ignores it"
        ));
    } else if !is_plain {
        reporter.note(format_args!("took {label} as the weight; `unweighted` ignores it"));
    }
}

pub(super) fn unclear_ends(
    sample: &Sample,
    choices: &[[usize; 2]],
    options: &ReadOptions,
) -> String {
    let mut text =
        String::from("cannot tell which columns are the source and the target. The first rows are");
    text += &sample.preview();
    if is_square_of_numbers(sample) {
        return text + "\nThey look like an adjacency matrix, which is read only from text";
    }
    for &ends in choices {
        let flags =
            format!("\n  try: `source_column = {}` `target_column = {}`", ends[0] + 1, ends[1] + 1);
        if !options.chooses_weight()
            && let Some(weight) = likely_weight(sample, ends)
        {
            _ = write!(text, "{flags} `weight_column = {}`", weight + 1);
        } else {
            text += &flags;
        }
    }
    if choices.is_empty() {
        text +=
            "\nNo two columns look like ids; `source_column` and `target_column` choose any two";
    }
    text
}

/// Whether a typed table has a column of numbers for each of its rows.
fn is_square_of_numbers(sample: &Sample) -> bool {
    let mut columns = sample.data_columns();
    columns.retain(|column| !sample.leading.contains(column));
    let is_number = |&column: &usize| sample.declared.get(column) == Some(&None);
    columns.len() > 3 && columns.len() == sample.rows.len() && columns.iter().all(is_number)
}

/// The weight that goes with these ends, if one is likely and would not be found anyway.
fn likely_weight(sample: &Sample, ends: [usize; 2]) -> Option<usize> {
    let columns = sample.data_columns();
    if names::weight(&sample.names).is_some() || columns.len() <= 3 {
        return None;
    }
    let is_likely = |&column: &usize| {
        let profile = sample.profile(column);
        let follows = column == ends[1] + 1 && ends[1] == ends[0] + 1;
        let is_measure = match sample.has_header {
            true => names::is_quantity(profile.name),
            false => {
                (follows || profile.kind == Kind::Fractions) && !sample.holds_unix_times(column)
            }
        };
        !ends.contains(&column) && profile.numbers == sample.rows.len() && is_measure
    };
    columns.into_iter().take(SAMPLE_COLUMNS).find(is_likely)
}

pub(super) fn unclear_weight(sample: &Sample, choices: impl Iterator<Item = usize>) -> String {
    let mut text =
        String::from("cannot tell which column the threshold is for. The first rows are");
    text += &sample.preview();
    for column in choices.take(6) {
        _ = write!(text, "\n  try: `weight_column = {}`", column + 1);
    }
    text
}
