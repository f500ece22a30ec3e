//! Reads a folder of parts as one table. The keys of its `key=value` folders become its last columns.

use std::path::Path;

use super::TableOptions;
use crate::error::{Result, StorageError};
use crate::formats::columns::list;
use crate::formats::parts::{Key, Part, Parts};
use crate::formats::report::ReadEvent;
use crate::formats::text::Delimiter;
use crate::table::cells::{Cells, Texts};
use crate::table::origin::Origins;
use crate::table::{Role, Table};

type ReadFile<'a> =
    dyn Fn(&TableOptions, &Path, &mut dyn FnMut(ReadEvent)) -> Result<Option<Table>> + 'a;

pub(super) fn read(
    path: &Path,
    options: &TableOptions,
    report: &mut dyn FnMut(ReadEvent),
    read_file: &ReadFile,
) -> Result<Option<Table>> {
    let parts = Parts::of(path)?;
    let note = |text| ReadEvent::Note(format!("{}: {text}", path.display()));
    for skipped in &parts.skipped {
        report(note(format!("skipped {}, which is not named like a part", skipped.display())));
    }
    let read_part = |Part { path: file, keys }: &Part,
                     report: &mut dyn FnMut(ReadEvent)|
     -> Result<_> {
        // A key is kept as written anyway.
        let is_key = |name: &str| keys.iter().any(|key| key.name.eq_ignore_ascii_case(name));
        let options =
            TableOptions { text: options.text.without(&is_key), share: None, ..options.clone() };
        let Some(mut part) = read_file(&options, file, report)? else { return Ok(None) };
        add_keys(&mut part, keys);
        Ok(Some(Table { path: path.into(), ..part }))
    };
    let mut files = &parts.files[..];
    let mut whole: Option<Table> = None;
    if let Some(own) = options.share.and_then(|share| share.of(files.len(), 1)) {
        // Every share has the columns of the first part with rows, in its order.
        for part in files {
            if let Some(first) = read_part(part, &mut |_| {})?.filter(|first| !first.is_empty()) {
                whole = Some(without_rows(first));
                files = &files[own];
                break;
            }
        }
    }
    for part in files {
        let Some(table) = read_part(part, report)? else { continue };
        match &mut whole {
            Some(whole) => append(whole, table).ok_or_else(|| {
                StorageError::unsuitable(
                    &part.path,
                    "its columns differ from those of the parts before it",
                )
            })?,
            None => whole = Some(table),
        }
    }
    if let Some(whole) = &whole {
        let keys = list(
            whole
                .roles
                .iter()
                .filter(|(_, role)| **role == Role::Key)
                .map(|(&column, _)| &*whole.names[column]),
        );
        if !keys.is_empty() {
            report(note(format!(
                "the keys {keys} in the names of the folders count only if `columns` names them"
            )));
        }
    }
    Ok(whole)
}

fn without_rows(table: Table) -> Table {
    let columns = table.columns.iter().map(|_| Cells::Numbers(Vec::new())).collect();
    Table { columns, origins: Origins::binary_file(&table.path, 0), is_share: true, ..table }
}

fn add_keys(part: &mut Table, keys: &[Key]) {
    for Key { name, value } in keys {
        if part.names.contains(name) {
            continue;
        }
        let mut cells = Texts::new(Delimiter::COMMA);
        for _ in 0..part.len() {
            cells.push(value);
        }
        part.roles.insert(part.names.len(), Role::Key);
        part.names.push(name.clone());
        part.columns.push(Cells::Texts(cells));
    }
}

/// Adds the rows of `part`, if it has the same columns in any order.
fn append(whole: &mut Table, mut part: Table) -> Option<()> {
    if part.is_empty() {
        return Some(());
    }
    if whole.is_empty() && !whole.is_share {
        *whole = Table { path: std::mem::take(&mut whole.path), ..part };
        return Some(());
    }
    let by_name = |table: &Table| {
        let mut order = Vec::from_iter(0..table.names.len());
        order.sort_by_key(|&column| &table.names[column]);
        order
    };
    let pairs = Vec::from_iter(by_name(whole).into_iter().zip(by_name(&part)));
    let is_same = pairs.iter().all(|&(own, other)| whole.names[own] == part.names[other]);
    if !is_same || whole.names.len() != part.names.len() {
        return None;
    }
    whole.origins.append(part.origins, whole.len());
    for (own, other) in pairs {
        whole.columns[own].append(&part.columns[other]);
        if let Some(role @ (Role::Unreadable(_) | Role::Damaged(_))) = part.roles.remove(&other) {
            whole.roles.insert(own, role);
        }
    }
    Some(())
}
