//! A hash of any value that serde can write, which is the same in every process and release.
//!
//! It covers the data and the names of enum variants. It leaves out the names of types and fields,
//! and the order in which a map or a hash set yields its entries.

use std::any::type_name;
use std::hash::Hasher;

use serde::de::value::Error;
use serde::{Serialize, Serializer, ser};
use twox_hash::XxHash64;

type Result<T = ()> = std::result::Result<T, Error>;

/// `None` if `value` fails to serialise.
pub(crate) fn digest(value: &(impl Serialize + ?Sized)) -> Option<u64> {
    hash(value).ok()
}

fn hash(value: &(impl Serialize + ?Sized)) -> Result<u64> {
    let mut digest = Digest::new(0);
    value.serialize(&mut digest)?;
    Ok(digest.finish())
}

struct Digest(XxHash64);

impl Digest {
    fn new(seed: u64) -> Self {
        Self(XxHash64::with_seed(seed))
    }

    fn finish(&self) -> u64 {
        self.0.finish()
    }

    fn write(&mut self, bytes: &[u8]) -> Result {
        self.0.write(bytes);
        Ok(())
    }

    fn list(&mut self) -> List<'_> {
        List { digest: self, len: 0 }
    }

    fn unordered(&mut self) -> Unordered<'_> {
        Unordered { digest: self, key: 0, sum: 0 }
    }
}

macro_rules! numbers {
    ($($method:ident $number:ty),*) => {$(
        fn $method(self, number: $number) -> Result {
            self.write(&number.to_le_bytes())
        }
    )*};
}

impl<'a> Serializer for &'a mut Digest {
    type Ok = ();
    type Error = Error;
    type SerializeSeq = List<'a>;
    type SerializeTuple = List<'a>;
    type SerializeTupleStruct = List<'a>;
    type SerializeTupleVariant = List<'a>;
    type SerializeMap = Unordered<'a>;
    type SerializeStruct = List<'a>;
    type SerializeStructVariant = List<'a>;

    numbers!(serialize_i8 i8, serialize_i16 i16, serialize_i32 i32, serialize_i64 i64);
    numbers!(serialize_u8 u8, serialize_u16 u16, serialize_u32 u32, serialize_u64 u64);
    numbers!(serialize_i128 i128, serialize_u128 u128, serialize_f32 f32, serialize_f64 f64);

    fn serialize_bool(self, value: bool) -> Result {
        self.serialize_u8(value.into())
    }

    fn serialize_char(self, value: char) -> Result {
        self.serialize_u32(value.into())
    }

    fn serialize_str(self, text: &str) -> Result {
        self.serialize_bytes(text.as_bytes())
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result {
        self.serialize_u64(bytes.len() as u64)?;
        self.write(bytes)
    }

    fn serialize_none(self) -> Result {
        self.serialize_u8(0)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result {
        self.serialize_u8(1)?;
        value.serialize(self)
    }

    fn serialize_unit(self) -> Result {
        Ok(())
    }

    fn serialize_unit_struct(self, _: &str) -> Result {
        Ok(())
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> Result {
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Result {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        variant: &str,
        value: &T,
    ) -> Result {
        self.serialize_str(variant)?;
        value.serialize(self)
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<List<'a>> {
        Ok(self.list())
    }

    fn serialize_tuple(self, _: usize) -> Result<List<'a>> {
        Ok(self.list())
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<List<'a>> {
        Ok(self.list())
    }

    fn serialize_tuple_variant(self, _: &str, _: u32, variant: &str, _: usize) -> Result<List<'a>> {
        self.serialize_str(variant)?;
        Ok(self.list())
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Unordered<'a>> {
        Ok(self.unordered())
    }

    fn serialize_struct(self, _: &str, _: usize) -> Result<List<'a>> {
        Ok(self.list())
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &str,
        _: usize,
    ) -> Result<List<'a>> {
        self.serialize_str(variant)?;
        Ok(self.list())
    }

    /// Serde has no notion of a set, so only the name of its type tells one from a list.
    fn collect_seq<I: IntoIterator<Item: Serialize>>(self, items: I) -> Result {
        if is_hash_set(type_name::<I>()) {
            let mut sum = 0u64;
            for item in items {
                sum = sum.wrapping_add(hash(&item)?);
            }
            return self.serialize_u64(sum);
        }
        let mut list = self.list();
        for item in items {
            list.add(&item)?;
        }
        list.finish()
    }

    fn is_human_readable(&self) -> bool {
        false
    }
}

fn is_hash_set(type_name: &str) -> bool {
    type_name.split('<').next().is_some_and(|outer| outer.ends_with("::HashSet"))
}

/// Items in order, and then their number.
struct List<'a> {
    digest: &'a mut Digest,
    len: u64,
}

impl List<'_> {
    fn add(&mut self, item: &(impl Serialize + ?Sized)) -> Result {
        self.len += 1;
        item.serialize(&mut *self.digest)
    }

    fn finish(self) -> Result {
        self.digest.serialize_u64(self.len)
    }
}

macro_rules! lists {
    ($($kind:ident $method:ident($($name:ty)?)),*) => {$(
        impl ser::$kind for List<'_> {
            type Ok = ();
            type Error = Error;

            fn $method<T: Serialize + ?Sized>(&mut self, $(_: $name,)? item: &T) -> Result {
                self.add(item)
            }

            $(
                /// Otherwise it could not be told which of two optional fields is there.
                fn skip_field(&mut self, name: $name) -> Result {
                    self.digest.serialize_str(name)
                }
            )?

            fn end(self) -> Result {
                self.finish()
            }
        }
    )*};
}

lists!(SerializeSeq serialize_element(), SerializeTuple serialize_element());
lists!(SerializeTupleStruct serialize_field(), SerializeTupleVariant serialize_field());
lists!(SerializeStruct serialize_field(&str), SerializeStructVariant serialize_field(&str));

/// The sum of the entries' hashes, which no order changes.
struct Unordered<'a> {
    digest: &'a mut Digest,
    key: u64,
    sum: u64,
}

impl ser::SerializeMap for Unordered<'_> {
    type Ok = ();
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result {
        self.key = hash(key)?;
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result {
        let mut entry = Digest::new(self.key);
        value.serialize(&mut entry)?;
        self.sum = self.sum.wrapping_add(entry.finish());
        Ok(())
    }

    fn end(self) -> Result {
        self.digest.serialize_u64(self.sum)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::{HashMap, HashSet};

    use super::*;

    #[test]
    fn the_order_of_maps_and_hash_sets_does_not_count() {
        let build = || {
            let set = |key: u32| HashSet::<u32>::from_iter(0..key);
            HashMap::<_, _>::from_iter((0..40).map(|key| (key, vec![set(key)])))
        };
        assert_eq!(digest(&build()), digest(&build()));
    }

    #[test]
    fn it_counts_which_field_is_skipped() {
        #[derive(Serialize)]
        struct Bounds {
            #[serde(skip_serializing_if = "Option::is_none")]
            low: Option<u8>,
            #[serde(skip_serializing_if = "Option::is_none")]
            high: Option<u8>,
        }
        assert_ne!(
            digest(&Bounds { low: Some(3), high: None }),
            digest(&Bounds { low: None, high: Some(3) })
        );
    }

    #[test]
    fn the_order_of_lists_and_the_pairing_of_entries_count() {
        assert_ne!(digest(&vec![1, 2]), digest(&vec![2, 1]));
        assert_ne!(digest(&[vec![1], vec![]]), digest(&[vec![], vec![1]]));
        let [straight, crossed] = [[(1, 1), (2, 2)], [(1, 2), (2, 1)]].map(HashMap::from);
        assert_ne!(digest(&straight), digest(&crossed));
    }
}
