//! The keywords of one call. `None` stands for the library's default.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyString};
use superstep::ColumnRef;
use superstep::table::Selection;

/// Those that have not been taken yet.
pub(crate) struct Settings<'py> {
    left: Bound<'py, PyDict>,
    /// The files that the call names.
    pub paths: Vec<String>,
}

/// What a keyword can hold.
pub(crate) trait Setting: Sized {
    /// For an error.
    const EXPECTED: &str;

    fn read(value: &Bound<PyAny>) -> Option<Self>;
}

impl<'py> Settings<'py> {
    pub fn new(keywords: Bound<'py, PyDict>) -> Self {
        Self { left: keywords, paths: Vec::new() }
    }

    /// For a call that has no keywords.
    pub fn none(py: Python<'py>) -> Self {
        Self::new(PyDict::new(py))
    }

    pub fn py(&self) -> Python<'py> {
        self.left.py()
    }

    fn take(&self, name: &str) -> PyResult<Option<Bound<'py, PyAny>>> {
        let value = self.left.call_method1("pop", (name, self.py().None()))?;
        Ok((!value.is_none()).then_some(value))
    }

    pub fn get<T: Setting>(&self, name: &str) -> PyResult<Option<T>> {
        let Some(value) = self.take(name)? else { return Ok(None) };
        if let Some(read) = T::read(&value) {
            return Ok(Some(read));
        }
        let text = format!("`{name}` must be {}, not {}", T::EXPECTED, value.repr()?);
        let is_number = value.extract::<f64>().is_ok() && !value.is_instance_of::<PyBool>();
        Err(if is_number { PyValueError::new_err(text) } else { PyTypeError::new_err(text) })
    }

    pub fn require<T: Setting>(&self, name: &str) -> PyResult<T> {
        self.get(name)?.ok_or_else(|| PyTypeError::new_err(format!("`{name}` is required")))
    }

    /// Changes `field` if the keyword is given.
    pub fn set<T: Setting>(&self, name: &str, field: &mut T) -> PyResult<()> {
        if let Some(value) = self.get(name)? {
            *field = value;
        }
        Ok(())
    }

    /// A choice, by its name.
    pub fn choice<T: FromStr<Err: Display>>(&self, name: &str) -> PyResult<Option<T>> {
        self.get::<String>(name)?.map(|text| parse(name, &text)).transpose()
    }

    pub fn set_choice<T: FromStr<Err: Display>>(&self, name: &str, field: &mut T) -> PyResult<()> {
        if let Some(value) = self.choice(name)? {
            *field = value;
        }
        Ok(())
    }

    pub fn path(&mut self, name: &str) -> PyResult<Option<PathBuf>> {
        let path: Option<PathBuf> = self.get(name)?;
        self.paths.extend(path.iter().map(|path| path.display().to_string()));
        Ok(path)
    }

    pub fn require_path(&mut self, name: &str) -> PyResult<PathBuf> {
        self.path(name)?.ok_or_else(|| PyTypeError::new_err(format!("`{name}` is required")))
    }

    /// Refuses any of `names` that is given.
    pub fn refuse(&self, names: &[&str], cause: &str) -> PyResult<()> {
        for name in names {
            if self.take(name)?.is_some() {
                return Err(PyValueError::new_err(format!("`{name}` {cause}")));
            }
        }
        Ok(())
    }

    /// Refuses any keyword that is left.
    pub fn finish(&self) -> PyResult<()> {
        let Some((name, _)) = self.left.iter().next() else { return Ok(()) };
        let name = name.to_string();
        Err(PyTypeError::new_err(match name.as_str() {
            "processes" | "hosts" | "process" | "placement" => format!(
                "`{name}` is for a whole script: run it as `python -m superstep --{name} ... script.py`"
            ),
            _ => format!("unexpected keyword `{name}`"),
        }))
    }
}

pub(crate) fn parse<T: FromStr<Err: Display>>(name: &str, text: &str) -> PyResult<T> {
    text.parse().map_err(|cause| PyValueError::new_err(format!("`{name}`: {cause}")))
}

macro_rules! setting {
    ($type:ty, $expected:literal, |$value:ident| $read:expr) => {
        impl Setting for $type {
            const EXPECTED: &str = $expected;

            fn read($value: &Bound<PyAny>) -> Option<Self> {
                $read
            }
        }
    };
}

setting!(bool, "True or False", |value| value.extract().ok());
setting!(String, "a string", |value| value.extract().ok());
setting!(PathBuf, "a path", |value| value.extract().ok());
setting!(f64, "a finite number", |value| value.extract().ok().filter(|x: &f64| x.is_finite()));
setting!(u64, "a whole number from 0", |value| {
    value.extract().ok().filter(|_| !value.is_instance_of::<PyBool>())
});
setting!(u32, "a whole number from 0 to 4294967295", |value| u64::read(value)?.try_into().ok());
setting!(usize, "a whole number from 0 to 4294967295", |value| Some(u32::read(value)? as usize));
setting!(Vec<String>, "a list of strings", |value| value.extract().ok());
setting!(ColumnRef, "a column's name, or its position from 0", |value| {
    let position = || Some(ColumnRef::Number(usize::read(value)? + 1));
    String::read(value).map(ColumnRef::Name).or_else(position)
});
setting!(Selection, "a column's name or position, or a list of those", |value| {
    let mut selection = Selection::default();
    for column in one_or_many(value)? {
        selection.push(column);
    }
    Some(selection)
});

/// A vertex's id, as text.
pub(crate) struct Id(pub String);

setting!(Id, "an id, which is an integer or a string", |value| {
    let integer = || Some(value.call_method0("__index__").ok()?.to_string());
    String::read(value).or_else(integer).map(Id)
});
setting!(Vec<Id>, "an id, or a list of ids", |value| one_or_many(value));

fn one_or_many<T: Setting>(value: &Bound<PyAny>) -> Option<Vec<T>> {
    match value.try_iter() {
        Ok(items) if !value.is_instance_of::<PyString>() => {
            items.map(|item| T::read(&item.ok()?)).collect()
        }
        _ => Some(vec![T::read(value)?]),
    }
}
