//! Reads each row of a table as a struct, whose fields name its columns.

use std::borrow::Cow;
use std::path::Path;

use serde::de::value::{Error, MapDeserializer};
use serde::de::{self, DeserializeOwned, Deserializer, IntoDeserializer, Visitor};
use serde::forward_to_deserialize_any;

use super::{Table, TableOptions};
use crate::error::{Result, StorageError};
use crate::formats::columns::ColumnRef;
use crate::formats::read::whole_float;
use crate::formats::text::{Delimiter, excerpt};
use crate::graph::id::is_plain_integer;
use crate::system::parallel;

/// The rows of a table with a header: some ids from each, and a `T`.
#[doc(hidden)]
pub struct Records<T> {
    table: Table,
    id_columns: Vec<usize>,
    /// Whether all ids are whole numbers, so that `7.0` is 7, as in an edge list.
    has_whole_ids: bool,
    /// One for each row.
    pub values: Vec<T>,
}

impl<T: DeserializeOwned + Send> Records<T> {
    /// `ids` names the columns of ids.
    pub fn read(path: &Path, ids: &[&str]) -> Result<Self> {
        let fields = field_names::<T>().ok_or_else(|| {
            StorageError::unsuitable(
                path,
                "a row is read as a struct, whose fields name its columns",
            )
        })?;
        let column = |name: &&str| ColumnRef::Name(name.to_string());
        // As text, so that no integer is rounded on its way.
        let mut options = TableOptions { header: Some(true), ..TableOptions::default() };
        for name in ids.iter().chain(fields) {
            options.text.push(column(name));
        }
        let table = options.read(path)?;
        let find = |names: &[&str]| -> Result<Vec<usize>> {
            names.iter().map(|name| table.find(&column(name))).collect()
        };
        let id_columns = find(ids)?;
        let columns = find(fields)?;

        let of_row = |row: usize| {
            if let Some(&column) =
                id_columns.iter().find(|&&column| table.text(column, row).is_empty())
            {
                return Err(table.error(row, column, "the id is empty"));
            }
            let mut last = 0;
            let cells = columns.iter().map(|&column| {
                last = column;
                Cell { table: &table, row, column }
            });
            let value = T::deserialize(MapDeserializer::new(fields.iter().copied().zip(cells)));
            value.map_err(|cause| table.error(row, last, cause))
        };
        let pieces = parallel::map(parallel::pieces(table.len()), |rows| {
            rows.map(of_row).collect::<Result<Vec<T>>>()
        });
        let mut values = Vec::with_capacity(table.len());
        for piece in pieces {
            values.extend(piece?);
        }
        let is_whole =
            |id: &str| is_plain_integer(id) || whole_float(id, Delimiter::COMMA).is_some();
        let has_whole_ids = id_columns
            .iter()
            .all(|&column| (0..table.len()).all(|row| is_whole(&table.text(column, row))));
        Ok(Self { table, id_columns, has_whole_ids, values })
    }
}

impl<T> Records<T> {
    /// The id that a row has in the `number`-th of those columns.
    pub fn id(&self, row: usize, number: usize) -> Cow<'_, str> {
        let text = self.table.text(self.id_columns[number], row);
        match whole_float(&text, Delimiter::COMMA) {
            Some(whole) if self.has_whole_ids => whole.to_string().into(),
            _ => text,
        }
    }

    /// An error about the first id of a row.
    pub fn error(&self, row: usize, cause: &str) -> StorageError {
        self.table.error(row, self.id_columns[0], cause)
    }
}

/// The fields of `T`, if it is a struct.
fn field_names<T: DeserializeOwned>() -> Option<&'static [&'static str]> {
    struct Probe<'a>(&'a mut Option<&'static [&'static str]>);

    impl<'de> Deserializer<'de> for Probe<'_> {
        type Error = Error;

        fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Parsed<V::Value> {
            Err(de::Error::custom("only names are wanted"))
        }

        fn deserialize_struct<V: Visitor<'de>>(
            self,
            _: &str,
            fields: &'static [&'static str],
            visitor: V,
        ) -> Parsed<V::Value> {
            *self.0 = Some(fields);
            self.deserialize_any(visitor)
        }

        forward_to_deserialize_any! {
            bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit
            unit_struct newtype_struct seq tuple tuple_struct map enum identifier ignored_any
        }
    }

    let mut fields = None;
    _ = T::deserialize(Probe(&mut fields));
    fields
}

type Parsed<T> = std::result::Result<T, Error>;

#[derive(Clone, Copy)]
struct Cell<'a> {
    table: &'a Table,
    row: usize,
    column: usize,
}

impl Cell<'_> {
    fn text(&self) -> Cow<'_, str> {
        self.table.text(self.column, self.row)
    }

    fn is_not(&self, what: &str) -> Error {
        let is_missing = self.table.columns[self.column].is_missing(self.row);
        let advice =
            if is_missing { "; a field that may be missing must be an Option" } else { "" };
        de::Error::custom(format!("{} is not {what}{advice}", excerpt(&self.text())))
    }

    fn number(&self) -> Parsed<f64> {
        let number = self.table.columns[self.column].number(self.row);
        number.filter(|number| !number.is_nan()).ok_or_else(|| self.is_not("a number"))
    }

    fn visit_integer<'de, V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
        let text = self.text();
        if let Ok(integer) = text.parse() {
            return visitor.visit_i64(integer);
        }
        if let Ok(integer) = text.parse() {
            return visitor.visit_u64(integer);
        }
        match self.number() {
            Ok(number) if number.fract() == 0.0 && number.abs() < super::cells::EXACT_BELOW => {
                visitor.visit_i64(number as i64)
            }
            _ => Err(self.is_not("a whole number")),
        }
    }
}

impl IntoDeserializer<'_, Error> for Cell<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

macro_rules! integers {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
            self.visit_integer(visitor)
        }
    )*};
}

impl<'de> Deserializer<'de> for Cell<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
        visitor.visit_str(&self.text())
    }

    integers!(deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64);
    integers!(deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64);

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
        visitor.visit_f64(self.number()?)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
        visitor.visit_f64(self.number()?)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
        match &*self.text().to_lowercase() {
            "true" | "yes" | "1" => visitor.visit_bool(true),
            "false" | "no" | "0" => visitor.visit_bool(false),
            _ => Err(self.is_not("true or false")),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Parsed<V::Value> {
        match self.table.columns[self.column].is_missing(self.row) {
            true => visitor.visit_none(),
            false => visitor.visit_some(self),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Parsed<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Parsed<V::Value> {
        visitor.visit_enum(self.text().into_owned().into_deserializer())
    }

    forward_to_deserialize_any! {
        char str string bytes byte_buf unit unit_struct seq tuple tuple_struct map struct identifier
        ignored_any
    }
}
