//! Which column of a table of edges holds what. Text and Parquet both decide that here, from a
//! [`Sample`] of their first rows.

mod direction;
mod ends;
mod explain;
pub(super) mod names;
mod precedent;
mod row_number;
pub(super) mod sample;
mod weight;

pub(super) use direction::is_mutual;
use ends::{Ends, Grounds, Unclear};
pub(super) use precedent::Precedent;
use sample::Sample;

use super::ReadOptions;
use crate::formats::columns::ColumnRef;
use crate::formats::report::Reporter;

/// The columns of a table of edges, counted from 0. The keys of its folder follow its own.
#[derive(Clone)]
pub(super) struct EdgeColumns {
    pub(super) source: usize,
    pub(super) target: usize,
    pub(super) weight: Option<usize>,
    /// The one that says whether an edge is directed, as Gephi's `Type` does.
    pub(super) direction: Option<usize>,
    /// Whether the ids are whole numbers, so that `7.0` is 7.
    pub(super) has_whole_ids: bool,
}

impl EdgeColumns {
    fn choose(
        sample: &Sample,
        options: &ReadOptions,
        reporter: &mut Reporter,
    ) -> Result<Self, String> {
        let chosen =
            |column: &Option<ColumnRef>| column.as_ref().map(|c| sample.find(c)).transpose();
        let stated = [chosen(&options.source_column)?, chosen(&options.target_column)?];
        let stated_weight = chosen(&options.weight_column)?;
        let ends = find_ends(sample, stated, stated_weight, options)?;
        let [source, target] = ends.columns;
        if source == target || stated_weight.is_some_and(|weight| ends.columns.contains(&weight)) {
            return Err("one column is chosen for two purposes; give `source_column`, \
                        `target_column` and `weight_column` different ones"
                .into());
        }

        let mut others = sample.data_columns();
        others.extend(sample.width()..sample.names.len());
        others.retain(|column| !ends.columns.contains(column));
        let direction = direction::find(sample, &others);
        others.retain(|&column| Some(column) != direction);
        let weight = match stated_weight {
            None if !options.unweighted => weight::find(sample, ends, &others, options)?,
            stated => stated,
        };
        others.retain(|&column| Some(column) != weight);

        explain::ends(sample, ends, reporter);
        if !options.chooses_weight() {
            explain::weight(sample, weight, &others, reporter);
        }
        if let Some(name) =
            weight.map(|column| &sample.names[column]).filter(|name| !name.is_empty())
        {
            reporter.weight_name(name);
        }
        let has_whole_ids = sample.holds_whole_ids(source) && sample.holds_whole_ids(target);
        let direction = direction.filter(|_| !options.directed);
        Ok(Self { source, target, weight, direction, has_whole_ids })
    }

    /// Each column that is read.
    pub(super) fn used(&self) -> impl Iterator<Item = usize> {
        [self.source, self.target].into_iter().chain(self.weight).chain(self.direction)
    }
}

fn find_ends(
    sample: &Sample,
    stated: [Option<usize>; 2],
    weight: Option<usize>,
    options: &ReadOptions,
) -> Result<Ends, String> {
    if let [Some(source), Some(target)] = stated {
        return Ok(Ends { columns: [source, target], grounds: Grounds::Stated });
    }
    let found = ends::find(sample, weight);
    let first_two = sample.data_columns().first_chunk().copied();
    if stated != [None; 2] {
        let usual = match found {
            Ok(Ends { columns, grounds: Grounds::UsualNames | Grounds::Names }) => Some(columns),
            _ => first_two,
        };
        let usual = usual.ok_or("choose both `source_column` and `target_column`")?;
        let columns = [stated[0].unwrap_or(usual[0]), stated[1].unwrap_or(usual[1])];
        return Ok(Ends { columns, grounds: Grounds::Stated });
    }
    match found {
        Ok(ends) => Ok(ends),
        // Choosing the weight says that the other columns are understood.
        Err(Unclear { fallback: Some(ends), .. }) if options.chooses_weight() => Ok(ends),
        Err(Unclear { choices, .. }) => Err(explain::unclear_ends(sample, &choices, options)),
    }
}
