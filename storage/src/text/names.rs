//! Finds a column by its name, and helps with a name that is not there.

use super::excerpt;

/// How many names a message lists.
const LISTED: usize = 12;

/// The column of this name or, failing that, of this name in another letter case.
pub(crate) fn named(names: &[impl AsRef<str>], name: &str) -> Result<Option<usize>, String> {
    let lower = name.to_lowercase();
    let mut found: Vec<_> = (0..names.len()).filter(|&at| names[at].as_ref() == name).collect();
    if found.is_empty() {
        found.extend((0..names.len()).filter(|&at| names[at].as_ref().to_lowercase() == lower));
    }
    match found[..] {
        [first, second, ..] => Err(format!(
            "columns {} and {} are both named {}; choose one by number",
            first + 1,
            second + 1,
            excerpt(name)
        )),
        _ => Ok(found.pop()),
    }
}

/// Says that no column has this name, and suggests the nearest if it is near enough for a slip.
pub(crate) fn unknown(names: &[impl AsRef<str>], name: &str) -> String {
    let (lower, names) = (name.to_lowercase(), names.iter().map(AsRef::as_ref));
    let length = lower.chars().count();
    let slips = length.div_ceil(3).min(length.saturating_sub(1));
    let near = names.clone().filter(|other| other.chars().count().abs_diff(length) <= slips);
    let distance = |other: &str| strsim::osa_distance(&lower, &other.to_lowercase());
    let hint = match near.min_by_key(|other| distance(other)) {
        Some(nearest) if distance(nearest) <= slips => {
            format!("did you mean {}?", excerpt(nearest))
        }
        _ => format!("the columns are {}", list(names)),
    };
    format!("there is no column {}; {hint}", excerpt(name))
}

/// Whether a first column of this name is a data frame's index, which pandas saves without one.
pub(crate) fn is_index(name: &str) -> bool {
    matches!(name, "" | "Unnamed: 0")
}

/// The first few names that are not empty.
pub(crate) fn list<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let mut names = names.filter(|name| !name.is_empty());
    let mut listed: Vec<_> = names.by_ref().take(LISTED).map(excerpt).collect();
    listed.extend(names.next().map(|_| "...".into()));
    listed.join(", ")
}
