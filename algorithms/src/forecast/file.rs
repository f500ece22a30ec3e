//! The model file. `docs/formats.md` has its layout.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use bincode::Options;
use serde::{Deserialize, Serialize};
use superstep_engine::atomic::AtomicFile;
use superstep_engine::{Error, Result, StorageError};

use super::columns::{Field, LARGEST, LeftOut, MOST_CATEGORIES, Schema};
use super::encoding::{Axis, Encoding};
use super::matrix::{Matrix, has_gap};
use super::settings::{MOST_NEIGHBORS, Missing};
use super::trained::{Parameters, Trained};

const MAGIC: &[u8; 8] = b"\x89SSM\r\n\x1a\n";

/// What a model file holds.
#[derive(Serialize, Deserialize)]
pub(super) struct Contents {
    pub schema: Schema,
    pub left_out: LeftOut,
    pub held_out: Vec<f64>,
    pub trained: Trained,
    /// None in a model of version 1, which is written back as that.
    #[serde(skip)]
    pub gaps: Option<Gaps>,
}

/// How a model treats missing values.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Gaps {
    pub missing: Missing,
    /// The features that were left out for being empty.
    pub empty_features: Vec<String>,
}

impl Contents {
    pub fn missing(&self) -> Missing {
        self.gaps.as_ref().map_or(Missing::Drop, |gaps| gaps.missing)
    }
}

fn codec() -> impl Options {
    bincode::options().with_fixint_encoding()
}

pub(super) fn write(path: &Path, contents: &Contents) -> Result<()> {
    let bytes = encode(contents);
    let mut file = AtomicFile::create(path)?;
    file.write_all(&bytes).map_err(StorageError::io(path))?;
    Ok(file.commit()?)
}

pub(super) fn read(path: &Path) -> Result<Contents> {
    let io_error = StorageError::io(path);
    let mut file = File::open(path).map_err(&io_error)?;
    let mut bytes = Vec::new();
    // A file of another kind may be huge, so its first bytes decide whether the rest is read.
    (&mut file).take(MAGIC.len() as u64).read_to_end(&mut bytes).map_err(&io_error)?;
    if bytes == MAGIC {
        file.read_to_end(&mut bytes).map_err(&io_error)?;
    }
    decode(&bytes).map_err(|cause| Error::Invalid(format!("{}: {cause}", path.display())))
}

pub(super) fn encode(contents: &Contents) -> Vec<u8> {
    let version: u32 = if contents.gaps.is_some() { 2 } else { 1 };
    let mut bytes = [&MAGIC[..], &version.to_le_bytes()].concat();
    let written = match &contents.gaps {
        Some(gaps) => {
            codec().serialize_into(&mut bytes, &(contents, gaps, &contents.trained.refinements))
        }
        None => codec().serialize_into(&mut bytes, contents),
    };
    written.expect("numbers, text and lists always serialise");
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// The contents, or why `bytes` are refused.
pub(super) fn decode(bytes: &[u8]) -> Result<Contents, String> {
    let damaged = |cause: &str| format!("the model is damaged: {cause}");
    let cut_off = || damaged("it is cut off");
    let rest = bytes.strip_prefix(MAGIC).ok_or("not a model file")?;
    let (version, rest) = rest.split_first_chunk().ok_or_else(cut_off)?;
    let (body, checksum) = rest.split_last_chunk().ok_or_else(cut_off)?;

    let version = u32::from_le_bytes(*version);
    if !matches!(version, 1 | 2) {
        return Err(format!("the model is of version {version}, and only 1 and 2 can be read"));
    }
    if crc32fast::hash(&bytes[..bytes.len() - checksum.len()]) != u32::from_le_bytes(*checksum) {
        return Err(damaged("its checksum is wrong, so it was cut off or changed"));
    }
    let mut contents = parts(body, version).map_err(|_| damaged("its parts cannot be read"))?;
    if let Some(part) = flaw(&contents) {
        return Err(damaged(&format!("its {part} are not valid")));
    }
    let Trained { scaling, rows, .. } = &mut contents.trained;
    scaling.learn_gaps(&rows.features);
    Ok(contents)
}

fn parts(body: &[u8], version: u32) -> bincode::Result<Contents> {
    if version == 1 {
        return codec().deserialize(body);
    }
    let (mut contents, gaps, refinements): (Contents, _, _) = codec().deserialize(body)?;
    contents.gaps = Some(gaps);
    contents.trained.refinements = refinements;
    Ok(contents)
}

/// The first part that breaks what prediction relies on.
fn flaw(contents: &Contents) -> Option<&'static str> {
    let Contents { schema, left_out, held_out, trained, .. } = contents;
    let Trained { parameters, scaling, outputs, rows, clusters, refinements } = trained;
    let count = clusters.len();
    if !(holds(&rows.features, count, &schema.features)
        && holds(&rows.targets, count, &schema.targets))
        || has_gap(&rows.targets.values)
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
    if !refinements.suit(schema, outputs) {
        return Some("learned axes or intervals");
    }
    let Parameters::Local { weights, neighbors, penalty, .. } = parameters else {
        return refinements.calibration.is_some().then_some("intervals");
    };
    let is_valid = weights.len() == schema.features.len()
        && weights.iter().all(|weight| (0.0..=1.0).contains(weight))
        && (1..=MOST_NEIGHBORS).contains(neighbors)
        && penalty.is_none_or(|penalty| penalty > 0.0 && penalty.is_finite());
    (!is_valid).then_some("parameters")
}

fn holds(matrix: &Matrix, rows: usize, fields: &[Field]) -> bool {
    let fits = |(x, field): (&f64, &Field)| match field.categories.len() {
        _ if x.is_nan() => true,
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
