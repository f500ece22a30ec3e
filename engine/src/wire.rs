//! Values as bytes, for other processes and for checkpoints: bincode 1's default encoding.
//!
//! There is one type that writes and one that reads, so that serde's code for a value is compiled
//! once in each direction.

use bincode::config::{FixintEncoding, WithOtherIntEncoding};
use bincode::de::read::SliceReader;
use bincode::{DefaultOptions, Options};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, Result};

type Encoding = WithOtherIntEncoding<DefaultOptions, FixintEncoding>;

#[inline]
fn encoding() -> Encoding {
    bincode::options().with_fixint_encoding()
}

/// Adds `value` to the end of `bytes`.
#[inline]
pub(crate) fn append<T: Serialize + ?Sized>(bytes: &mut Vec<u8>, value: &T) -> Result<()> {
    value.serialize(&mut bincode::Serializer::new(bytes, encoding())).map_err(unsendable)
}

pub(crate) fn encode<T: Serialize + ?Sized>(value: &T) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    append(&mut bytes, value)?;
    Ok(bytes)
}

pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    Decoder::new(bytes).read()
}

/// Reads one value after another.
pub(crate) struct Decoder<'a>(bincode::Deserializer<SliceReader<'a>, Encoding>);

impl<'a> Decoder<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bincode::Deserializer::from_slice(bytes, encoding()))
    }

    #[inline]
    pub fn read<T: DeserializeOwned>(&mut self) -> Result<T> {
        T::deserialize(&mut self.0).map_err(unsendable)
    }

    /// Reads a count, such as the length that starts a list.
    pub fn read_count(&mut self) -> Result<usize> {
        self.read()
    }
}

#[cold]
pub(crate) fn unsendable(error: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("a value or message does not survive serialising with bincode: {error}"))
}
