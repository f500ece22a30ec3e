//! Which column of a table of edges holds what. Text and Parquet both decide that here, from a
//! [`Sample`] of their first rows.

mod ends;
mod explain;
pub(super) mod names;
pub(super) mod sample;

use ends::{Ends, Grounds, Unclear};
use sample::{Kind, SAMPLE_COLUMNS, Sample};

use super::ReadOptions;
use crate::formats::columns::ColumnRef;
use crate::formats::report::Reporter;
use crate::formats::text::excerpt;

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

/// What the first part of a folder has settled, so that all parts are read alike.
#[derive(Default)]
pub(super) struct Precedent(Option<FirstPart>);

struct FirstPart {
    names: Vec<String>,
    has_header: bool,
    columns: EdgeColumns,
}

impl Precedent {
    /// Whether the first part had a header, if one has been read.
    pub(super) fn has_header(&self) -> Option<bool> {
        self.0.as_ref().map(|first| first.has_header)
    }

    /// Whether `row` has the names of the first part's ends.
    pub(super) fn is_header(&self, row: &[String]) -> bool {
        self.0.as_ref().is_some_and(|FirstPart { names, has_header, columns }| {
            let is_named = |name: &String| !name.is_empty() && names.contains(name);
            let has_end = |end: usize| row.contains(&names[end]);
            *has_header
                && (row.iter().all(is_named)
                    || (has_end(columns.source) && has_end(columns.target)))
        })
    }

    /// The columns of a later part, if its names are enough to tell.
    pub(super) fn find_again(&self, sample: &Sample) -> Result<Option<EdgeColumns>, String> {
        self.0.as_ref().map_or(Ok(None), |first| first.find_again(sample))
    }

    /// The columns of the next part, or why they cannot be told.
    pub(super) fn columns(
        &mut self,
        sample: &Sample,
        options: &ReadOptions,
        reporter: &mut Reporter,
    ) -> Result<EdgeColumns, String> {
        if let Some(columns) = self.find_again(sample)? {
            return Ok(columns);
        }
        let columns = EdgeColumns::choose(sample, options, reporter)?;
        if self.0.is_none() && !sample.rows.is_empty() {
            let (names, has_header) = (sample.names.clone(), sample.has_header);
            self.0 = Some(FirstPart { names, has_header, columns: columns.clone() });
        }
        Ok(columns)
    }
}

impl FirstPart {
    /// The same columns in another part: by name if it has names, and otherwise by position. There are
    /// none if that part is unlike this one.
    fn find_again(&self, sample: &Sample) -> Result<Option<EdgeColumns>, String> {
        let is_as_wide = sample.names.len() == self.names.len();
        let is_alike = |(own, other): (&String, &String)| other.is_empty() || own == other;
        if is_as_wide && self.names.iter().zip(&sample.names).all(is_alike) {
            return Ok(Some(self.columns.clone()));
        }
        let position = |column: usize| {
            let name = Some(&self.names[column]).filter(|name| !name.is_empty())?;
            sample.names.iter().position(|other| other == name)
        };
        let find = |column: usize| {
            position(column).ok_or_else(|| {
                format!(
                    "this part lacks the column {} of those before it",
                    excerpt(&self.names[column])
                )
            })
        };
        let EdgeColumns { source, target, weight, direction, has_whole_ids } = self.columns;
        if position(source).is_none() && position(target).is_none() {
            return Ok(None);
        }
        Ok(Some(EdgeColumns {
            source: find(source)?,
            target: find(target)?,
            weight: weight.map(find).transpose()?,
            direction: direction.map(find).transpose()?,
            has_whole_ids,
        }))
    }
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
        let direction =
            others.iter().take(SAMPLE_COLUMNS).copied().find(|&c| tells_direction(sample, c));
        others.retain(|&column| Some(column) != direction);
        let weight = match stated_weight {
            None if !options.unweighted => find_weight(sample, ends, &others, options)?,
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
            Ok(Ends { columns, grounds: Grounds::Stated | Grounds::Names }) => Some(columns),
            _ => first_two,
        };
        let usual = usual.ok_or("choose both `source_column` and `target_column`")?;
        let columns = [stated[0].unwrap_or(usual[0]), stated[1].unwrap_or(usual[1])];
        return Ok(Ends { columns, grounds: Grounds::Stated });
    }
    found.or_else(|Unclear(choices)| match first_two {
        // Choosing the weight says that the other columns are understood.
        Some(columns)
            if options.chooses_weight() && choices.first().is_none_or(|best| *best == columns) =>
        {
            Ok(Ends { columns, grounds: Grounds::Position })
        }
        _ => Err(explain::unclear_ends(sample, &choices, options)),
    })
}

/// The weight among the `others`, which are the columns that have no use yet.
fn find_weight(
    sample: &Sample,
    ends: Ends,
    others: &[usize],
    options: &ReadOptions,
) -> Result<Option<usize>, String> {
    if let Some(named) = names::weight(&sample.names).filter(|column| others.contains(column)) {
        return Ok(Some(named));
    }
    let own = others.iter().take(SAMPLE_COLUMNS).filter(|&&column| column < sample.width());
    let own = Vec::from_iter(own.map(|&column| sample.profile(column)));
    // A weight that is missing or misspelt is an error later, and no reason to drop them all.
    let may_be_weight = |kind: Kind, numbers: usize, column: usize| match kind {
        Kind::Other => false,
        Kind::Empty => !sample.has_header || sample.rows.is_empty(),
        _ => numbers > 0 && sample.declared.get(column).is_none_or(Option::is_none),
    };
    let numeric = Vec::from_iter(own.iter().filter(|p| may_be_weight(p.kind, p.numbers, p.column)));
    let is_by_contents = ends.grounds == Grounds::Contents;
    let data_columns = sample.data_columns();
    let is_third = |column| {
        let ends_in_file = ends.columns.iter().filter(|&&end| end < sample.width()).count();
        data_columns.len() == ends_in_file + 1 && data_columns.last() == Some(&column)
    };
    let unnumbered = Vec::from_iter(numeric.iter().filter(|profile| !profile.counts_rows));
    match (&numeric[..], &unnumbered[..]) {
        ([only], _) if is_third(only.column) => return Ok(Some(only.column)),
        (_, [only]) if is_by_contents && !names::is_time_or_place(only.name) => {
            return Ok(Some(only.column));
        }
        _ if !options.has_threshold() || numeric.is_empty() => return Ok(None),
        _ => {}
    }

    // A threshold needs a weight, so a score will do.
    let scores =
        Vec::from_iter(numeric.iter().filter_map(|p| Some((names::score_rank(p.name)?, p.column))));
    let best = scores.iter().map(|&(rank, _)| rank).min();
    match Vec::from_iter(scores.iter().filter(|(rank, _)| Some(*rank) == best))[..] {
        [&(_, column)] => Ok(Some(column)),
        _ => Err(explain::unclear_weight(sample, numeric.iter().map(|profile| profile.column))),
    }
}

fn tells_direction(sample: &Sample, column: usize) -> bool {
    let is_word =
        |cell: &str| ["directed", "undirected"].iter().any(|w| w.eq_ignore_ascii_case(cell));
    let name = sample.names[column].to_lowercase().replace(['_', ' '], "");
    let mut cells = sample.cells(column).filter(|cell| !cell.is_empty()).peekable();
    match &*name {
        "directed" | "isdirected" => {
            cells.peek().is_some() && cells.all(|cell| is_mutual(cell).is_ok())
        }
        "type" | "direction" => cells.any(is_word),
        _ => cells.peek().is_some() && cells.all(is_word),
    }
}

/// Whether a cell of the column of directions says that its edge is undirected.
pub(super) fn is_mutual(cell: &str) -> Result<bool, String> {
    let is_among = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(cell));
    if is_among(&["undirected", "mutual", "false", "no", "0"]) {
        return Ok(true);
    }
    if is_among(&["directed", "true", "yes", "1", ""]) {
        return Ok(false);
    }
    let cell = excerpt(cell);
    Err(format!("{cell} is neither Directed nor Undirected; `directed` takes each row as an arc"))
}
