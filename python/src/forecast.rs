//! Models and backtests.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use superstep::forecast::{self, Backtest, Columns, Field, Fit, Method, Predict, Roles, TestDays};
use superstep::{ColumnRef, Result};
use superstep_cli::plot::draw_forecasts;

use crate::call::{Caller, Scope, call, write};
use crate::found::Found;
use crate::settings::{Settings, parse};
use crate::table::Table;

#[pyclass(frozen, module = "superstep._native")]
pub(crate) struct Model(Arc<forecast::Model>);

#[pymethods]
impl Model {
    #[staticmethod]
    fn fit(table: &Table, keywords: Bound<PyDict>) -> PyResult<Self> {
        let settings = Settings::new(keywords);
        let roles = read_roles(&settings)?;
        let fit = read_fit(&settings, &[settings.choice("method")?.unwrap_or_default()])?;
        let table = table.0.clone();
        call(settings, Scope::Job, "fitting", move |engine, caller| {
            let model = fit.run(engine, &table, &columns(&roles, &table, caller)?)?;
            caller.note(model.describe().notes);
            Ok(Self(Arc::new(model)))
        })
    }

    #[staticmethod]
    fn open(py: Python, path: PathBuf) -> PyResult<Self> {
        let open = move |_: &_, _: &_| Ok(Self(Arc::new(forecast::Model::open(path)?)));
        call(Settings::none(py), Scope::Local, "reading", open)
    }

    #[staticmethod]
    fn from_bytes(py: Python, bytes: Vec<u8>) -> PyResult<Self> {
        let decode = move |_: &_, _: &_| Ok(Self(Arc::new(forecast::Model::from_bytes(&bytes)?)));
        call(Settings::none(py), Scope::Local, "reading", decode)
    }

    fn to_bytes(&self, py: Python) -> Vec<u8> {
        py.detach(|| self.0.to_bytes())
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        let model = self.0.clone();
        write(Settings::none(py), move |_| model.save(path))
    }

    /// A result with no columns.
    fn describe(&self) -> Found {
        Found::of_summary(self.0.describe())
    }

    /// The name and the categories of each.
    #[getter]
    fn features(&self) -> Vec<(String, Vec<String>)> {
        self.0.features().iter().map(name_and_categories).collect()
    }

    #[getter]
    fn targets(&self) -> Vec<(String, Vec<String>)> {
        self.0.targets().iter().map(name_and_categories).collect()
    }

    fn predict(&self, table: &Table, keywords: Bound<PyDict>) -> PyResult<Found> {
        let settings = Settings::new(keywords);
        let mut predict = Predict::default();
        predict.interval = settings.get("interval")?;
        settings.set("probabilities", &mut predict.probabilities)?;
        let model = self.0.clone();
        let table = table.0.clone();
        call(settings, Scope::Job, "predicting", move |engine, caller| {
            Found::new(predict.run(engine, &model, &table)?.output(), caller)
        })
    }
}

fn name_and_categories(field: &Field) -> (String, Vec<String>) {
    (field.name.clone(), field.categories.clone())
}

fn read_roles(settings: &Settings) -> PyResult<Roles> {
    let mut roles = Roles::new(settings.require("target")?);
    roles.features = settings.get("columns")?;
    roles.categorical = settings.get("categorical")?;
    roles.time = settings.get("time")?;
    settings.set("ignore", &mut roles.ignore)?;
    Ok(roles)
}

fn columns(roles: &Roles, table: &superstep::table::Table, caller: &Caller) -> Result<Columns> {
    let columns = roles.find(table)?;
    caller.note(columns.note(table));
    Ok(columns)
}

/// A keyword that none of `methods` has a use for is refused.
fn read_fit(settings: &Settings, methods: &[Method]) -> PyResult<Fit> {
    if !methods.contains(&Method::Local) {
        settings.refuse(&["k", "embedding"], "is only for the local method")?;
    }
    if !methods.contains(&Method::Paper) {
        settings.refuse(&["min_sim", "neighbors"], "is only for the paper method")?;
    }
    let mut fit = Fit::new(methods.first().copied().unwrap_or_default());
    fit.min_pts = settings.get("min_pts")?;
    fit.min_sim = settings.get("min_sim")?;
    fit.neighbors = settings.get("k")?;
    settings.set("seed", &mut fit.seed)?;
    settings.set("embedding", &mut fit.embedding)?;
    settings.set_choice("missing", &mut fit.missing)?;
    settings.set_choice("neighbors", &mut fit.search)?;
    Ok(fit)
}

fn read_backtest(settings: &Settings) -> PyResult<Backtest> {
    let mut backtest = Backtest::new(settings.require("window")?);
    if let Some(names) = settings.get::<Vec<String>>("methods")? {
        backtest.methods =
            names.iter().map(|name| parse("methods", name)).collect::<PyResult<_>>()?;
    }
    let trained =
        Vec::from_iter(backtest.methods.iter().filter_map(|contender| contender.method()));
    backtest.fit = read_fit(settings, &trained)?;
    backtest.seed = backtest.fit.seed;
    backtest.interval = settings.get("interval")?;
    settings.set_choice("per", &mut backtest.per)?;
    settings.set("hour_feature", &mut backtest.hour_feature)?;
    if let Some(share) = settings.get("sample")? {
        settings.refuse(&["first_day", "stride"], "cannot go with `sample`")?;
        backtest.test_days = TestDays::Sample { share };
        return Ok(backtest);
    }
    let step = settings.get("stride")?.unwrap_or(TestDays::DEFAULT_STEP);
    backtest.test_days = match settings.get("first_day")? {
        Some(first) => TestDays::Stride { first, step },
        None => TestDays::after_window(backtest.window, step),
    };
    Ok(backtest)
}

#[pyfunction]
pub(crate) fn backtest(table: &Table, keywords: Bound<PyDict>) -> PyResult<Found> {
    let settings = Settings::new(keywords);
    let roles = read_roles(&settings)?;
    let mut backtest = read_backtest(&settings)?;
    let group: Option<ColumnRef> = settings.get("group")?;
    let hour: Option<ColumnRef> = settings.get("hour")?;
    let table = table.0.clone();
    call(settings, Scope::Job, "backtesting", move |engine, caller| {
        backtest.group = group.map(|group| table.find(&group)).transpose()?;
        backtest.hour = hour.map(|hour| table.find(&hour)).transpose()?;
        let report = Arc::new(backtest.run(engine, &table, &columns(&roles, &table, caller)?)?);
        let listed = report.clone();
        let found = Found::new(report.output(), caller)?;
        Ok(found
            .with_table("forecasts", move |_| Found::of_table(&listed.forecast_table()))
            .with_plot(move |_| Ok(draw_forecasts(&report))))
    })
}
