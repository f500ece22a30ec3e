//! Words the settings that a message names as a front end spells them.
//!
//! An error or a note of the libraries names a setting in backticks, by its field or parameter:
//! `` `unweighted` ``, `` `weight_column = 4` ``, `` `header = false` ``. It stays plain text, so
//! it can cross from one process to another. A front end passes it through [`reword`] just before
//! showing it.
//!
//! The user's own text may look like a setting, and is left alone:
//!
//! - An id, a field or a column's name is always in double quotes, as `{:?}` writes it.
//! - A file's name is not quoted, so the front end says which paths it was given.
//!
//! ```
//! use superstep_storage::wording::{Setting, reword};
//!
//! let note = "a.csv: took line 1 as a header; `header = false` reads it as an edge";
//! assert_eq!(
//!     reword(note, &["a.csv"], Setting::long_flag),
//!     "a.csv: took line 1 as a header; --no-header reads it as an edge"
//! );
//! ```

use std::ops::Range;

/// The settings that messages name. Anything else in backticks is not a setting.
const SETTINGS: &[&str] = &[
    "alpha",
    "approximate",
    "backslash_escapes",
    "bucket_width",
    "categorical",
    "checkpoint",
    "checkpoint_every",
    "columns",
    "comments",
    "day_first",
    "delimiter",
    "directed",
    "distances",
    "encoding",
    "eps",
    "format",
    "header",
    "hosts",
    "ignore",
    "interval",
    "iterations",
    "labels",
    "length",
    "listen",
    "max_cluster_size",
    "max_distance",
    "max_iterations",
    "max_neighbors",
    "max_weight",
    "memory",
    "merge_within",
    "min_cluster_size",
    "min_pts",
    "min_samples",
    "min_sim",
    "min_weight",
    "output",
    "partitions",
    "per_vertex",
    "probabilities",
    "process",
    "processes",
    "recall",
    "resolution",
    "restarts",
    "resume",
    "sample",
    "selection",
    "similarity",
    "source",
    "source_column",
    "suggest_eps",
    "target_column",
    "timeout",
    "to",
    "tolerance",
    "undirected",
    "unweighted",
    "vertex_column",
    "vertices",
    "weight_column",
    "weighted",
];

/// A setting that a message names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Setting<'a> {
    /// The name of the library's field or parameter, such as `weight_column`.
    pub name: &'a str,
    /// The value, if the message gives one, such as `4`, `false` or `metis`.
    pub value: Option<&'a str>,
}

impl<'a> Setting<'a> {
    /// The setting as a command line's long flag. A switch that is `false` starts with `no-`.
    pub fn long_flag(self) -> String {
        let name = self.name.replace('_', "-");
        match self.value {
            None | Some("true") => format!("--{name}"),
            Some("false") => format!("--no-{name}"),
            Some(value) => format!("--{name} {value}"),
        }
    }

    /// The setting in backticks at the start of `text`, and the text after it.
    fn at_start_of(text: &'a str) -> Option<(Self, &'a str)> {
        let (inside, after) = text.strip_prefix('`')?.split_once('`')?;
        let setting = match inside.split_once(" = ") {
            Some((name, value)) => Self { name, value: Some(value) },
            None => Self { name: inside, value: None },
        };
        SETTINGS.contains(&setting.name).then_some((setting, after))
    }
}

/// Replaces each setting that `message` names, backticks included, by what `word` makes of it.
///
/// `paths` are the files and folders that the user named. It may hold other text of theirs too,
/// such as all the arguments of a command.
pub fn reword<'a>(
    message: &'a str,
    paths: &[impl AsRef<str>],
    word: impl Fn(Setting<'a>) -> String,
) -> String {
    let file_names: Vec<_> =
        paths.iter().flat_map(|path| file_names_in(message, path.as_ref())).collect();
    let mut reworded = String::with_capacity(message.len());
    let mut rest = message;
    while let Some(next) = rest.chars().next() {
        let at = message.len() - rest.len();
        let unchanged = if let Some(name) = file_names.iter().find(|name| name.contains(&at)) {
            name.end - at
        } else if let Some((setting, after)) = Setting::at_start_of(rest) {
            reworded.push_str(&word(setting));
            rest = after;
            continue;
        } else {
            quoted_len(rest).unwrap_or(next.len_utf8())
        };
        reworded.push_str(&rest[..unchanged]);
        rest = &rest[unchanged..];
    }
    reworded
}

/// Where `message` names the file `path`, a file in the folder `path`, or one that differs from
/// `path` only in its ending.
fn file_names_in(message: &str, path: &str) -> Vec<Range<usize>> {
    let path = path.trim_end_matches('/');
    if path.is_empty() {
        return Vec::new();
    }
    let mut found = Vec::new();

    let folder = format!("{path}/");
    for (start, _) in message.match_indices(&folder) {
        if start == 0 || message[..start].ends_with(' ') {
            let inside = start + folder.len();
            let end = message[inside..].find(": ").map_or(message.len(), |len| inside + len);
            found.push(start..end);
        }
    }

    let stem = path.rsplit_once('.').map_or(path, |(stem, _)| stem);
    for name in [path, stem] {
        if !name.contains('`') && !name.contains('"') {
            continue;
        }
        // Such a name may also match the advice, which comes after the file that it is about.
        let is_like_a_setting = name.chars().all(|c| c.is_ascii_lowercase() || "`_= ".contains(c));
        let most = if is_like_a_setting { 1 } else { usize::MAX };
        let starts = message.match_indices(name).map(|(start, _)| start);
        let words = starts.filter(|&start| !message[..start].ends_with(char::is_alphanumeric));
        found.extend(words.take(most).map(|start| start..start + name.len()));
    }
    found
}

/// The length of the string in double quotes at the start of `text`, with its quotes.
fn quoted_len(text: &str) -> Option<usize> {
    let mut inside = text.strip_prefix('"')?.bytes().enumerate();
    while let Some((at, byte)) = inside.next() {
        match byte {
            b'"' => return Some(at + 2),
            b'\\' => _ = inside.next(),
            _ => {}
        }
    }
    None
}
