//! The cells of a table as they are parsed: numbers row after row, and text beside them.
//!
//! Nothing is kept for a column of numbers as such, so a block of a few very wide rows stays small.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::formats::text::{Delimiter, Fields, spell};
use crate::table::cells::{Cells, Texts, parse};
use crate::table::points::Matrix;

/// A table of more columns than this stays one matrix. A vector for each would waste more than it holds.
const MAX_SEPARATE_COLUMNS: usize = 1 << 12;

/// Some rows.
#[derive(Clone)]
pub(super) struct Grid {
    width: usize,
    rows: usize,
    delimiter: Delimiter,
    /// With NaN in the place of text.
    numbers: Vec<f64>,
    /// The columns that are kept as written, in order.
    texts: Vec<(usize, Texts)>,
    /// The words in the other columns, and their rows.
    strays: BTreeMap<usize, (Vec<usize>, Texts)>,
}

impl Grid {
    /// `texts` are empty, and in the order of their columns.
    pub fn new(width: usize, texts: Vec<(usize, Texts)>, delimiter: Delimiter) -> Self {
        Self { width, rows: 0, delimiter, numbers: Vec::new(), texts, strays: BTreeMap::new() }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    /// Has the columns in which `sample` has words kept as written.
    pub fn keep_words_of(&mut self, sample: &Self) {
        self.texts.extend(sample.strays.keys().map(|&column| (column, Texts::new(self.delimiter))));
        self.texts.sort_by_key(|(column, _)| *column);
    }

    /// Adds a row. Returns whether a number in it may have a mark between thousands.
    pub fn push(&mut self, fields: &Fields) -> bool {
        let mut is_doubtful = false;
        let mut texts = self.texts.iter_mut().peekable();
        for column in 0..self.width {
            let field = fields.get(column);
            if let Some((_, texts)) = texts.next_if(|(own, _)| *own == column) {
                texts.push(field);
                self.numbers.push(f64::NAN);
                continue;
            }
            is_doubtful |= self.delimiter.could_mark_thousands(field);
            let number = parse(field, self.delimiter);
            self.numbers.push(number.unwrap_or(f64::NAN));
            if number.is_none() {
                let (rows, words) = self
                    .strays
                    .entry(column)
                    .or_insert_with(|| (Vec::new(), Texts::new(self.delimiter)));
                rows.push(self.rows);
                words.push(field);
            }
        }
        self.rows += 1;
        is_doubtful
    }
}

/// All rows so far.
pub(super) struct Columns {
    /// Its numbers are in `separate`, if there is that.
    grid: Grid,
    separate: Vec<Vec<f64>>,
}

impl Columns {
    pub fn new(empty: Grid) -> Self {
        let count = if empty.width <= MAX_SEPARATE_COLUMNS { empty.width } else { 0 };
        Self { grid: empty, separate: vec![Vec::new(); count] }
    }

    pub fn append(&mut self, block: Grid) {
        let Self { grid, separate } = self;
        if separate.is_empty() {
            grid.numbers.extend(&block.numbers);
        }
        let mut is_text = grid.texts.iter().map(|(column, _)| *column).peekable();
        for (column, numbers) in separate.iter_mut().enumerate() {
            if is_text.next_if_eq(&column).is_none() {
                numbers.extend(block.numbers.chunks_exact(grid.width).map(|row| row[column]));
            }
        }
        for ((_, texts), (_, more)) in grid.texts.iter_mut().zip(&block.texts) {
            texts.append(more);
        }
        for (column, (rows, words)) in block.strays {
            let all = grid
                .strays
                .entry(column)
                .or_insert_with(|| (Vec::new(), Texts::new(grid.delimiter)));
            all.0.extend(rows.iter().map(|row| grid.rows + row));
            all.1.append(&words);
        }
        grid.rows += block.rows;
    }

    pub fn finish(self) -> Vec<Cells> {
        let Grid { width, rows, delimiter, mut numbers, texts, strays } = self.grid;
        let mut columns = Vec::from_iter(self.separate.into_iter().map(Cells::Numbers));
        if columns.is_empty() {
            numbers.shrink_to_fit();
            let values = Matrix::Wide(Arc::new(numbers));
            columns.extend((0..width).map(|column| Cells::Strided {
                values: values.clone(),
                column,
                width,
            }));
        }
        for (column, texts) in texts {
            columns[column] = Cells::Texts(texts);
        }
        for (column, (word_rows, words)) in strays {
            let mut word_rows = word_rows.into_iter().enumerate().peekable();
            let mut texts = Texts::new(delimiter);
            for row in 0..rows {
                match word_rows.next_if(|&(_, own)| own == row) {
                    Some((place, _)) => texts.push(words.get(place)),
                    None => texts.push(&columns[column].number(row).map(spell).unwrap_or_default()),
                }
            }
            columns[column] = Cells::Texts(texts);
        }
        columns
    }
}
