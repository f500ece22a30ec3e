//! Messages name settings, and a front end words them without touching the user's text.

use std::fs;

use superstep_storage::wording::{Setting, reword};
use superstep_storage::{ReadEvent, ReadOptions};

fn with_flags(message: &str, paths: &[&str]) -> String {
    reword(message, paths, Setting::long_flag)
}

#[test]
fn settings_become_long_flags() {
    for (setting, flag) in [
        ("`unweighted`", "--unweighted"),
        ("`weight_column = 4`", "--weight-column 4"),
        ("`header = true`", "--header"),
        ("`header = false`", "--no-header"),
        ("(`format = metis`), `min_sim`", "(--format metis), --min-sim"),
    ] {
        assert_eq!(with_flags(setting, &[]), flag);
    }
}

#[test]
fn a_front_end_chooses_its_own_words() {
    let keyword = |setting: Setting| format!("{}={}", setting.name, setting.value.unwrap_or(""));
    assert_eq!(
        reword("é `weight_column = 4` or `delimiter`", &["a.csv"], keyword),
        "é weight_column=4 or delimiter="
    );
}

#[test]
fn other_text_in_backticks_is_not_a_setting() {
    for message in ["the feature `parquet`", "`vertices edges`", "`header", "``", "\"", "\"\\"] {
        assert_eq!(with_flags(message, &["", "/"]), message);
    }
}

#[test]
fn a_field_that_looks_like_a_setting_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("g.csv");
    for field in ["`unweighted`", "a\" `header = false` \\"] {
        fs::write(&path, format!("1,2,3\n2,3,\"{}\"\n", field.replace('"', "\"\""))).unwrap();
        let error = ReadOptions::default().read(&path).unwrap_err().to_string();
        let expected = format!("the weight {field:?} is not a finite number\n  try: --unweighted");
        assert!(with_flags(&error, &[]).contains(&expected), "{error}");
    }
}

#[test]
fn a_file_name_that_looks_like_a_setting_is_left_alone() {
    for name in ["`unweighted`", "`unweighted`.csv", "a: `format = metis` b", "5\" disk", "`"] {
        let message = format!("{name}: took \"`to`\" as the weight; `unweighted` ignores it");
        assert_eq!(
            with_flags(&message, &[name]),
            format!("{name}: took \"`to`\" as the weight; --unweighted ignores it")
        );
    }
    assert_eq!(with_flags("my `to`.v: not found", &["my `to`.e"]), "my `to`.v: not found");
}

#[test]
fn the_name_of_a_part_in_a_folder_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let part = folder.path().join("part `unweighted` \"1");
    fs::write(&part, "1 2 1700000000\n").unwrap();
    let given = [folder.path().to_str().unwrap()];
    let mut notes = Vec::new();
    let report = |event| {
        if let ReadEvent::Note(note) = event {
            notes.push(with_flags(&note, &given));
        }
    };
    ReadOptions::default().read_reporting(folder.path(), report).unwrap();
    let advice = "took column 3 as the weight, but it looks like a time; --unweighted ignores it";
    assert_eq!(notes, [format!("{}: {advice}", part.display())]);
}
