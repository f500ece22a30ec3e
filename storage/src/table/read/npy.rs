//! Reads NumPy's `.npy`. Little-endian floats in C order are mapped, and other numbers converted.

use std::io::Read;
use std::sync::Arc;

use super::Share;
use crate::error::StorageError;
use crate::formats::columns::numbered;
use crate::formats::text::{NPY_MAGIC, Source, excerpt};
use crate::system::mapped::{MappedFile, MappedSlice};
use crate::system::parallel;
use crate::table::Table;
use crate::table::cells::Cells;
use crate::table::origin::Origins;
use crate::table::points::Matrix;

/// As many as a line of text may have.
const MAX_COLUMNS: usize = 1 << 20;

pub(super) fn read(mut source: Source, share: Option<Share>) -> Result<Table, StorageError> {
    let path = source.name().to_owned();
    let mut piped = Vec::new();
    let file = if source.is_mappable() {
        Some(Arc::new(MappedFile::open(&path)?))
    } else {
        source.read_to_end(&mut piped).map_err(StorageError::io(&path))?;
        None
    };
    let bytes = file.as_ref().map_or(&piped[..], |file| file.bytes());
    let header = NpyHeader::parse(bytes).map_err(|cause| StorageError::damaged(&path, cause))?;

    let own = share.filter(|_| file.is_some()).and_then(|share| share.of(header.rows, 1));
    let rows = own.clone().unwrap_or(0..header.rows);
    let byte_of = |row: usize| header.start + row * header.width * header.size;
    let data = byte_of(rows.start)..byte_of(rows.end);
    let is_native = !header.is_big_endian && !header.is_fortran && data.start % header.size == 0;
    let mapped = file.clone().filter(|_| is_native);
    let count = rows.len() * header.width;
    let number = |place: usize| header.number(bytes, rows.start * header.width + place);
    let values = match (header.kind, header.size, mapped) {
        (b'f', 4, Some(file)) => Matrix::Narrow(Arc::new(MappedSlice::new(file, data))),
        (b'f', 8, Some(file)) => Matrix::Wide(Arc::new(MappedSlice::new(file, data))),
        (b'f', 4, _) | (_, 1 | 2, _) => {
            Matrix::Narrow(Arc::new(parallel::fill(count, |place| number(place) as f32)))
        }
        _ => Matrix::Wide(Arc::new(parallel::fill(count, number))),
    };
    let width = header.width;
    let columns = (0..width).map(|column| Cells::Strided { values: values.clone(), column, width });
    let table = Table::new(
        &path,
        numbered(width),
        columns.collect(),
        Origins::binary_file(&path, rows.start),
    );
    Ok(Table { is_share: own.is_some(), ..table })
}

struct NpyHeader {
    /// Where the numbers start.
    start: usize,
    /// `f`, `i`, `u` or `b`.
    kind: u8,
    /// The bytes of one number.
    size: usize,
    is_big_endian: bool,
    is_fortran: bool,
    rows: usize,
    width: usize,
}

impl NpyHeader {
    /// Reads the header of a whole file, and checks its shape against the size of the rest.
    fn parse(bytes: &[u8]) -> Result<Self, String> {
        const DAMAGED: &str = "the .npy header is cut off or damaged";
        let (at, length) = match bytes[NPY_MAGIC.len().min(bytes.len())..] {
            [1, _, a, b, ..] => (10, u32::from_le_bytes([a, b, 0, 0])),
            [2 | 3, _, a, b, c, d, ..] => (12, u32::from_le_bytes([a, b, c, d])),
            _ => return Err(DAMAGED.into()),
        };
        let start = at + length as usize;
        let text = String::from_utf8_lossy(bytes.get(at..start).ok_or(DAMAGED)?).replace('"', "'");
        let value = |key: &str| {
            let after = text.split_once(key).and_then(|(_, rest)| rest.split_once(':'));
            after.map(|(_, value)| value.trim_start()).ok_or(DAMAGED)
        };

        let dtype = value("'descr'")?.strip_prefix('\'').and_then(|rest| rest.split('\'').next());
        let dtype = dtype.ok_or("the array has named fields; save a plain array of numbers")?;
        let (order, kind, size) = match *dtype.as_bytes() {
            [order, kind @ b'f', size @ (b'4' | b'8')]
            | [order, kind @ (b'i' | b'u' | b'b'), size @ (b'1' | b'2' | b'4' | b'8')]
                if b"<>|=".contains(&order) =>
            {
                (order, kind, usize::from(size - b'0'))
            }
            _ => {
                let dtype = excerpt(dtype);
                return Err(format!("the dtype {dtype} is not supported; save float32 or float64"));
            }
        };
        let is_fortran = match value("'fortran_order'")? {
            order if order.starts_with("True") => true,
            order if order.starts_with("False") => false,
            _ => return Err(DAMAGED.into()),
        };
        let shape = value("'shape'")?.strip_prefix('(').and_then(|rest| rest.split_once(')'));
        let sides = shape.ok_or(DAMAGED)?.0.split(',').map(|side| side.trim_matches([' ', 'L']));
        let sides: Result<Vec<usize>, _> =
            sides.filter(|s| !s.is_empty()).map(str::parse).collect();
        let (rows, width) = match sides.map_err(|_| DAMAGED)?[..] {
            [rows] => (rows, 1),
            [rows, width] => (rows, width),
            ref sides => {
                return Err(format!("the array has {} dimensions, not 1 or 2", sides.len()));
            }
        };
        let found = bytes.len() - start;
        if rows.checked_mul(width).and_then(|count| count.checked_mul(size)) != Some(found) {
            return Err(format!(
                "the header promises {rows} x {width} numbers of {size} bytes, \
                 but {found} bytes follow"
            ));
        }
        if !(1..=MAX_COLUMNS).contains(&width) {
            return Err(format!("the array has {width} columns, not from 1 to {MAX_COLUMNS}"));
        }
        Ok(Self { start, kind, size, is_big_endian: order == b'>', is_fortran, rows, width })
    }

    /// The number at `place`, counted row after row.
    fn number(&self, bytes: &[u8], place: usize) -> f64 {
        let row = place / self.width;
        let column = place % self.width;
        let place = if self.is_fortran { column * self.rows + row } else { place };
        let stored = bytes[self.start + place * self.size..][..self.size].iter();
        let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if self.is_big_endian { stored.fold(0, push) } else { stored.rfold(0, push) };
        let unused = 64 - 8 * self.size;
        match (self.kind, self.size) {
            (b'f', 4) => f32::from_bits(bits as u32).into(),
            (b'f', _) => f64::from_bits(bits),
            (b'i', _) => ((bits << unused) as i64 >> unused) as f64,
            _ => bits as f64,
        }
    }
}
