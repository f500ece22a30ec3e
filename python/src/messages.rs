//! The library's errors and notes, as exceptions and warnings that name keywords.

use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use superstep::wording::{Setting, reword};
use superstep::{Error, StorageError};

/// `paths` are the user's own, which are not reworded.
pub(crate) fn exception(error: Error, paths: &[String]) -> PyErr {
    let text = reword(&error.to_string(), paths, keyword);
    match error {
        Error::Storage(StorageError::Io { path, cause, .. }) => match cause.raw_os_error() {
            // Python picks the subclass by the number.
            Some(number) => {
                let cause = cause.to_string().replace(&format!(" (os error {number})"), "");
                PyOSError::new_err((number, cause, path.into_os_string()))
            }
            None => PyOSError::new_err(text),
        },
        Error::Storage(_) | Error::Invalid(_) | Error::Checkpoint(_) => PyValueError::new_err(text),
        _ => PyRuntimeError::new_err(text),
    }
}

pub(crate) fn warn(py: Python, note: &str, paths: &[String]) -> PyResult<()> {
    let text = reword(note, paths, keyword);
    py.import("superstep._warnings")?.call_method1("warn", (text,)).map(drop)
}

fn keyword(Setting { name, value, .. }: Setting) -> String {
    let Some(value) = value else {
        return match name {
            "undirected" => "`directed=False`".into(),
            "directed" | "unweighted" | "weighted" | "distances" | "approximate" => {
                format!("`{name}=True`")
            }
            "suggest_eps" => "`suggest_eps()`".into(),
            _ => format!("`{name}`"),
        };
    };
    let value = match (value, value.parse::<usize>()) {
        ("true", _) => "True".into(),
        ("false", _) => "False".into(),
        (_, Ok(number)) if name.ends_with("_column") => number.saturating_sub(1).to_string(),
        _ if value.starts_with('"') || value.parse::<f64>().is_ok() => value.into(),
        _ => format!("{value:?}"),
    };
    format!("`{name}={value}`")
}
