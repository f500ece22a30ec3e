//! Decides which columns are the ends of an edge, from their names and their contents together.
//!
//! The evidence is tried from the strongest: the usual names; names that pair up; a folder's key;
//! two columns of words that share values; only two columns that can be ids at all. Failing those, the
//! first two of three columns are the ends, unless something speaks against it. Anything else is unclear.

use super::names::{self, Certainty, Pair};
use super::row_number::FirstColumn;
use super::sample::{Kind, Profile, SAMPLE_COLUMNS, Sample};

/// How many choices an error offers.
const MAX_CHOICES: usize = 3;

/// What a choice rests on.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Grounds {
    /// The user's settings.
    Stated,
    /// `source` and `target`, and the like.
    UsualNames,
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

pub(super) struct Unclear {
    /// Those that make sense, the likeliest first.
    pub choices: Vec<[usize; 2]>,
    /// The first two columns, if only the number of columns speaks against them.
    pub fallback: Option<Ends>,
}

/// `weight` is the column that the user has chosen for that.
pub(super) fn find(sample: &Sample, weight: Option<usize>) -> Result<Ends, Unclear> {
    let pairs = names::pairs(&sample.names);
    if let [Pair { ends, certainty: Certainty::Usual }] = pairs[..] {
        return Ok(Ends { columns: ends, grounds: Grounds::UsualNames });
    }
    let columns = sample.data_columns().into_iter().filter(|&column| Some(column) != weight);
    let profiles = columns.take(SAMPLE_COLUMNS).map(|column| sample.profile(column));
    let profiles = Vec::from_iter(profiles.take_while(|profile| !profile.starts_remark()));
    let evidence = Evidence::new(sample, &profiles);

    let pairs = evidence.plausible(pairs);
    if !pairs.is_empty() {
        return evidence.by_names(&pairs);
    }
    if let Some(columns) = evidence.with_a_key() {
        return Ok(Ends { columns, grounds: Grounds::Contents });
    }
    if let [first, second] = &profiles[..] {
        return Ok(Ends { columns: columns_of([first, second]), grounds: Grounds::Position });
    }
    if let Some(columns) = evidence.with_a_reference() {
        return Ok(Ends { columns, grounds: Grounds::Names });
    }
    if let Some(columns) = evidence.by_shared_words().or_else(|| evidence.by_exclusion()) {
        return Ok(Ends { columns, grounds: Grounds::Contents });
    }
    evidence.by_position()
}

struct Evidence<'a> {
    sample: &'a Sample,
    /// The columns, in order.
    profiles: &'a [Profile<'a>],
    first_column: FirstColumn,
    /// Those that can be ids.
    candidates: Vec<&'a Profile<'a>>,
}

fn columns_of(pair: [&Profile; 2]) -> [usize; 2] {
    pair.map(|profile| profile.column)
}

impl<'a> Evidence<'a> {
    fn new(sample: &'a Sample, profiles: &'a [Profile<'a>]) -> Self {
        let first_column = FirstColumn::of(profiles);
        let skipped = usize::from(first_column == FirstColumn::RowNumber);
        let mut candidates = Vec::from_iter(&profiles[skipped..]);
        candidates.retain(|profile| profile.filled > 0 || sample.rows.is_empty());
        candidates.retain(|profile| profile.can_be_id());
        Self { sample, profiles, first_column, candidates }
    }

    /// The pairs whose columns can be ids. One with missing values counts only if all have some.
    fn plausible(&self, mut pairs: Vec<Pair>) -> Vec<Pair> {
        let profiles = |pair: &Pair| pair.ends.map(|end| self.sample.profile(end));
        pairs.retain(|pair| profiles(pair).iter().all(Profile::can_be_id));
        let rows = self.sample.rows.len();
        let is_whole = |pair: &Pair| profiles(pair).iter().all(|end| end.filled == rows);
        if pairs.iter().any(is_whole) {
            pairs.retain(is_whole);
        }
        pairs
    }

    /// The surest pair, unless other columns are as likely.
    fn by_names(&self, pairs: &[Pair]) -> Result<Ends, Unclear> {
        let best = pairs[0];
        let rivals = Vec::from_iter(pairs[1..].iter().filter(|p| p.certainty == best.certainty));
        let variety = |pair: &Pair| -> usize {
            pair.ends.iter().map(|&end| self.sample.profile(end).values.len()).sum()
        };
        let is_outdone = rivals.iter().any(|rival| variety(rival) > 2 * variety(&best));
        let are_the_only_ids = best.certainty == Certainty::Ids && rivals.is_empty();
        if are_the_only_ids || !(is_outdone || self.has_rival_before(best.ends)) {
            return Ok(Ends { columns: best.ends, grounds: Grounds::Names });
        }

        let mut unclear = self.unclear(pairs.iter().map(|pair| pair.ends).collect());
        // In `home,away,goals_1,goals_2`, the twins are not the ends.
        if let Some(columns) = self.first_two()
            && self.candidate_pairs().first().map(|&pair| columns_of(pair)) == Some(columns)
        {
            unclear.fallback = Some(Ends { columns, grounds: Grounds::Contents });
            if !unclear.choices.contains(&columns) {
                unclear.choices.push(columns);
            }
        }
        Err(unclear)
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
        let keys = self.sample.width()..self.sample.names.len();
        let mut keys = Vec::from_iter(keys.map(|key| self.sample.profile(key)));
        keys.retain(Profile::can_be_id);
        let sided = keys.iter().find_map(|key| Some((key, names::side_alone(key.name)?)));
        let (key, side) = match (sided, &self.candidates[..], &keys[..]) {
            (Some(sided), ..) => sided,
            (None, [_], [key]) => (key, 0),
            _ => return None,
        };
        // `source=web` above two columns of ids says where those came from.
        if let [first, second, ..] = self.candidates[..]
            && first.kind == second.kind
            && [first.kind, key.kind] != [Kind::WholeNumbers; 2]
        {
            return None;
        }
        let mut ends = [self.candidates.first()?.column; 2];
        ends[side] = key.column;
        Some(ends)
    }

    /// The ends of a table such as `id,name,manager_id`.
    fn with_a_reference(&self) -> Option<[usize; 2]> {
        let (id, others) = self.profiles.split_first()?;
        let refers = |other: &&Profile| names::is_reference(other.name) && other.share_in(id) > 0.0;
        match Vec::from_iter(others.iter().filter(refers))[..] {
            [reference] if names::is_row_id(id.name) && !id.has_repeats() => {
                Some(columns_of([id, reference]))
            }
            _ => None,
        }
    }

    fn by_shared_words(&self) -> Option<[usize; 2]> {
        let [linked] = self.linked_words()[..] else { return None };
        (!self.has_rival_before(linked)).then_some(linked)
    }

    /// The only two columns that can be ids, if there is cause enough to pass over those before them.
    fn by_exclusion(&self) -> Option<[usize; 2]> {
        let [first, second] = self.candidates[..] else { return None };
        let mut passed_over =
            self.profiles.iter().take_while(|profile| profile.column != second.column);
        passed_over
            .all(|profile| {
                profile.column == first.column || self.is_unseated(profile, first, second)
            })
            .then_some(columns_of([first, second]))
    }

    /// Whether a column that would be an end by its position gives way to `first` and `second`.
    fn is_unseated(&self, profile: &Profile, first: &Profile, second: &Profile) -> bool {
        let is_first = profile.column == self.profiles[0].column;
        if is_first && self.first_column == FirstColumn::RowNumber {
            return true;
        }
        let is_wide = self.profiles.len() > 3;
        match profile.kind {
            // Codes of diseases and numbers of preprints look like fractions.
            Kind::Fractions => {
                is_wide
                    || profile.magnitude <= 1.0
                    || names::is_quantity(profile.name)
                    || first.overlap(second) > 0.0
            }
            // A name alone is not enough: `year,product,sales` links years with products.
            Kind::WholeNumbers | Kind::Words => is_wide || first.kind == second.kind,
            Kind::Empty | Kind::Other => true,
        }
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

    fn first_two(&self) -> Option<[usize; 2]> {
        self.sample.data_columns().first_chunk().copied()
    }

    /// The first two of three columns, unless the file looks like something else.
    fn by_position(&self) -> Result<Ends, Unclear> {
        let [first, second, third] = self.profiles else { return Err(self.unclear(Vec::new())) };
        let usual = columns_of([first, second]);
        let instead =
            |likelier| Err(Unclear { choices: vec![columns_of(likelier), usual], fallback: None });
        if self.first_column != FirstColumn::Data {
            return instead([second, third]);
        }
        if is_statement(first, second, third) {
            return instead([first, third]);
        }
        let are_words = self.profiles.iter().all(|profile| profile.kind == Kind::Words);
        if are_words && !self.sample.has_header && third.numbers == 0 {
            return Err(self.unclear(Vec::new()));
        }
        Ok(Ends { columns: usual, grounds: Grounds::Position })
    }

    /// `named` come first among the choices.
    fn unclear(&self, named: Vec<[usize; 2]>) -> Unclear {
        let first = self.candidates.first().map(|profile| profile.column);
        // A sorted list has few sources in its first rows.
        let is_doubtful = |profile: &Profile| {
            Some(profile.column) != first
                && (profile.has_few_values() || self.sample.holds_unix_times(profile.column))
        };
        let mut pairs = self.candidate_pairs();
        pairs.sort_by_cached_key(|pair| {
            let doubts = pair.iter().filter(|profile| is_doubtful(profile)).count();
            (doubts, pair[0].kind != pair[1].kind)
        });

        let mut choices = Vec::new();
        let others = pairs.into_iter().map(columns_of);
        for ends in named.into_iter().chain(self.linked_words()).chain(others) {
            if !choices.contains(&ends) && choices.len() < MAX_CHOICES {
                choices.push(ends);
            }
        }
        let usual =
            self.first_two().filter(|usual| choices.first().is_none_or(|best| best == usual));
        let fallback = usual.map(|columns| Ends { columns, grounds: Grounds::Position });
        Unclear { choices, fallback }
    }
}

/// Whether three columns look like a subject, a predicate and an object.
fn is_statement(subject: &Profile, predicate: &Profile, object: &Profile) -> bool {
    let is_predicate = predicate.kind == Kind::Words
        && predicate.has_few_values()
        && object.values.len() > predicate.values.len();
    let are_numbered = [subject.kind, object.kind] == [Kind::WholeNumbers; 2]
        && (predicate.values.len() == 1 || subject.overlap(object) >= 0.3);
    is_predicate && object.can_be_id() && (object.kind == Kind::Words || are_numbered)
}
