//! The methods that work on points.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use superstep::clusters::PointClusters;
use superstep::density::{self, Dbscan, Hdbscan, Membership, SparseDistances};
use superstep::mopso::{self as swarm, Mopso};
use superstep::neighbors::{CosineGraph, FeatureColumns, Metric, NearestGraph, PairSearch};
use superstep::results::{Output, ResultTable};
use superstep::table::Scaling;
use superstep::{Error, Points, Result};
use superstep_cli::plot::{draw_dbscan, draw_hdbscan, draw_k_distances, draw_mopso};

use crate::algorithms::read_selection;
use crate::borrowed;
use crate::call::{Caller, Scope, call};
use crate::found::Found;
use crate::graph::Graph;
use crate::settings::Settings;
use crate::table::Table;

struct Features {
    points: Points,
    names: Vec<String>,
}

/// Makes the points, once the work has left the calling thread.
type Source = Box<dyn FnOnce(&Caller) -> Result<Arc<Features>> + Send>;
type Unscaled = Box<dyn FnOnce(&Caller) -> Result<Features> + Send>;

/// `data` is a table, or a matrix of floats, which is not copied.
fn source(data: &Bound<PyAny>, settings: &Settings, metric: Metric) -> PyResult<Source> {
    let unscaled = match data.cast::<Table>() {
        Ok(table) => from_table(table.get(), settings, metric)?,
        Err(_) => from_matrix(data, settings)?,
    };
    let scaling: Option<Scaling> = settings.choice("scale")?;
    if scaling.is_some() && metric == Metric::Haversine {
        return Err(PyValueError::new_err(
            "`scale` cannot go with the metric haversine, which takes degrees",
        ));
    }
    Ok(Box::new(move |caller| {
        let mut features = unscaled(caller)?;
        if let Some(scaling) = scaling {
            features.points = features.points.scaled(scaling);
            features.names.iter_mut().for_each(|name| *name += " (scaled)");
        }
        Ok(Arc::new(features))
    }))
}

fn from_table(Table(table): &Table, settings: &Settings, metric: Metric) -> PyResult<Unscaled> {
    let table = table.clone();
    let only = settings.get("columns")?;
    let ignore = settings.get("ignore")?.unwrap_or_default();
    Ok(Box::new(move |caller| {
        let FeatureColumns { columns, notes, .. } =
            metric.choose_columns(&table, only.as_ref(), &ignore)?;
        caller.note(notes);
        let names = columns.iter().map(|&column| table.names()[column].clone()).collect();
        Ok(Features { points: table.points(&columns)?, names })
    }))
}

fn from_matrix(matrix: &Bound<PyAny>, settings: &Settings) -> PyResult<Unscaled> {
    settings.refuse(&["columns", "ignore"], "needs a table")?;
    let &[_, dimensions] = matrix.cast::<PyUntypedArray>()?.shape() else {
        return Err(PyValueError::new_err("the points must be a matrix, with a row for each"));
    };
    let names = (0..dimensions).map(|column| format!("x{column}")).collect();
    if let Some(values) = borrowed::items::<f32>(matrix)? {
        return Ok(Box::new(move |_| {
            Ok(Features { points: Points::from_f32_buffer(values, dimensions)?, names })
        }));
    }
    let values = borrowed::exactly::<f64>(matrix)?;
    Ok(Box::new(move |_| Ok(Features { points: Points::from_buffer(values, dimensions)?, names })))
}

/// Adds the table with a row for each cluster.
fn with_clusters(
    found: Found,
    features: Arc<Features>,
    metric: Metric,
    labels: impl Fn() -> Vec<Option<u32>> + Send + Sync + 'static,
) -> Found {
    found.with_table("clusters", move |_| {
        let clusters = PointClusters::new(&features.points, metric, &labels())?;
        Found::of_table(&clusters.table(&features.names, |row| row))
    })
}

#[pyfunction]
pub(crate) fn dbscan(
    data: Bound<PyAny>,
    weights: Option<Bound<PyAny>>,
    keywords: Bound<PyDict>,
) -> PyResult<Found> {
    let settings = Settings::new(keywords);
    let mut dbscan = Dbscan::new(settings.require("eps")?, settings.require("min_samples")?);
    settings.set_choice("metric", &mut dbscan.metric)?;
    settings.set_choice("partitioner", &mut dbscan.partitioner)?;
    dbscan.partitions = settings.get("partitions")?;
    let weights = weights.as_ref().map(borrowed::exactly::<f64>).transpose()?;
    let source = source(&data, &settings, dbscan.metric)?;
    call(settings, Scope::Job, "dbscan", move |engine, caller| {
        let features = source(caller)?;
        let clustering = Arc::new(match weights {
            Some(weights) => dbscan.run_weighted(engine, &features.points, &weights)?,
            None => dbscan.run(engine, &features.points)?,
        });
        let found = Found::new(clustering.output(), caller)?;
        let labelled = clustering.clone();
        let labels = move || labelled.memberships.iter().map(|point| point.cluster()).collect();
        Ok(with_clusters(found, features.clone(), dbscan.metric, labels).with_plot(move |_| {
            Ok(draw_dbscan(&dbscan, &clustering, &features.points, &features.names, Vec::new()))
        }))
    })
}

/// The columns `cluster` and `is_core`, from the three arrays of a matrix in sparse rows.
#[pyfunction]
pub(crate) fn dbscan_on_distances(
    matrix: [Bound<PyAny>; 3],
    weights: Option<Bound<PyAny>>,
    keywords: Bound<PyDict>,
) -> PyResult<Found> {
    let settings = Settings::new(keywords);
    let dbscan = Dbscan::new(settings.require("eps")?, settings.require("min_samples")?);
    let offsets =
        Vec::from_iter(borrowed::exactly::<u64>(&matrix[0])?.iter().map(|&offset| offset as usize));
    let columns = borrowed::exactly::<u32>(&matrix[1])?;
    let distances = borrowed::exactly::<f64>(&matrix[2])?;
    let weights = weights.as_ref().map(borrowed::exactly::<f64>).transpose()?;
    call(settings, Scope::Local, "dbscan", move |_, _| {
        let distances = SparseDistances::new(&offsets, &columns, &distances)?;
        let memberships = dbscan.run_on_distances(distances, weights.as_deref())?;
        let table = ResultTable::of_rows(memberships.len())
            .column("cluster", |row| memberships[row].cluster().map_or(-1, i64::from))
            .column("is_core", |row| matches!(memberships[row], Membership::Core(_)));
        Found::of_table(&table)
    })
}

/// Adds the tables of a hierarchy.
pub(crate) fn with_hierarchy(found: Found, hierarchy: Arc<density::Hierarchy>) -> Found {
    let for_forest = hierarchy.clone();
    found.with_table("tree", move |_| Found::of_table(&hierarchy.table())).with_table(
        "forest",
        move |_| {
            let links = &for_forest.links;
            let table = ResultTable::of_rows(links.len())
                .column("source", |row| links[row].ends[0])
                .column("target", |row| links[row].ends[1])
                .column("weight", |row| links[row].weight);
            Found::of_table(&table)
        },
    )
}

#[pyfunction]
pub(crate) fn hdbscan(data: Bound<PyAny>, keywords: Bound<PyDict>) -> PyResult<Found> {
    let settings = Settings::new(keywords);
    let mut hdbscan = Hdbscan::new(settings.require("min_cluster_size")?);
    hdbscan.min_samples = settings.get("min_samples")?;
    settings.set_choice("metric", &mut hdbscan.metric)?;
    read_selection(&settings, &mut hdbscan.selection)?;
    let source = source(&data, &settings, hdbscan.metric)?;
    call(settings, Scope::Job, "hdbscan", move |engine, caller| {
        let features = source(caller)?;
        let clustering = hdbscan.run(engine, &features.points)?;
        let found = Found::new(clustering.output(), caller)?;
        let hierarchy = Arc::new(clustering.hierarchy);
        let labelled = hierarchy.clone();
        let found =
            with_clusters(found, features.clone(), hdbscan.metric, move || labelled.labels.clone());
        Ok(with_hierarchy(found, hierarchy.clone()).with_plot(move |_| {
            Ok(draw_hdbscan(&hdbscan, &hierarchy, &features.points, &features.names))
        }))
    })
}

#[pyfunction]
pub(crate) fn mopso(data: Bound<PyAny>, keywords: Bound<PyDict>) -> PyResult<Found> {
    let settings = Settings::new(keywords);
    let mopso = read_swarm(&settings)?;
    let member = settings.get("member")?;
    let source = source(&data, &settings, Metric::Euclidean)?;
    call(settings, Scope::Job, "mopso", move |engine, caller| {
        let features = source(caller)?;
        let front = mopso.run(engine, &features.points)?;
        let assignment = front.assign(member, &features.points);
        let assignment =
            assignment.map_err(|cause| Error::Invalid(format!("`member`: {cause}")))?;
        let Output { table, summary, .. } = assignment.output();
        let member = assignment.member;
        let summary = summary.figure("centers", front.solutions[member].centers.clone());
        let found = Found::new(Output::new(table, summary), caller)?;
        let labels = Vec::from_iter(assignment.labels.iter().copied().map(Some));
        let found =
            with_clusters(found, features.clone(), Metric::Euclidean, move || labels.clone());

        let kept = Arc::new((front.clone(), features));
        let for_plot = kept.clone();
        Ok(found
            .with_table("front", move |_| {
                let (front, features) = &*kept;
                Found::of_table(
                    &front.assign(Some(member), &features.points)?.front_table(&features.names)?,
                )
            })
            .with_plot(move |_| {
                let (front, features) = &*for_plot;
                let labels = front.solutions[member].labels(&features.points);
                Ok(draw_mopso(front, member, &labels, &features.points, &features.names))
            }))
    })
}

fn read_swarm(settings: &Settings) -> PyResult<Mopso> {
    let mut mopso = Mopso::new(settings.require("k")?);
    settings.set("particles", &mut mopso.particles)?;
    settings.set("iterations", &mut mopso.iterations)?;
    settings.set("archive", &mut mopso.archive)?;
    settings.set("neighbors", &mut mopso.neighbors)?;
    settings.set("inertia", &mut mopso.inertia.0)?;
    settings.set("final_inertia", &mut mopso.inertia.1)?;
    settings.set("c1", &mut mopso.cognitive)?;
    settings.set("c2", &mut mopso.social)?;
    settings.set("kmeans_start", &mut mopso.kmeans_start)?;
    settings.set("seed", &mut mopso.seed)?;
    settings.set_choice("fitness", &mut mopso.fitness)?;
    if let Some(count) = settings.get("partitions")? {
        mopso.fitness = mopso.fitness.with_partitions(count);
    }
    Ok(mopso)
}

#[pyfunction]
pub(crate) fn nearest_centers<'py>(
    centers: Bound<'py, PyAny>,
    data: Bound<PyAny>,
) -> PyResult<Bound<'py, PyArray1<u32>>> {
    let settings = Settings::none(centers.py());
    let source = source(&data, &settings, Metric::Euclidean)?;
    let values = borrowed::exactly::<f64>(&centers)?;
    let labels = call(settings, Scope::Local, "assigning", move |_, caller| {
        Ok(swarm::nearest_centers(&values, &source(caller)?.points))
    })?;
    Ok(labels.into_pyarray(centers.py()))
}

#[pyfunction]
pub(crate) fn suggest_eps(data: Bound<PyAny>, keywords: Bound<PyDict>) -> PyResult<Found> {
    let settings = Settings::new(keywords);
    let min_samples = settings.require("min_samples")?;
    let metric = settings.choice("metric")?.unwrap_or_default();
    let source = source(&data, &settings, metric)?;
    call(settings, Scope::Job, "suggesting", move |engine, caller| {
        let suggestion =
            density::suggest_eps(engine, &source(caller)?.points, metric, min_samples)?;
        let found = Found::new(suggestion.output(), caller)?;
        Ok(found.with_plot(move |_| Ok(draw_k_distances(&suggestion, metric, min_samples))))
    })
}

/// The graph, and a result with no columns that says how it was found.
#[pyfunction]
pub(crate) fn neighbor_graph(
    data: Bound<PyAny>,
    keywords: Bound<PyDict>,
) -> PyResult<(Graph, Found)> {
    let settings = Settings::new(keywords);
    let max_neighbors = settings.get("max_neighbors")?;
    let search = read_search(&settings)?;
    let Some(min_sim) = settings.get("min_sim")? else {
        let needed = || PyValueError::new_err("give `min_sim` or `max_neighbors`");
        let mut nearest = NearestGraph::new(max_neighbors.ok_or_else(needed)?);
        nearest.search = search;
        settings.set_choice("metric", &mut nearest.metric)?;
        settings.set("recall", &mut nearest.recall)?;
        settings.set("seed", &mut nearest.seed)?;
        let source = source(&data, &settings, nearest.metric)?;
        return call(settings, Scope::Job, "linking", move |engine, caller| {
            let pairs = nearest.run(engine, &source(caller)?.points)?;
            let (weight_name, found) = describe(pairs.output(), caller);
            Ok((Graph { graph: pairs.into_graph()?, weight_name }, found))
        });
    };
    settings.refuse(&["recall"], "cannot go with `min_sim`")?;
    if settings.choice("metric")?.is_some_and(|metric: Metric| metric != Metric::Cosine) {
        return Err(PyValueError::new_err("`min_sim` is a cosine, so it takes no other `metric`"));
    }
    let mut cosine = CosineGraph::new(min_sim);
    cosine.search = search;
    cosine.max_neighbors = max_neighbors;
    settings.set("seed", &mut cosine.seed)?;
    let source = source(&data, &settings, Metric::Cosine)?;
    call(settings, Scope::Job, "linking", move |engine, caller| {
        let pairs = cosine.run(engine, &source(caller)?.points)?;
        let (weight_name, found) = describe(pairs.output(), caller);
        Ok((Graph { graph: pairs.into_graph()?, weight_name }, found))
    })
}

/// The name of the pairs' weights, and their summary.
fn describe(Output { table, summary, .. }: Output, caller: &Caller) -> (Option<String>, Found) {
    let weight_name = table.columns().last().map(|(name, _)| name.to_owned());
    (weight_name, Found::default().with_summary(summary, caller))
}

fn read_search(settings: &Settings) -> PyResult<PairSearch> {
    let search = settings.choice("neighbors")?.unwrap_or_default();
    let PairSearch::Lsh(mut lsh) = search else {
        settings.refuse(&["hyperplanes", "permutations", "window"], "needs `neighbors=\"lsh\"`")?;
        return Ok(search);
    };
    lsh.hyperplanes = settings.get("hyperplanes")?;
    settings.set("permutations", &mut lsh.permutations)?;
    settings.set("window", &mut lsh.window)?;
    Ok(PairSearch::Lsh(lsh))
}
