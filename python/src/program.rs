//! Runs a vertex program that is written in Python. Its side of this is `_Run`, in `_program.py`.

use std::sync::Arc;

use arrow_buffer::ArrowNativeType;
use numpy::{Element, IntoPyArray};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict};
use superstep::arrays::{
    self, AlongEdge, ArrayProgram, Combine, Computed, Due, Number, Rule, Subset,
};
use superstep::{Direction, Identity, Result, Shard, Vertex};

use crate::borrowed;
use crate::call::{Caller, Scope, call};
use crate::settings::Settings;

/// The Python object, as the engine's thread holds it.
struct Driver<'a> {
    run: Arc<Py<PyAny>>,
    caller: &'a Caller,
}

/// What `start` tells of the messages.
type MessageType = (String, usize);

/// Returns the number of supersteps, and what each process's `finish` gave.
#[pyfunction]
pub(crate) fn run_program(
    graph: &crate::graph::Graph,
    run: Py<PyAny>,
    keywords: Bound<PyDict>,
) -> PyResult<(u64, Vec<Vec<u8>>)> {
    let settings = Settings::new(keywords);
    let directions = [
        ("out", Direction::Out),
        ("in", Direction::In),
        ("both", Direction::Both),
        ("neighbors", Direction::Neighbors),
    ];
    let combiners = [("sum", Combine::Sum), ("min", Combine::Min), ("max", Combine::Max)];
    let edges = [
        ("copy", AlongEdge::Copy),
        ("add", AlongEdge::AddWeight),
        ("multiply", AlongEdge::MultiplyWeight),
    ];
    let direction = one_of(&settings, "direction", &directions)?;
    let combine = one_of(&settings, "combiner", &combiners)?;
    let along_edge = one_of(&settings, "along_edge", &edges)?;
    let limit = settings.get("max_supersteps")?.unwrap_or(u64::MAX);
    let graph = graph.graph.clone();
    call(settings, Scope::Job, "computing", move |engine, caller| {
        let shard = engine.shard(&graph)?;
        let mut driver = Driver { run: Arc::new(run), caller };
        let (number, width) = driver.start(&shard)?;
        let rule = Rule { direction, along_edge, combine, width };
        let supersteps = match number.as_str() {
            "int32" => arrays::run::<i32>(&shard, rule, limit, &mut driver),
            "int64" => arrays::run::<i64>(&shard, rule, limit, &mut driver),
            "float32" => arrays::run::<f32>(&shard, rule, limit, &mut driver),
            _ => arrays::run::<f64>(&shard, rule, limit, &mut driver),
        }?;
        if engine.processes() == 1 {
            return Ok((supersteps, Vec::new()));
        }
        let own: Vec<u8> = driver.ask(|run| run.call_method0("finish")?.extract())?;
        Ok((supersteps, engine.partitions(engine.processes()).reduce(|_| vec![own.clone()])?))
    })
}

fn one_of<T: Copy>(settings: &Settings, name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let given: String = settings.require(name)?;
    let found = choices.iter().find(|(own, _)| *own == given).map(|&(_, choice)| choice);
    found.ok_or_else(|| {
        let names = Vec::from_iter(choices.iter().map(|(own, _)| own));
        PyValueError::new_err(format!("`{name}` must be one of {names:?}, not {given:?}"))
    })
}

impl Driver<'_> {
    fn ask<T: Send + 'static>(
        &self,
        python: impl FnOnce(&Bound<PyAny>) -> PyResult<T> + Send + 'static,
    ) -> Result<T> {
        let run = self.run.clone();
        self.caller.ask(move |py| python(run.bind(py)))
    }

    /// Hands over the indices and degrees of this process's vertices, by slot.
    fn start(&self, shard: &Shard) -> Result<MessageType> {
        let by_slot = |of: fn(Vertex) -> usize| {
            shard.undivided(|vertices| Vec::from_iter(vertices.map(|vertex| of(vertex) as i64)))
        };
        let indices = by_slot(|vertex| vertex.index().get() as usize)?;
        let out_degrees = by_slot(|vertex| vertex.out_degree())?;
        let is_directed = shard.graph().is_directed();
        let in_degrees = is_directed.then(|| by_slot(|vertex| vertex.in_degree())).transpose()?;
        self.ask(move |run| {
            let py = run.py();
            let in_degrees = in_degrees.map(|degrees| degrees.into_pyarray(py));
            run.call_method1(
                "start",
                (indices.into_pyarray(py), out_degrees.into_pyarray(py), in_degrees),
            )?
            .extract()
        })
    }
}

/// From `True`, `False` or an array of flags.
fn subset(flags: &Bound<PyAny>) -> PyResult<Subset> {
    Ok(match flags.cast::<PyBool>() {
        Ok(all) if all.is_true() => Subset::Everybody,
        Ok(_) => Subset::Nobody,
        Err(_) => Subset::Flagged(borrowed::flags(flags)?),
    })
}

impl<T: Number + Element + ArrowNativeType> ArrayProgram<T> for Driver<'_> {
    fn compute(
        &mut self,
        superstep: u64,
        Due { slots, heard, has_heard }: Due<T>,
    ) -> Result<Computed<T>> {
        self.caller.count_superstep();
        // NumPy would widen them for each use.
        let slots = slots.map(|slots| Vec::from_iter(slots.into_iter().map(i64::from)));
        self.ask(move |run| {
            let py = run.py();
            let slots = slots.map(|slots| slots.into_pyarray(py));
            let arguments = (superstep, slots, heard.into_pyarray(py), has_heard.into_pyarray(py));
            let [senders, messages, awake, aggregates]: [Bound<PyAny>; 4] =
                run.call_method1("compute", arguments)?.extract()?;
            Ok(Computed {
                senders: subset(&senders)?,
                messages: Box::new(borrowed::exactly::<T>(&messages)?),
                awake: subset(&awake)?,
                aggregates: aggregates.extract()?,
            })
        })
    }

    fn master(&mut self, aggregates: &[Vec<u8>]) -> Result<bool> {
        let aggregates = aggregates.to_vec();
        self.ask(move |run| run.call_method1("master", (aggregates,))?.extract())
    }

    fn identity(&mut self) -> Result<Identity> {
        let digest: String = self.ask(|run| run.call_method0("identity")?.extract())?;
        Ok(Identity::new("python program").with("digest", &digest))
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        self.ask(|run| run.call_method0("save")?.extract())
    }

    fn restore(&mut self, state: Vec<u8>) -> Result<()> {
        self.ask(move |run| run.call_method1("restore", (state,)).map(drop))
    }
}
