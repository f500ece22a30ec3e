//! What the names of columns say about them.

use hashbrown::HashMap;

/// How many columns are searched for names that pair up.
const MAX_PAIRED_COLUMNS: usize = 256;

const SOURCES: [&str; 5] = ["source", "src", "from", "origin", "orig"];
const TARGETS: [&str; 8] = ["target", "destination", "dest", "dst", "tgt", "trg", "to", "sink"];

/// Other words for the two ends. Each may be a whole name, or all that tells two names apart.
const OPPOSITES: [(&str, &str); 31] = [
    ("1", "2"),
    ("0", "1"),
    ("a", "b"),
    ("l", "r"),
    ("u", "v"),
    ("i", "j"),
    ("x", "y"),
    ("s", "o"),
    ("h", "t"),
    ("start", "end"),
    ("subject", "object"),
    ("subj", "obj"),
    ("head", "tail"),
    ("left", "right"),
    ("first", "second"),
    ("one", "two"),
    ("row", "col"),
    ("row", "column"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("caller", "callee"),
    ("citing", "cited"),
    ("follower", "followee"),
    ("follower", "followed"),
    ("ego", "alter"),
    ("bait", "prey"),
    ("tf", "target"),
    ("regulator", "target"),
    ("departure", "arrival"),
    ("pickup", "dropoff"),
    ("exporter", "importer"),
];

/// Words for the strength of a link, the likeliest to be meant by a threshold first.
const SCORES: [&str; 8] = [
    "probability",
    "similarity",
    "score",
    "confidence",
    "correlation",
    "distance",
    "weight",
    "value",
];
const QUANTITIES: [&str; 17] = [
    "weights",
    "qty",
    "quantity",
    "price",
    "rating",
    "count",
    "amount",
    "cost",
    "length",
    "km",
    "duration",
    "frequency",
    "capacity",
    "sign",
    "prob",
    "dist",
    "age",
];
const TIMES_AND_PLACES: [&str; 14] = [
    "since",
    "time",
    "timestamp",
    "date",
    "datetime",
    "year",
    "month",
    "day",
    "hour",
    "lat",
    "latitude",
    "lon",
    "lng",
    "longitude",
];
const KINDS: [&str; 9] = [
    "type",
    "kind",
    "relation",
    "relationship",
    "rel",
    "predicate",
    "interaction",
    "category",
    "class",
];

/// How sure it is that two columns are the ends. The surest comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::formats::read) enum Certainty {
    /// `source` and `target`, and the like. Nothing overrules these.
    Usual,
    /// `unique_id_l` and `unique_id_r`.
    Ids,
    /// `user_a` and `user_b`, or `u` and `v`.
    Twins,
    /// `from_user` and `to_account`.
    Sides,
}

#[derive(Clone, Copy)]
pub(in crate::formats::read) struct Pair {
    pub ends: [usize; 2],
    pub certainty: Certainty,
}

/// A name in lower case, without punctuation.
fn plain(name: &str) -> String {
    let mut name = name.to_lowercase();
    name.retain(char::is_alphanumeric);
    name
}

/// The same, without the words that add nothing: `FromNodeId` is `from`.
fn stem(name: &str) -> String {
    ["node", "vertex", "id"].iter().fold(plain(name), |name, filler| name.replace(filler, ""))
}

/// The words of a name, in lower case: `userId_2` has `user`, `id` and `2`.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut last = ' ';
    for next in name.chars() {
        if (last.is_lowercase() && next.is_uppercase()) || last.is_numeric() != next.is_numeric() {
            spaced.push(' ');
        }
        spaced.push(if next.is_alphanumeric() { next } else { ' ' });
        last = next;
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

fn has_word(name: &str, among: &[&str]) -> bool {
    words(name).iter().any(|word| among.contains(&word.as_str()))
}

/// Whether the name calls its column an id.
pub(in crate::formats::read) fn is_id(name: &str) -> bool {
    has_word(name, &["id", "key", "code", "uuid", "node", "vertex"])
}

/// The columns with the usual names of a source and a target.
pub(in crate::formats::read) fn usual_pair(names: &[String]) -> Option<[usize; 2]> {
    let marked = |mark| names.iter().position(|name| name.to_uppercase().contains(mark));
    if let (Some(source), Some(target)) = (marked(":START_ID"), marked(":END_ID")) {
        return Some([source, target]);
    }
    let stems = Vec::from_iter(names.iter().map(|name| stem(name)));
    let find = |word: &&str| stems.iter().position(|stem| stem == word);
    if let (Some(source), Some(target)) =
        (SOURCES.iter().find_map(find), TARGETS.iter().find_map(find))
    {
        return Some([source, target]);
    }
    // `node1,node2` and `start_id,end_id`. Without the fillers these are an edge, or times.
    let padded = |word| find(&word).filter(|&column| plain(&names[column]) != word);
    let is_in_series = padded("0").or(padded("3")).is_some();
    let numbered = padded("1").zip(padded("2")).filter(|_| !is_in_series);
    let subject = find(&"subject").zip(find(&"object"));
    padded("start").zip(padded("end")).or(numbered).or(subject).map(Into::into)
}

/// All pairs of columns that are named like two ends, the surest first, and then from the left.
pub(in crate::formats::read) fn pairs(names: &[String]) -> Vec<Pair> {
    if let Some(ends) = usual_pair(names) {
        return vec![Pair { ends, certainty: Certainty::Usual }];
    }
    let names = &names[..names.len().min(MAX_PAIRED_COLUMNS)];
    let mut pairs = twins(names);
    let on_side =
        |wanted| Vec::from_iter((0..names.len()).filter(|&c| side(&names[c]) == Some(wanted)));
    if let (&[source], &[target]) = (&on_side(0)[..], &on_side(1)[..]) {
        pairs.push(Pair { ends: [source, target], certainty: Certainty::Sides });
    }
    pairs.sort_by_key(|pair| (pair.certainty, pair.ends));
    pairs.dedup_by_key(|pair| pair.ends);
    pairs
}

/// The pairs of names that differ only in opposite words.
fn twins(names: &[String]) -> Vec<Pair> {
    let spelled = Vec::from_iter(names.iter().map(|name| plain(name)));
    let columns: HashMap<_, _> =
        spelled.iter().map(String::as_str).zip(0..names.len()).rev().collect();
    let usual = SOURCES.iter().flat_map(|&source| TARGETS.map(|target| (source, target)));
    let mut pairs = Vec::new();
    for (first, second) in usual.chain(OPPOSITES) {
        // In a series such as `V1,V2,V3` no two belong together, and `x,y` are coordinates.
        let (others, may_stand_alone): (&[&str], _) = match first {
            "0" => (&["2"], false),
            "1" => (&["0", "3"], false),
            "a" => (&["c"], true),
            "x" => (&["z"], false),
            _ => (&[], true),
        };
        for (source, name) in spelled.iter().enumerate().filter(|(_, name)| name.len() <= 100) {
            for (at, _) in name.match_indices(first) {
                let (before, after) = (&name[..at], &name[at + first.len()..]);
                let with = |word: &str| columns.get(&*format!("{before}{word}{after}")).copied();
                let has_stem =
                    before.contains(char::is_alphabetic) || after.contains(char::is_alphabetic);
                if let Some(target) = with(second)
                    && (has_stem || (may_stand_alone && name == first))
                    && !others.iter().any(|other| with(other).is_some())
                {
                    let certainty =
                        if is_id(&names[source]) { Certainty::Ids } else { Certainty::Twins };
                    pairs.push(Pair { ends: [source, target], certainty });
                }
            }
        }
    }
    pairs
}

/// 0 for a name such as `from_user`, and 1 for one such as `to_account`.
pub(in crate::formats::read) fn side(name: &str) -> Option<usize> {
    [&SOURCES[..], &TARGETS[..]].iter().position(|side| has_word(name, side))
}

/// The same for a name that has no twin beside it, which may also be such as `node1` or `user_b`.
pub(super) fn side_alone(name: &str) -> Option<usize> {
    let last = words(name).pop().unwrap_or_default();
    let has_last = |side: &[&str; 4]| side.contains(&last.as_str());
    side(name).or([["1", "a", "l", "u"], ["2", "b", "r", "v"]].iter().position(has_last))
}

/// Whether one of a pair of names could hardly be an id instead, as `CDK1` or `a` could.
pub(in crate::formats::read) fn is_plainly_a_name(name: &str) -> bool {
    const NOUNS: [&str; 20] = [
        "gene",
        "protein",
        "drug",
        "user",
        "person",
        "name",
        "word",
        "term",
        "tag",
        "entity",
        "item",
        "author",
        "actor",
        "character",
        "city",
        "country",
        "station",
        "team",
        "player",
        "interactor",
    ];
    let words = words(name);
    let is_short = |word: &String| word.len() < 2 || word.starts_with(char::is_numeric);
    is_id(name)
        || has_word(name, &NOUNS)
        || name.contains(['_', ' '])
        || !words.iter().any(is_short)
}

/// Whether these are the names that a tool gives to columns that have none: `V1,V2` or `_c0,_c1`.
pub(in crate::formats::read) fn are_generated(names: &[String]) -> bool {
    const PREFIXES: [&str; 7] = ["V", "X", "_c", "column", "column_", "Column", "col"];
    let counts_from = |prefix: &str, start: usize| {
        let number = |name: &String| name.strip_prefix(prefix)?.parse().ok();
        names.iter().zip(start..).all(|(name, expected)| number(name) == Some(expected))
    };
    names.len() > 1
        && PREFIXES.iter().any(|prefix| counts_from(prefix, 0) || counts_from(prefix, 1))
}

/// The column that is named like a weight. Neo4j adds a type, as in `weight:float`.
pub(in crate::formats::read) fn weight(names: &[String]) -> Option<usize> {
    let stem_of = |name: &String| stem(name.split(':').next().unwrap_or(name));
    let named = |wanted: &[&str]| names.iter().position(|name| wanted.contains(&&*stem_of(name)));
    named(&["weight", "weights", "edgeweight"]).or_else(|| named(&["similarity"]))
}

/// For a name such as `match_probability`, how unlikely a threshold is to mean it.
pub(super) fn score_rank(name: &str) -> Option<usize> {
    SCORES.iter().position(|score| has_word(name, &[score]))
}

/// Whether the name is that of a quantity, such as `rating`.
pub(in crate::formats::read) fn is_quantity(name: &str) -> bool {
    (name == "n" || has_word(name, &SCORES) || has_word(name, &QUANTITIES)) && !is_id(name)
}

pub(super) fn is_time_or_place(name: &str) -> bool {
    has_word(name, &TIMES_AND_PLACES) && !is_id(name)
}

/// Whether the name is that of a kind of edge or vertex, such as `relation`.
pub(super) fn is_kind(name: &str) -> bool {
    has_word(name, &KINDS)
}

/// Whether a column of this name can only number the rows, as `index` and `edge_id` do.
pub(super) fn is_row_number(name: &str) -> bool {
    const NAMES: [&str; 7] = ["index", "row", "rownames", "rownumber", "edge", "link", "pair"];
    let is_named = NAMES.contains(&&*stem(name)) || plain(name) == "idx";
    is_named && !has_word(name, &["node", "vertex"])
}

/// Whether a column of this name may number the rows, or be the vertex that each is about.
pub(super) fn is_row_id(name: &str) -> bool {
    ["id", "no", "n", "x", "eid"].contains(&&*plain(name))
}

/// Whether a column of this name refers to another row of its table, as `parent` does.
pub(super) fn is_reference(name: &str) -> bool {
    const WORDS: [&str; 11] = [
        "parent",
        "manager",
        "boss",
        "supervisor",
        "next",
        "previous",
        "prev",
        "neighbor",
        "neighbour",
        "nearest",
        "to",
    ];
    has_word(name, &WORDS)
}

/// Whether two columns name different kinds of thing, which may well be numbered alike.
pub(super) fn are_two_kinds(source: &str, target: &str) -> bool {
    // Neo4j writes the kind as in `:START_ID(Person)`.
    let id_space = |name: &str| Some(name.split_once("_ID(")?.1.to_owned());
    id_space(source) != id_space(target)
        || (has_word(source, &["user", "customer"])
            && has_word(target, &["item", "movie", "product"]))
}

/// The column of a table of vertices that is named like their id.
pub(in crate::formats::read) fn vertex_id(names: &[String]) -> Option<usize> {
    const NAMES: [&str; 6] = ["id", "nodeid", "vertexid", "node", "vertex", "name"];
    let marked = names.iter().position(|name| name.contains(":ID"));
    marked.or_else(|| {
        NAMES.iter().find_map(|usual| names.iter().position(|name| plain(name) == *usual))
    })
}
