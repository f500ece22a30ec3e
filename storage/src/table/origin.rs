//! Where in which file each row stood.

use std::path::{Path, PathBuf};

use crate::error::StorageError;

/// The lines of some rows. Only a row that is not on the line after the last takes memory.
#[derive(Default)]
pub(super) struct LineNumbers {
    /// Each such row, and its line.
    jumps: Vec<(usize, u64)>,
    rows: usize,
}

impl LineNumbers {
    #[inline]
    pub(super) fn push(&mut self, line: u64) {
        if self.jumps.last().is_none_or(|&(row, at)| at + (self.rows - row) as u64 != line) {
            self.jumps.push((self.rows, line));
        }
        self.rows += 1;
    }

    /// Adds a block whose lines are counted from `start`.
    pub(super) fn append(&mut self, block: &Self, start: u64) {
        self.jumps.extend(block.jumps.iter().map(|&(row, line)| (self.rows + row, start + line)));
        self.rows += block.rows;
    }

    pub(super) fn remove_first(&mut self) {
        for (row, line) in &mut self.jumps {
            if *row == 0 { *line += 1 } else { *row -= 1 }
        }
        self.rows -= 1;
    }

    fn of(&self, row: usize) -> u64 {
        let (first, line) = self.jumps[self.jumps.partition_point(|&(first, _)| first <= row) - 1];
        line + (row - first) as u64
    }
}

/// The files of a table, in order.
pub(super) struct Origins(Vec<Origin>);

struct Origin {
    path: PathBuf,
    first_row: usize,
    kind: Kind,
}

enum Kind {
    TextFile(LineNumbers),
    /// With the rows that come before the table's first.
    BinaryFile(usize),
    Memory,
}

impl Origins {
    pub(super) fn text_file(path: &Path, lines: LineNumbers) -> Self {
        Self::one(path, Kind::TextFile(lines))
    }

    pub(super) fn binary_file(path: &Path, skipped_rows: usize) -> Self {
        Self::one(path, Kind::BinaryFile(skipped_rows))
    }

    pub(super) fn in_memory(name: &Path) -> Self {
        Self::one(name, Kind::Memory)
    }

    fn one(path: &Path, kind: Kind) -> Self {
        Self(vec![Origin { path: path.into(), first_row: 0, kind }])
    }

    /// Adds files that follow `rows` rows.
    pub(super) fn append(&mut self, more: Self, rows: usize) {
        let moved = |file: Origin| Origin { first_row: rows + file.first_row, ..file };
        self.0.extend(more.0.into_iter().map(moved));
    }

    pub(super) fn error(&self, row: usize, cause: String) -> StorageError {
        let file = &self.0[self.0.partition_point(|file| file.first_row <= row) - 1];
        let path = file.path.clone();
        let row = row - file.first_row;
        let in_row = |row: usize, cause| format!("row {}, {cause}", row + 1);
        match &file.kind {
            Kind::TextFile(lines) => StorageError::Malformed { path, line: lines.of(row), cause },
            Kind::BinaryFile(skipped) => {
                StorageError::Damaged { path, cause: in_row(skipped + row, cause) }
            }
            Kind::Memory => StorageError::unsuitable(&path, in_row(row, cause)),
        }
    }
}
