//! Turns columns into rows of finite numbers.

use super::Table;
use super::cells::Cells;
use super::points::{Matrix, Points};
use crate::error::{Result, StorageError};
use crate::system::parallel;

/// Numbers that are converted between two releases of memory.
const STEP: usize = 1 << 20;

impl Table {
    /// The given columns as points. All columns of an `.npy` file or of one list, in order, are not copied.
    ///
    /// # Errors
    /// At the first cell that is text, missing, NaN or infinite.
    pub fn points(&self, columns: &[usize]) -> Result<Points> {
        if let Some(points) = self.whole_matrix(columns) {
            return Ok(points);
        }
        self.check_finite(columns)?;
        let width = columns.len();
        let count = self.len() * width;
        let is_narrow = |&column: &usize| {
            matches!(self.columns[column], Cells::Strided { values: Matrix::Narrow(_), .. })
        };
        if columns.iter().all(is_narrow) {
            let mut values = vec![0.0; count];
            self.copy_rows(0, columns, &mut values, |x| x as f32);
            return Points::from_f32(values, width);
        }
        let mut values = vec![0.0; count];
        self.copy_rows(0, columns, &mut values, |x| x);
        Points::new(values, width)
    }

    /// As [`Self::points`], and frees the table as it goes, so that the numbers are held only once.
    pub fn into_points(mut self, columns: &[usize]) -> Result<Points> {
        if columns.iter().all(|&column| matches!(self.columns[column], Cells::Strided { .. })) {
            return self.points(columns);
        }
        self.check_finite(columns)?;
        let rows = self.len();
        let width = columns.len();
        // Zeroed pages take no memory until they are written. Columns can only shrink at the end.
        let mut values = vec![0.0; rows * width];
        let step = STEP.div_ceil(width);
        for (piece, values) in values.chunks_mut(step * width).enumerate().rev() {
            self.copy_rows(piece * step, columns, values, |x| x);
            for cells in &mut self.columns {
                if let Cells::Numbers(numbers) = cells {
                    numbers.truncate(piece * step);
                    numbers.shrink_to_fit();
                }
            }
        }
        Points::new(values, width)
    }

    /// The matrix behind the table, if `columns` are all of it and it is finite.
    fn whole_matrix(&self, columns: &[usize]) -> Option<Points> {
        let &first = columns.first()?;
        match &self.columns[first] {
            Cells::Strided { values, column: 0, width }
                if columns.iter().copied().eq(first..first + width) =>
            {
                Points::from_values(values.clone(), *width).ok()
            }
            _ => None,
        }
    }

    fn check_finite(&self, columns: &[usize]) -> Result<()> {
        if columns.is_empty() {
            return Err(StorageError::unsuitable(&self.path, "points need at least one column"));
        }
        self.check_readable(columns)?;
        let first_bad = parallel::map(columns, |&column| {
            let is_bad =
                |&row: &usize| !self.columns[column].number(row).is_some_and(f64::is_finite);
            Some(((0..self.len()).find(is_bad)?, column))
        });
        match first_bad.into_iter().flatten().min() {
            Some((row, column)) => Err(self.not_finite(row, column)),
            None => Ok(()),
        }
    }

    /// Fills `into` with the rows from `first` on.
    fn copy_rows<T: Send>(
        &self,
        first: usize,
        columns: &[usize],
        into: &mut [T],
        convert: impl Fn(f64) -> T + Sync,
    ) {
        let piece_rows = parallel::piece_len(into.len() / columns.len());
        parallel::for_each(
            into.chunks_mut(piece_rows * columns.len()).enumerate(),
            |(number, piece)| {
                for (row, values) in
                    (first + number * piece_rows..).zip(piece.chunks_mut(columns.len()))
                {
                    for (value, &column) in values.iter_mut().zip(columns) {
                        *value = convert(self.columns[column].number(row).unwrap_or(f64::NAN));
                    }
                }
            },
        );
    }
}
