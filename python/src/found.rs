//! A result on its way to Python.

use std::collections::HashMap;
use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

use numpy::IntoPyArray;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use serde::{Deserialize, Serialize};
use superstep::atomic::AtomicFile;
use superstep::results::{ColumnValues, Figure, Output, ResultTable, Summary, Values};
use superstep::scores::Classes;
use superstep::{Engine, Error, Result, StorageError};
use superstep_cli::plot;

use crate::borrowed;
use crate::call::{Caller, Scope, call};
use crate::launch::leads;
use crate::settings::Settings;

/// It reaches Python as `(columns, summary, stats, details)`.
#[derive(Default)]
pub(crate) struct Found {
    columns: Vec<NamedCells>,
    summary: Summary,
    details: Details,
}

#[derive(Clone, Serialize, Deserialize)]
struct NamedCells {
    name: String,
    cells: Cells,
    /// `None` if no cell is.
    is_empty: Option<Vec<bool>>,
}

#[derive(Clone, Serialize, Deserialize)]
enum Cells {
    Integers(Vec<i64>),
    Floats(Vec<f64>),
    Booleans(Vec<bool>),
    /// Positions in the list of the distinct texts.
    Texts(Vec<u32>, Vec<String>),
    Vertices(Vec<u32>),
}

type Lazy<T> = Arc<dyn Fn(&Engine) -> Result<T> + Send + Sync>;

/// What is worked out only if it is asked for.
#[pyclass(frozen, module = "superstep._native")]
#[derive(Default)]
pub(crate) struct Details {
    tables: Vec<(&'static str, Lazy<Found>)>,
    plot: Option<Lazy<plot::Figure>>,
}

impl Found {
    /// Copies the columns out, and passes on the notes.
    pub fn new(Output { table, summary, .. }: Output, caller: &Caller) -> Result<Self> {
        Ok(Self::of_table(&table)?.with_summary(summary, caller))
    }

    pub fn of_table(table: &ResultTable) -> Result<Self> {
        let mut columns = Vec::new();
        for (name, _) in table.columns() {
            let ColumnValues { values, is_empty, .. } = table.take(name)?;
            let is_empty = is_empty.contains(&true).then_some(is_empty);
            columns.push(NamedCells { name: name.into(), cells: Cells::new(values)?, is_empty });
        }
        Ok(Self { columns, ..Self::default() })
    }

    pub fn of_summary(summary: Summary) -> Self {
        Self { summary, ..Self::default() }
    }

    pub fn with_summary(self, summary: Summary, caller: &Caller) -> Self {
        caller.note(summary.notes.iter().chain(&summary.warnings).cloned());
        Self { summary, ..self }
    }

    /// Gives every process the columns of process 0, so that their scripts stay in step.
    pub fn shared(mut self, engine: &Engine) -> Result<Self> {
        if engine.processes() > 1 {
            let own = |process| if process == 0 { self.columns.clone() } else { Vec::new() };
            self.columns = engine.partitions(engine.processes()).reduce(own)?;
        }
        Ok(self)
    }

    pub fn with_table(
        mut self,
        name: &'static str,
        table: impl Fn(&Engine) -> Result<Self> + Send + Sync + 'static,
    ) -> Self {
        self.details.tables.push((name, Arc::new(table)));
        self
    }

    pub fn with_plot(
        mut self,
        draw: impl Fn(&Engine) -> Result<plot::Figure> + Send + Sync + 'static,
    ) -> Self {
        self.details.plot = Some(Arc::new(draw));
        self
    }
}

impl Cells {
    fn new(values: Values) -> Result<Self> {
        Ok(match values {
            Values::Integer(values) => Self::Integers(values),
            Values::Float(values) => Self::Floats(values),
            Values::Boolean(values) => Self::Booleans(values),
            Values::Vertex(vertices) => {
                Self::Vertices(vertices.into_iter().map(|it| it.get()).collect())
            }
            Values::Text(texts) => {
                let mut distinct = Vec::new();
                let mut codes = HashMap::new();
                let code = |text: String| {
                    *codes.entry(text).or_insert_with_key(|text| {
                        distinct.push(text.clone());
                        distinct.len() as u32 - 1
                    })
                };
                Self::Texts(texts.into_iter().map(code).collect(), distinct)
            }
            _ => return Err(Error::Invalid("a column is of an unknown type".into())),
        })
    }
}

impl<'py> IntoPyObject<'py> for Found {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    /// A column is `(name, array, is_empty, names)`. If there are `names`, the array has positions in them. For
    /// vertices they are `True`.
    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let columns = PyList::empty(py);
        for NamedCells { name, cells, is_empty } in self.columns {
            let (array, names) = match cells {
                Cells::Integers(values) => (values.into_pyarray(py).into_any(), py.None()),
                Cells::Floats(values) => (values.into_pyarray(py).into_any(), py.None()),
                Cells::Booleans(values) => (values.into_pyarray(py).into_any(), py.None()),
                Cells::Texts(codes, texts) => {
                    (codes.into_pyarray(py).into_any(), texts.into_py_any(py)?)
                }
                Cells::Vertices(indices) => {
                    (indices.into_pyarray(py).into_any(), true.into_py_any(py)?)
                }
            };
            columns.append((name, array, is_empty.map(|flags| flags.into_pyarray(py)), names))?;
        }
        (columns, self.summary.text, named(py, self.summary.figures)?, self.details)
            .into_bound_py_any(py)
    }
}

fn named(py: Python, figures: Vec<(String, Figure)>) -> PyResult<Bound<PyAny>> {
    let dict = PyDict::new(py);
    for (name, value) in figures {
        dict.set_item(name, figure(py, value)?)?;
    }
    Ok(dict.into_any())
}

fn figure(py: Python, value: Figure) -> PyResult<Bound<PyAny>> {
    match value {
        Figure::Count(count) => count.into_bound_py_any(py),
        Figure::Float(number) => number.into_bound_py_any(py),
        Figure::Boolean(is_so) => is_so.into_bound_py_any(py),
        Figure::Text(text) => text.into_bound_py_any(py),
        Figure::List(list) => {
            let list: PyResult<Vec<_>> = list.into_iter().map(|item| figure(py, item)).collect();
            list?.into_bound_py_any(py)
        }
        Figure::Named(figures) => named(py, figures),
        _ => Ok(py.None().into_bound(py)),
    }
}

#[pymethods]
impl Details {
    fn table(&self, py: Python, name: &str) -> PyResult<Found> {
        let table =
            self.tables.iter().find(|(own, _)| *own == name).map(|(_, table)| table.clone());
        let table =
            table.ok_or_else(|| PyTypeError::new_err(format!("this result has no {name}")))?;
        call(Settings::none(py), Scope::Local, "describing", move |engine, _| table(engine))
    }

    /// As SVG and as PNG.
    fn plot(&self, py: Python) -> PyResult<(Vec<u8>, Vec<u8>)> {
        let draw =
            self.plot.clone().ok_or_else(|| PyTypeError::new_err("this result has no plot"))?;
        call(Settings::none(py), Scope::Local, "plotting", move |engine, _| {
            let figure = draw(engine)?;
            let both =
                plot::encode_svg(&figure).and_then(|svg| Ok((svg, plot::encode_png(&figure)?)));
            both.map_err(|cause| Error::Invalid(cause.to_string()))
        })
    }
}

/// Scores `clusters` against `classes`. In both, a negative number stands for none.
#[pyfunction]
pub(crate) fn score(py: Python, clusters: Bound<PyAny>, classes: Bound<PyAny>) -> PyResult<Found> {
    let clusters = borrowed::exactly::<i64>(&clusters)?;
    let classes = borrowed::exactly::<i64>(&classes)?;
    call(Settings::none(py), Scope::Local, "scoring", move |_, caller| {
        let optional = |&number: &i64| u32::try_from(number).ok();
        let classes = Classes::new(classes.iter().map(optional).collect())?;
        caller.note(classes.note());
        let summary = classes.score(clusters.iter().map(optional))?.add_to(Summary::default());
        Ok(Found::default().with_summary(summary, caller))
    })
}

/// Writes a file whole, or not at all.
#[pyfunction]
pub(crate) fn write_file(py: Python, path: PathBuf, bytes: Vec<u8>) -> PyResult<()> {
    call(Settings::none(py), Scope::Local, "writing", move |_, _| {
        if leads() {
            let mut file = AtomicFile::create(&path)?;
            file.write_all(&bytes).map_err(StorageError::io(&path))?;
            file.commit()?;
        }
        Ok(())
    })
}
