//! Making a graph, and getting it out again.

use numpy::IntoPyArray;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use superstep::results::{ResultTable, datasets};
use superstep::write::Exporter;
use superstep::{Error, GraphBuilder, Partitioning, ReadEvent, ReadOptions, VertexId, VertexIndex};

use crate::call::{Scope, call, write};
use crate::column::Column;
use crate::found::Found;
use crate::ids::Ids;
use crate::messages::exception;
use crate::settings::Settings;

#[pyclass(frozen, module = "superstep._native")]
pub(crate) struct Graph {
    pub graph: superstep::Graph,
    /// The name of the column that the weights came from.
    pub weight_name: Option<String>,
}

#[pymethods]
impl Graph {
    #[staticmethod]
    fn read(keywords: Bound<PyDict>) -> PyResult<Self> {
        let mut settings = Settings::new(keywords);
        let path = settings.require_path("path")?;
        let options = read_options(&mut settings)?;
        call(settings, Scope::Local, "reading", move |_, caller| {
            let mut weight_name = None;
            let graph = options.read_reporting(path, |event| match event {
                ReadEvent::WeightName(name) => weight_name = Some(name),
                other => caller.report(other),
            })?;
            Ok(Self { graph, weight_name })
        })
    }

    #[staticmethod]
    fn from_columns(
        sources: Column,
        targets: Column,
        weights: Option<Column>,
        vertices: Option<Column>,
        keywords: Bound<PyDict>,
    ) -> PyResult<Self> {
        let settings = Settings::new(keywords);
        let directed = settings.require("directed")?;
        let mut builder =
            if directed { GraphBuilder::directed() } else { GraphBuilder::undirected() };
        if let Some(count) = settings.get("partitions")? {
            builder = builder.partitions(count);
        }
        let partitioning: Option<Partitioning> = settings.choice("partitioning")?;
        call(settings, Scope::Local, "building", move |_, _| {
            let sources = Ids::new(&sources)?;
            let targets = Ids::new(&targets)?;
            match &weights {
                Some(column) => {
                    let not_numbers = || {
                        Error::Invalid(format!("the weights in {:?} are not numbers", column.name))
                    };
                    builder.add_weighted_edges(
                        &sources,
                        &targets,
                        &column.numbers().ok_or_else(not_numbers)?,
                    )?;
                }
                None => builder.add_edges(&sources, &targets)?,
            }
            if let Some(vertices) = vertices {
                builder.add_vertices(&Ids::new(&vertices)?);
            }
            let mut graph = builder.build()?;
            if let Some(partitioning) = partitioning {
                graph = graph.partitioned(partitioning)?;
            }
            Ok(Self { graph, weight_name: weights.map(|column| column.name) })
        })
    }

    #[getter]
    fn vertex_count(&self) -> usize {
        self.graph.vertex_count()
    }

    #[getter]
    fn edge_count(&self) -> u64 {
        self.graph.edge_count()
    }

    #[getter]
    fn is_directed(&self) -> bool {
        self.graph.is_directed()
    }

    #[getter]
    fn is_weighted(&self) -> bool {
        self.graph.is_weighted()
    }

    /// In id order: an array of integers, or of strings.
    fn ids(&self, py: Python) -> PyResult<Py<PyAny>> {
        let mut integers = Vec::new();
        let mut texts = Vec::new();
        for index in 0..self.graph.vertex_count() as u32 {
            match self
                .graph
                .id(VertexIndex::new(index))
                .map_err(|error| exception(error.into(), &[]))?
            {
                VertexId::Integer(id) => integers.push(id),
                VertexId::Text(id) => texts.push(id.into_py_any(py)?),
            }
            if index.is_multiple_of(1 << 20) {
                py.check_signals()?;
            }
        }
        if self.graph.has_text_ids() {
            texts.into_pyarray(py).into_py_any(py)
        } else {
            integers.into_pyarray(py).into_py_any(py)
        }
    }

    /// The index of the vertex that the keyword `id` names.
    fn index_of(&self, keywords: Bound<PyDict>) -> PyResult<Option<u32>> {
        let settings = Settings::new(keywords);
        let crate::settings::Id(id) = settings.require("id")?;
        let graph = self.graph.clone();
        call(settings, Scope::Local, "indexing", move |_, _| {
            Ok(graph.index_of(&id)?.map(VertexIndex::get))
        })
    }

    fn edges(&self, py: Python) -> PyResult<Found> {
        let graph = self.graph.clone();
        call(Settings::none(py), Scope::Local, "listing", move |_, _| {
            let edges = Vec::from_iter(graph.edges()?);
            let mut table = ResultTable::of_rows(edges.len())
                .with_graph(&graph)
                .column("source", |row| edges[row].source)
                .column("target", |row| edges[row].target);
            if graph.is_weighted() {
                table = table.column("weight", |row| edges[row].weight);
            }
            Found::of_table(&table)
        })
    }

    fn save(&self, keywords: Bound<PyDict>) -> PyResult<()> {
        let mut settings = Settings::new(keywords);
        let path = settings.require_path("path")?;
        let partitioning = settings.choice("partitioning")?.unwrap_or_default();
        let graph = self.graph.clone();
        write(settings, move |_| Ok(graph.partitioned(partitioning)?.save(path)?))
    }

    fn export(&self, keywords: Bound<PyDict>) -> PyResult<()> {
        let mut settings = Settings::new(keywords);
        let path = settings.require_path("path")?;
        let format = settings.choice("to")?;
        let safe_csv = settings.get("safe_csv")?.unwrap_or(false);
        let graph = self.graph.clone();
        write(settings, move |caller| {
            let exported = Exporter::create(path, format)?.safe_csv(safe_csv).write(&graph)?;
            caller.note(exported.notes);
            if exported.omits_isolated {
                caller.note(datasets::isolated_warning(&graph)?);
            }
            if exported.is_renumbered {
                caller.note([
                    "the vertices are renumbered from 1, in the order of `graph.ids`".into()
                ]);
            }
            Ok(())
        })
    }
}

fn read_options(settings: &mut Settings) -> PyResult<ReadOptions> {
    let mut options = ReadOptions::default();
    let directed = settings.get("directed")?;
    options.directed = directed == Some(true);
    options.undirected = directed == Some(false);
    options.format = settings.choice("format")?;
    options.source_column = settings.get("source_column")?;
    options.target_column = settings.get("target_column")?;
    options.weight_column = settings.get("weight_column")?;
    settings.set("unweighted", &mut options.unweighted)?;
    options.min_weight = settings.get("min_weight")?;
    options.max_weight = settings.get("max_weight")?;
    options.header = settings.get("header")?;
    options.delimiter = settings.choice("delimiter")?;
    options.encoding = settings.choice("encoding")?;
    options.comments = settings.get("comments")?;
    settings.set("backslash_escapes", &mut options.backslash_escapes)?;
    options.vertices = settings.path("vertices")?;
    options.vertex_column = settings.get("vertex_column")?;
    options.partitions = settings.get("partitions")?;
    options.partitioning = settings.choice("partitioning")?;
    Ok(options)
}
