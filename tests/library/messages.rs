//! The libraries' messages name settings, and leave flags to the front ends.

use std::fs;
use std::path::{Path, PathBuf};

/// The files whose job is flags: one parses them, and the other spells them for a front end.
const ABOUT_FLAGS: [&str; 2] = ["engine/src/launch/flags.rs", "storage/src/wording.rs"];

fn source_files(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(source_files(&path));
        } else if path.extension().is_some_and(|ending| ending == "rs") {
            files.push(path);
        }
    }
    files
}

/// Rust has no `--` before a letter, so outside a comment it is in a string.
fn names_a_flag(line: &str) -> bool {
    let is_comment = line.trim_start().starts_with("//");
    !is_comment && line.split("--").skip(1).any(|after| after.starts_with(char::is_alphabetic))
}

#[test]
fn no_message_of_a_library_names_a_flag() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut found = Vec::new();
    for library in ["storage/src", "engine/src", "algorithms/src"] {
        for file in source_files(&root.join(library)) {
            let text = fs::read_to_string(&file).unwrap();
            for line in text.lines().filter(|line| names_a_flag(line)) {
                found.push((file.clone(), line.trim().to_owned()));
            }
        }
    }
    let is_about_flags = |file: &Path| ABOUT_FLAGS.iter().any(|name| file.ends_with(name));
    let (allowed, named): (Vec<_>, Vec<_>) =
        found.into_iter().partition(|(file, _)| is_about_flags(file));
    assert!(!allowed.is_empty(), "the search misses even the flags in {ABOUT_FLAGS:?}");
    assert!(named.is_empty(), "name the setting in backticks instead: {named:#?}");
}
