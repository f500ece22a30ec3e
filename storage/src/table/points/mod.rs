//! Rows of numbers.

mod save;
mod scaling;

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

pub use scaling::Scaling;

use crate::error::{Result, StorageError};
use crate::system::parallel;

/// A matrix of finite numbers with one point in each row. Clones share the same data.
///
/// ```
/// # use superstep_storage::Points;
/// let points = Points::new(vec![0.0, 1.0, 2.0, 3.0, 4.0, 5.0], 2)?;
/// assert_eq!((points.len(), points.row(2)), (3, vec![4.0, 5.0]));
/// # Ok::<(), superstep_storage::StorageError>(())
/// ```
#[derive(Clone)]
pub struct Points {
    values: Matrix,
    dimensions: usize,
    len: usize,
}

/// A vector, a part of a mapped file, or a caller's buffer.
pub(crate) type Shared<T> = Arc<dyn Deref<Target = [T]> + Send + Sync>;

/// Numbers, row after row.
#[derive(Clone)]
pub(crate) enum Matrix {
    Narrow(Shared<f32>),
    Wide(Shared<f64>),
}

impl Points {
    /// The most rows that there can be.
    pub(crate) const MAX_ROWS: usize = u32::MAX as usize - 2;

    /// Takes `values` row after row, `dimensions` in each.
    ///
    /// # Errors
    /// If they do not make whole rows, or one is NaN or infinite.
    pub fn new(values: Vec<f64>, dimensions: usize) -> Result<Self> {
        Self::from_values(Matrix::Wide(Arc::new(values)), dimensions)
    }

    /// The same, in half the memory. Distances are still worked out in `f64`.
    pub fn from_f32(values: Vec<f32>, dimensions: usize) -> Result<Self> {
        Self::from_values(Matrix::Narrow(Arc::new(values)), dimensions)
    }

    /// Copies `values`, which are laid out as for [`new`](Self::new).
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn from_slice(values: &[f64], dimensions: usize) -> Result<Self> {
        Self::new(values.to_vec(), dimensions)
    }

    /// As [`from_slice`](Self::from_slice), for `f32`.
    pub fn from_f32_slice(values: &[f32], dimensions: usize) -> Result<Self> {
        Self::from_f32(values.to_vec(), dimensions)
    }

    /// Reads the numbers where `owner` holds them, with no copy. The owner is dropped with the last
    /// clone of the points, and its numbers must not change until then.
    ///
    /// ```
    /// # use superstep_storage::Points;
    /// let buffer: std::sync::Arc<[f64]> = [0.0, 1.0, 2.0, 3.0].into();
    /// let points = Points::from_buffer(buffer.clone(), 2)?;
    /// assert_eq!(points.row(1), buffer[2..]);
    /// # Ok::<(), superstep_storage::StorageError>(())
    /// ```
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn from_buffer(
        owner: impl Deref<Target = [f64]> + Send + Sync + 'static,
        dimensions: usize,
    ) -> Result<Self> {
        Self::from_values(Matrix::Wide(Arc::new(owner)), dimensions)
    }

    /// As [`from_buffer`](Self::from_buffer), for `f32`.
    pub fn from_f32_buffer(
        owner: impl Deref<Target = [f32]> + Send + Sync + 'static,
        dimensions: usize,
    ) -> Result<Self> {
        Self::from_values(Matrix::Narrow(Arc::new(owner)), dimensions)
    }

    pub(crate) fn from_values(values: Matrix, dimensions: usize) -> Result<Self> {
        let (count, bad) = match &values {
            Matrix::Narrow(values) => (values.len(), first_not_finite(values)),
            Matrix::Wide(values) => (values.len(), first_not_finite(values)),
        };
        let invalid = |cause| Err(StorageError::Invalid(cause));
        if dimensions == 0 || count % dimensions != 0 {
            return invalid(format!("{count} numbers do not make rows of {dimensions}"));
        }
        let len = count / dimensions;
        if len > Self::MAX_ROWS {
            return invalid(format!("there can be at most {} rows", Self::MAX_ROWS));
        }
        if let Some((place, value)) = bad {
            let row = place / dimensions;
            let column = place % dimensions + 1;
            return invalid(format!("row {row}, column {column}: {value} is not a finite number"));
        }
        Ok(Self { values, dimensions, len })
    }

    pub(crate) fn values(&self) -> &Matrix {
        &self.values
    }

    /// Points of the same shape. `values` must be as many, and finite.
    pub(crate) fn with_values(&self, values: Matrix) -> Self {
        Self { values, ..*self }
    }

    /// The number of rows.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The numbers in each row.
    #[inline]
    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    /// One row, counted from 0. Panics if there is no such row.
    pub fn row(&self, row: usize) -> Vec<f64> {
        let mut values = vec![0.0; self.dimensions];
        self.copy_row(row, &mut values);
        values
    }

    /// One number of a row. Panics if there is no such row or axis.
    #[doc(hidden)]
    #[inline]
    pub fn coordinate(&self, row: usize, axis: usize) -> f64 {
        let span = row * self.dimensions..(row + 1) * self.dimensions;
        match &self.values {
            Matrix::Narrow(values) => values[span][axis].into(),
            Matrix::Wide(values) => values[span][axis],
        }
    }

    /// Like [`row`](Self::row), into the start of `into`.
    #[inline(always)]
    pub fn copy_row(&self, row: usize, into: &mut [f64]) {
        let span = row * self.dimensions..(row + 1) * self.dimensions;
        match &self.values {
            Matrix::Narrow(values) => {
                into.iter_mut().zip(&values[span]).for_each(|(to, &x)| *to = x.into())
            }
            Matrix::Wide(values) => into.iter_mut().zip(&values[span]).for_each(|(to, &x)| *to = x),
        }
    }

    /// A checksum of the numbers, by which processes can tell that they have read the same.
    #[doc(hidden)]
    pub fn checksum(&self) -> u32 {
        crc32fast::hash(match &self.values {
            Matrix::Narrow(values) => bytemuck::cast_slice(&values[..]),
            Matrix::Wide(values) => bytemuck::cast_slice(&values[..]),
        })
    }
}

fn first_not_finite<T: Copy + Into<f64> + Sync>(values: &Shared<T>) -> Option<(usize, f64)> {
    const PIECE: usize = 1 << 14;
    let is_sound = |piece: &[T]| piece.iter().fold(true, |all, &x| all & x.into().is_finite());
    let piece =
        parallel::map(values.chunks(PIECE), is_sound).into_iter().position(|is_sound| !is_sound)?;
    let mut rest = values.iter().map(|&x| x.into()).enumerate().skip(piece * PIECE);
    rest.find(|(_, x)| !x.is_finite())
}

impl fmt::Debug for Points {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Points({} x {})", self.len, self.dimensions)
    }
}
