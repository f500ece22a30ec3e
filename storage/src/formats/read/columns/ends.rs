//! Decides which columns are the ends of an edge, from their names and their contents together.
//!
//! The evidence is tried from the strongest: the usual names; names that pair up; a folder's key;
//! two columns of words that share values; only two columns that can be ids at all. Failing those, the
//! first two of three columns are the ends, unless something speaks against it. Anything else is unclear.

use super::names::{self, Certainty, Pair};
use super::sample::{Kind, Profile, SAMPLE_COLUMNS, Sample};

/// Fewer rows than this often count up by chance, as the sources of a path do.
const ROWS_THAT_COUNT: usize = 8;

/// What a choice rests on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Grounds {
    /// The user's settings, or the usual names.
    Stated,
    Names,
    Contents,
    /// They are the first two, and nothing speaks against them.
    Position,
}

#[derive(Clone, Copy)]
pub(super) struct Ends {
    pub columns: [usize; 2],
    pub grounds: Grounds,
}

/// The choices that make sense, the likeliest first.
pub(super) struct Unclear(pub Vec<[usize; 2]>);

/// `weight` is the column that the user has chosen for that.
pub(super) fn find(sample: &Sample, weight: Option<usize>) -> Result<Ends, Unclear> {
    let pairs = names::pairs(&sample.names);
    if let [Pair { ends, certainty: Certainty::Usual }] = pairs[..] {
        return Ok(Ends { columns: ends, grounds: Grounds::Stated });
    }
    let columns = sample.data_columns().into_iter().filter(|&column| Some(column) != weight);
    let profiles =
        Vec::from_iter(columns.take(SAMPLE_COLUMNS).map(|column| sample.profile(column)));
    let evidence = Evidence::new(sample, &profiles);
    let found = |grounds| move |columns| Ends { columns, grounds };

    let pairs = evidence.plausible(pairs);
    if !pairs.is_empty() {
        let named = Vec::from_iter(pairs.iter().map(|pair| pair.ends));
        return evidence
            .by_names(&pairs)
            .map(found(Grounds::Names))
            .ok_or_else(|| evidence.unclear(named));
    }
    if let Some(columns) = evidence.with_a_key() {
        return Ok(found(Grounds::Contents)(columns));
    }
    if let [first, second] = &profiles[..] {
        return Ok(found(Grounds::Position)([first.column, second.column]));
    }
    if let Some(columns) = evidence.by_contents() {
        return Ok(found(Grounds::Contents)(columns));
    }
    evidence.by_position().map(found(Grounds::Position))
}

struct Evidence<'a> {
    sample: &'a Sample,
    /// The columns, in order.
    profiles: &'a [Profile<'a>],
    /// Those that can be ids.
    candidates: Vec<&'a Profile<'a>>,
}

fn can_be_id(profile: &Profile) -> bool {
    let is_measured = names::is_quantity(profile.name) || names::is_time_or_place(profile.name);
    match profile.kind {
        Kind::WholeNumbers => !is_measured,
        Kind::Words => !(names::is_kind(profile.name) && profile.has_repeats()),
        // With no rows, only names count.
        Kind::Empty => profile.filled == 0 && !is_measured && !profile.name.is_empty(),
        Kind::Fractions | Kind::Other => false,
    }
}

fn columns_of(pair: [&Profile; 2]) -> [usize; 2] {
    pair.map(|profile| profile.column)
}

impl<'a> Evidence<'a> {
    fn new(sample: &'a Sample, profiles: &'a [Profile<'a>]) -> Self {
        let has_values = |profile: &&Profile| profile.filled > 0 || sample.rows.is_empty();
        let skipped = usize::from(starts_with_row_number(profiles));
        let candidates =
            profiles[skipped..].iter().filter(has_values).filter(|p| can_be_id(p)).collect();
        Self { sample, profiles, candidates }
    }

    /// The pairs whose columns can be ids. A pair with missing values comes after those without.
    fn plausible(&self, mut pairs: Vec<Pair>) -> Vec<Pair> {
        let rows = self.sample.rows.len();
        pairs.retain(|pair| pair.ends.iter().all(|&end| can_be_id(&self.sample.profile(end))));
        let is_whole =
            |pair: &Pair| pair.ends.iter().all(|&end| self.sample.profile(end).filled == rows);
        if pairs.iter().any(is_whole) {
            pairs.retain(is_whole);
        }
        pairs
    }

    /// The surest pair, unless other columns are as likely.
    fn by_names(&self, pairs: &[Pair]) -> Option<[usize; 2]> {
        let best = pairs[0];
        let variety = |pair: &Pair| {
            pair.ends.map(|end| self.sample.profile(end).values.len()).iter().sum::<usize>()
        };
        let mut rivals =
            pairs[1..].iter().filter(|pair| pair.certainty == best.certainty).peekable();
        if best.certainty == Certainty::Ids && rivals.peek().is_none() {
            return Some(best.ends);
        }
        let is_outdone = rivals.any(|rival| variety(rival) > 2 * variety(&best));
        (!is_outdone && !self.has_rival_before(best.ends)).then_some(best.ends)
    }

    /// Whether ids stand before these columns. One column of distinct ids only names the rows.
    fn has_rival_before(&self, ends: [usize; 2]) -> bool {
        let before = self.candidates.iter().take_while(|profile| !ends.contains(&profile.column));
        match Vec::from_iter(before)[..] {
            [] => false,
            [only] => only.has_repeats(),
            _ => true,
        }
    }

    /// The ends, if one of them is the key of a folder, which is then not in the file.
    fn with_a_key(&self) -> Option<[usize; 2]> {
        let keys =
            (self.sample.width()..self.sample.names.len()).map(|key| self.sample.profile(key));
        let keys = Vec::from_iter(keys.filter(can_be_id));
        let sided = keys.iter().find_map(|key| Some((key, names::side_alone(key.name)?)));
        let (key, side) = match (sided, &self.candidates[..], &keys[..]) {
            // `source=web` above two columns of ids says where those came from.
            (Some((key, _)), [first, second, ..], _)
                if first.kind == second.kind
                    && [first.kind, key.kind] != [Kind::WholeNumbers; 2] =>
            {
                return None;
            }
            (Some(sided), ..) => sided,
            (None, [_], [key]) => (key, 0),
            _ => return None,
        };
        let mut ends = [self.candidates.first()?.column; 2];
        ends[side] = key.column;
        Some(ends)
    }

    fn by_contents(&self) -> Option<[usize; 2]> {
        if let [linked] = self.linked_words()[..]
            && !self.has_rival_before(linked)
        {
            return Some(linked);
        }
        let [first, second] = self.candidates[..] else { return None };
        let ends = columns_of([first, second]);
        let passed_over =
            self.profiles.iter().take_while(|profile| profile.column != second.column);
        // A name alone does not unseat a column: `year,product,sales` links years with products.
        let is_unseated = |profile: &Profile| match profile.kind {
            _ if profile.column == first.column => true,
            Kind::WholeNumbers if profile.counts_rows && first.kind == Kind::WholeNumbers => {
                first.overlap(second) > 0.0
                    || (names::is_row_id(profile.name) && self.profiles.len() > 3)
            }
            Kind::WholeNumbers | Kind::Words => {
                first.kind == second.kind || self.profiles.len() > 3
            }
            _ => true,
        };
        passed_over.clone().all(is_unseated).then_some(ends)
    }

    /// The pairs of columns of words that share values. Numbers do that by chance.
    fn linked_words(&self) -> Vec<[usize; 2]> {
        let is_linked = |[first, second]: &[&Profile; 2]| {
            [first.kind, second.kind] == [Kind::Words; 2] && first.overlap(second) > 0.0
        };
        self.candidate_pairs().into_iter().filter(is_linked).map(columns_of).collect()
    }

    fn candidate_pairs(&self) -> Vec<[&'a Profile<'a>; 2]> {
        let mut pairs = Vec::new();
        for (place, &first) in self.candidates.iter().enumerate() {
            pairs.extend(self.candidates[place + 1..].iter().map(|&second| [first, second]));
        }
        pairs
    }

    /// The first two of three columns, unless the file looks like something else.
    fn by_position(&self) -> Result<[usize; 2], Unclear> {
        let [first, second, third] = self.profiles else { return Err(self.unclear(Vec::new())) };
        let usual = columns_of([first, second]);
        let instead = |likelier| Err(Unclear(vec![columns_of(likelier), usual]));

        let are_numbers = |pair: [&Profile; 2]| pair.map(|p| p.kind) == [Kind::WholeNumbers; 2];
        let is_surely_count = first.counts_rows && first.filled >= 2 * ROWS_THAT_COUNT;
        if are_numbers([second, third])
            && can_be_id(third)
            && (starts_with_row_number(self.profiles)
                || (is_surely_count && second.overlap(third) >= 0.5 && !second.counts_rows))
        {
            return instead([second, third]);
        }
        // Subject, predicate, object.
        let is_predicate = second.kind == Kind::Words
            && second.has_few_values()
            && third.values.len() > second.values.len();
        let is_object = third.kind == Kind::Words
            || (are_numbers([first, third])
                && (second.values.len() == 1 || first.overlap(third) >= 0.3));
        if is_predicate && is_object && can_be_id(third) {
            return instead([first, third]);
        }
        let are_all_words =
            [first, second, third].iter().all(|profile| profile.kind == Kind::Words);
        if are_all_words && !self.sample.has_header && third.numbers == 0 {
            return Err(self.unclear(Vec::new()));
        }
        Ok(usual)
    }

    /// `named` come first among the choices.
    fn unclear(&self, named: Vec<[usize; 2]>) -> Unclear {
        let mut pairs = self.candidate_pairs();
        let first = self.candidates.first().map(|profile| profile.column);
        pairs.sort_by_cached_key(|pair| {
            // A sorted list has few sources in its first rows.
            let is_doubtful = |profile: &&&Profile| {
                Some(profile.column) != first
                    && (profile.has_few_values() || self.sample.holds_unix_times(profile.column))
            };
            (pair.iter().filter(is_doubtful).count(), pair[0].kind != pair[1].kind)
        });
        let mut choices = Vec::new();
        for ends in
            named.into_iter().chain(self.linked_words()).chain(pairs.into_iter().map(columns_of))
        {
            if !choices.contains(&ends) && choices.len() < 3 {
                choices.push(ends);
            }
        }
        Unclear(choices)
    }
}

/// Whether the first column only numbers the rows. In a tree, or a path, the sources count up too.
fn starts_with_row_number(profiles: &[Profile]) -> bool {
    let [first, second, third, rest @ ..] = profiles else { return false };
    let precedes_words = [second.kind, third.kind] == [Kind::Words; 2] && first.filled > 2;
    let precedes_edge = !rest.is_empty() && first.filled >= ROWS_THAT_COUNT;
    first.counts_rows
        && !names::is_reference(second.name)
        && (names::is_row_id(first.name) || precedes_words || precedes_edge)
}
