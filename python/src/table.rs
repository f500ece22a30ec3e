//! Tables, from files and from frames.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use superstep::table::{TableBuilder, TableOptions};

use crate::call::{Scope, call};
use crate::column::Column;
use crate::messages::exception;
use crate::settings::Settings;

#[pyclass(frozen, module = "superstep._native")]
pub(crate) struct Table(pub Arc<superstep::table::Table>);

#[pymethods]
impl Table {
    #[staticmethod]
    fn read(keywords: Bound<PyDict>) -> PyResult<Self> {
        let mut settings = Settings::new(keywords);
        let path = settings.require_path("path")?;
        let mut options = TableOptions::default();
        options.header = settings.get("header")?;
        options.delimiter = settings.choice("delimiter")?;
        options.encoding = settings.choice("encoding")?;
        options.comments = settings.get("comments")?;
        options.day_first = settings.get("day_first")?;
        settings.set("backslash_escapes", &mut options.backslash_escapes)?;
        settings.set("text", &mut options.text)?;
        call(settings, Scope::Local, "reading", move |_, caller| {
            Ok(Self(Arc::new(options.read_reporting(path, |event| caller.report(event))?)))
        })
    }

    #[staticmethod]
    fn from_columns(py: Python, columns: Vec<Column>) -> PyResult<Self> {
        py.detach(|| {
            let mut builder = TableBuilder::new("the table");
            for column in &columns {
                builder = if let Some(numbers) = column.numbers() {
                    builder.numbers(&column.name, numbers)
                } else if let Some(texts) = column.texts() {
                    builder.text(&column.name, texts)
                } else if let Some(times) = column.times() {
                    builder.times(&column.name, times)
                } else {
                    return Err(column.unsuited(
                        "in a table: give numbers, strings, or times in no zone or UTC",
                    ));
                };
            }
            Ok(Self(Arc::new(builder.build().map_err(|error| exception(error.into(), &[]))?)))
        })
    }
}
