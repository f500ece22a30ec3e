//! The model file. `docs/formats.md` has its layout.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use bincode::Options;
use superstep_engine::atomic::AtomicFile;
use superstep_engine::{Error, Result, StorageError};

use super::columns::{LARGEST, MOST_CATEGORIES};
use super::encoding::{Axis, Encoding};
use super::fit::MOST_NEIGHBORS;
use super::model::Contents;
use super::predictor::Trained;
use super::rows::Matrix;
use super::{Field, Parameters};

const MAGIC: &[u8; 8] = b"\x89SSM\r\n\x1a\n";
const VERSION: u32 = 1;

fn codec() -> impl Options {
    bincode::options().with_fixint_encoding()
}

pub(super) fn write(path: &Path, contents: &Contents) -> Result<()> {
    let mut bytes = [&MAGIC[..], &VERSION.to_le_bytes()].concat();
    codec().serialize_into(&mut bytes, contents).map_err(|cause| refusal(path, cause))?;
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    let mut file = AtomicFile::create(path)?;
    file.write_all(&bytes).map_err(StorageError::io(path))?;
    Ok(file.commit()?)
}

pub(super) fn read(path: &Path) -> Result<Contents> {
    let (mut bytes, io) = (Vec::new(), StorageError::io(path));
    let mut file = File::open(path).map_err(&io)?;
    (&mut file).take(MAGIC.len() as u64).read_to_end(&mut bytes).map_err(&io)?;
    if bytes != MAGIC {
        return Err(refusal(path, "not a model file"));
    }
    file.read_to_end(&mut bytes).map_err(&io)?;
    let damaged = |cause: &str| refusal(path, format!("the model is damaged: {cause}"));
    let parts = bytes[MAGIC.len()..].split_first_chunk();
    let parts = parts.and_then(|(version, rest)| Some((version, rest.split_last_chunk()?)));
    let (version, (body, checksum)) = parts.ok_or_else(|| damaged("it is cut off"))?;
    let version = u32::from_le_bytes(*version);
    if version != VERSION {
        let cause = format!("the model is of version {version}, and only {VERSION} can be read");
        return Err(refusal(path, cause));
    }
    if crc32fast::hash(&bytes[..bytes.len() - checksum.len()]) != u32::from_le_bytes(*checksum) {
        return Err(damaged("its checksum is wrong, so it was cut off or changed"));
    }
    let contents = codec().deserialize(body).map_err(|_| damaged("its parts cannot be read"))?;
    match flaw(&contents) {
        Some(part) => Err(damaged(&format!("its {part} are not valid"))),
        None => Ok(contents),
    }
}

fn refusal(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("{}: {cause}", path.display()))
}

/// The first part that breaks what prediction relies on.
fn flaw(Contents { schema, left_out, held_out, trained }: &Contents) -> Option<&'static str> {
    let Trained { parameters, scaling, outputs, rows, clusters } = trained;
    let count = clusters.len();
    if !(holds(&rows.features, count, &schema.features)
        && holds(&rows.targets, count, &schema.targets))
    {
        return Some("rows");
    }
    if !(encodes(scaling, &schema.features) && encodes(outputs, &schema.targets)) {
        return Some("scales");
    }
    if trained.cluster_count() > count || trained.members().iter().any(Vec::is_empty) {
        return Some("clusters");
    }
    let total = left_out.missing_time.checked_add(left_out.missing_target);
    let total = total.and_then(|total| total.checked_add(left_out.missing_feature));
    if total.is_none() || ![0, schema.targets.len()].contains(&held_out.len()) {
        return Some("counts");
    }
    let Parameters::Local { weights, neighbors, penalty, .. } = parameters else { return None };
    let is_valid = weights.len() == schema.features.len()
        && weights.iter().all(|weight| (0.0..=1.0).contains(weight))
        && (1..=MOST_NEIGHBORS).contains(neighbors)
        && penalty.is_none_or(|penalty| penalty > 0.0 && penalty.is_finite());
    (!is_valid).then_some("parameters")
}

fn holds(matrix: &Matrix, rows: usize, fields: &[Field]) -> bool {
    let fits = |(x, field): (&f64, &Field)| match field.categories.len() {
        0 => x.abs() <= LARGEST,
        count => count <= MOST_CATEGORIES && (0.0..count as f64).contains(x),
    };
    matrix.width == fields.len()
        && !matrix.values.is_empty()
        && rows.checked_mul(matrix.width) == Some(matrix.values.len())
        && matrix.values.iter().zip(fields.iter().cycle()).all(fits)
}

/// Whether there is just an axis for each number and each category, in order.
fn encodes(encoding: &Encoding, fields: &[Field]) -> bool {
    let expected = fields.iter().enumerate().flat_map(|(column, field)| {
        let count = field.categories.len() as u32;
        (0..count.max(1)).map(move |code| (column, column, (count > 0).then_some(code)))
    });
    let is_scale = |axis: &Axis| axis.origin.is_finite() && (0.0..=f64::MAX).contains(&axis.factor);
    encoding.axes.iter().map(|axis| (axis.column, axis.field, axis.category)).eq(expected)
        && encoding.axes.iter().all(|axis| is_scale(axis) && axis.origin.abs() <= 2.0 * LARGEST)
}
