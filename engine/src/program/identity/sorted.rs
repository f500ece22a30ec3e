//! Puts the maps and sets in `Debug` output into a fixed order.

use std::str::Chars;

/// What stands between a pair of brackets.
struct Group {
    is_map: bool,
    /// The pieces between its commas, apart from the last.
    entries: Vec<String>,
    last: String,
}

impl Group {
    fn new(is_map: bool) -> Self {
        Self { is_map, entries: Vec::new(), last: String::new() }
    }

    fn into_text(mut self) -> String {
        self.entries.push(self.last);
        if !self.is_map {
            return self.entries.join(",");
        }
        let mut entries: Vec<_> = self.entries.iter().map(|entry| entry.trim()).collect();
        entries.sort_unstable();
        entries.join(", ")
    }
}

/// `text` with the entries of each map and set sorted. Any other text stays as it is.
pub(crate) fn with_sorted_maps(text: &str) -> String {
    let mut enclosing = Vec::new();
    let mut group = Group::new(false);
    let mut characters = text.chars();
    while let Some(character) = characters.next() {
        match character {
            '"' | '\'' => copy_literal(character, &mut characters, &mut group.last),
            ',' => group.entries.push(std::mem::take(&mut group.last)),
            '(' | '[' | '{' => {
                // A struct's braces follow its name.
                let follows_name =
                    group.last.trim_end().ends_with(|c: char| c.is_alphanumeric() || c == '_');
                group.last.push(character);
                enclosing.push(group);
                group = Group::new(character == '{' && !follows_name);
            }
            ')' | ']' | '}' => {
                if let Some(mut outer) = enclosing.pop() {
                    outer.last += &group.into_text();
                    group = outer;
                }
                group.last.push(character);
            }
            _ => group.last.push(character),
        }
    }
    // Output that was written by hand may leave brackets open.
    enclosing.push(group);
    enclosing.into_iter().map(Group::into_text).collect()
}

/// Copies a string or a character whose opening `quote` has just been read.
fn copy_literal(quote: char, characters: &mut Chars, into: &mut String) {
    into.push(quote);
    while let Some(character) = characters.next() {
        into.push(character);
        if character == quote {
            return;
        }
        if character == '\\' {
            into.extend(characters.next());
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

    use proptest::prelude::*;

    use super::*;

    const AWKWARD: &str = r#"[a-c,:{}\[\]()"'\\ ]{0,6}"#;

    proptest! {
        #[test]
        fn hashed_and_ordered_collections_come_out_the_same(
            entries in prop::collection::btree_map(AWKWARD, prop::collection::btree_set(any::<char>(), 0..5), 0..9)
        ) {
            let unordered = |set: &BTreeSet<char>| HashSet::<char>::from_iter(set.clone());
            let hashed = HashMap::<_, _>::from_iter(entries.iter().map(|(key, set)| (key, unordered(set))));
            let entries: BTreeMap<_, _> = entries.clone();
            prop_assert_eq!(
                with_sorted_maps(&format!("Some({hashed:?})")),
                with_sorted_maps(&format!("Some({entries:?})"))
            );
        }

        #[test]
        fn text_without_braces_is_unchanged(text in r#"[a-c,:\[\]()"'\\ ]{0,30}"#) {
            prop_assert_eq!(with_sorted_maps(&text), text);
        }
    }

    #[test]
    fn only_maps_and_sets_are_sorted() {
        let text = r#"P { z: [2, 1], a: {"b": (2, 1), "a": Q { y: 1, x: "{2, 1}" }} }"#;
        let sorted = r#"P { z: [2, 1], a: {"a": Q { y: 1, x: "{2, 1}" }, "b": (2, 1)} }"#;
        assert_eq!(with_sorted_maps(text), sorted);
    }
}
