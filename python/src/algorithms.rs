//! From the keywords of each graph algorithm to its settings.

use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use superstep::clusters::{ClusteringAlgorithm, GraphClusters};
use superstep::density::{Cores, Dencast, HierarchicalDencast, Hierarchy, Selection};
use superstep::graph::*;
use superstep::results::Output;
use superstep::{Engine, Error, Result, VertexIndex};
use superstep_cli::plot::{draw_network, draw_tree};

use crate::call::{Caller, Scope, call};
use crate::found::Found;
use crate::graph::Graph;
use crate::points::with_hierarchy;
use crate::settings::{Id, Settings};

/// A run whose settings have been read.
type Planned = Box<dyn FnOnce(&Run) -> Result<Found> + Send>;

struct Run<'a> {
    engine: &'a Engine,
    caller: &'a Caller,
    graph: superstep::Graph,
    weight_name: Option<String>,
}

/// Runs the algorithm of the command `name`.
#[pyfunction]
pub(crate) fn run_algorithm(graph: &Graph, name: &str, keywords: Bound<PyDict>) -> PyResult<Found> {
    let settings = Settings::new(keywords);
    let planned = plan(name, &settings)?;
    let weight_name = graph.weight_name.clone();
    let graph = graph.graph.clone();
    call(settings, Scope::Job, name, move |engine, caller| {
        planned(&Run { engine, caller, graph, weight_name })
    })
}

fn plan(name: &str, settings: &Settings) -> PyResult<Planned> {
    /// Changes each field of the algorithm whose keyword is given.
    macro_rules! with {
        ($algorithm:expr $(, $field:ident)* $(; optional $($optional:ident),+)? $(; choice $choice:ident)?) => {{
            let mut algorithm = $algorithm;
            $(settings.set(stringify!($field), &mut algorithm.$field)?;)*
            $($(algorithm.$optional = settings.get(stringify!($optional))?;)+)?
            $(settings.set_choice(stringify!($choice), &mut algorithm.$choice)?;)?
            algorithm
        }};
    }
    macro_rules! iterated {
        ($algorithm:expr) => {{
            let mut algorithm = with!($algorithm, weighted);
            algorithm.convergence = with!(algorithm.convergence, tolerance, max_iterations);
            algorithm
        }};
    }
    Ok(match name {
        "components" => plain(with!(Components::default(); choice method)),
        "scc" => plain(with!(StrongComponents::default(); choice method)),
        "pagerank" => {
            pagerank(with!(PageRank::default(), damping, weighted; choice convention), settings)?
        }
        "betweenness" => plain(with!(Betweenness::default(), seed, weighted; optional sample)),
        "harmonic" => plain(with!(Harmonic::default(), approximate, seed)),
        "hits" => plain(iterated!(Hits::default())),
        "eigenvector" => plain(iterated!(Eigenvector::default())),
        "katz" => plain(iterated!(with!(Katz::default(); optional alpha))),
        "bfs" | "sssp" => search(name, settings)?,
        "landmarks" => {
            let ids: Vec<Id> = settings.require("to")?;
            Box::new(move |run| run.plain(&Landmarks::new(run.vertices("to", &ids)?)))
        }
        "leiden" => {
            let leiden = with!(Leiden::default(), resolution, weighted, iterations, levels, seed);
            let title = format!("Leiden, resolution {}", leiden.resolution);
            clustering(leiden, title, |_| None)
        }
        "communities" => clustering(
            Communities::new(settings.require("iterations")?),
            "Label propagation".into(),
            |_| None,
        ),
        "triangles" => plain(Triangles::default()),
        "lcc" => plain(ClusteringCoefficient::default()),
        "kcore" => plain(KCore::default()),
        "degrees" => plain(Degrees::default()),
        "msf" => plain(SpanningForest::default()),
        "truss" => plain(Truss::default()),
        "similarity" => plain(Similarity::new(settings.choice("measure")?.unwrap_or_default())),
        "walks" => {
            plain(with!(RandomWalks::new(settings.require("length")?), per_vertex, weighted, seed))
        }
        "svdpp" => plain(with!(SvdPlusPlus::default(), rank, iterations, regularization, seed)),
        "cores" => {
            plain(with!(Cores::new(settings.require("min_pts")?); optional min_sim, max_distance))
        }
        "dencast" => {
            let min_pts = settings.require("min_pts")?;
            let similarity = settings.choice("similarity")?;
            let title = format!("DENCAST, min-pts {min_pts}");
            let Some(size) = settings.get("min_cluster_size")? else {
                settings.refuse(&["distances"], "needs `min_cluster_size`")?;
                settings.refuse(&SELECTION, "needs `min_cluster_size`")?;
                let mut dencast =
                    with!(Dencast::new(min_pts), label_change_rate; optional min_sim, max_distance);
                dencast.similarity = similarity;
                return Ok(clustering(dencast, title, |_| None));
            };
            settings.refuse(&["label_change_rate"], "cannot go with `min_cluster_size`")?;
            let mut dencast = with!(HierarchicalDencast::new(min_pts, size), distances; optional min_sim, max_distance);
            dencast.similarity = similarity;
            read_selection(settings, &mut dencast.selection)?;
            clustering(dencast, format!("{title}, min-cluster-size {size}"), |found| {
                Some(found.hierarchy.clone())
            })
        }
        _ => return Err(PyValueError::new_err(format!("there is no algorithm {name:?}"))),
    })
}

const SELECTION: [&str; 4] =
    ["selection", "max_cluster_size", "merge_within", "allow_single_cluster"];

pub(crate) fn read_selection(settings: &Settings, selection: &mut Selection) -> PyResult<()> {
    settings.set_choice("selection", &mut selection.method)?;
    selection.max_cluster_size = settings.get("max_cluster_size")?;
    selection.merge_within = settings.get("merge_within")?;
    settings.set("allow_single_cluster", &mut selection.allow_single_cluster)
}

fn plain(algorithm: impl Algorithm + Send + 'static) -> Planned {
    Box::new(move |run| run.plain(&algorithm))
}

fn pagerank(mut pagerank: PageRank, settings: &Settings) -> PyResult<Planned> {
    if let Some(count) = settings.get("iterations")? {
        settings.refuse(&["tolerance"], "cannot go with `iterations`")?;
        pagerank.until = Until::Iterations(count);
    }
    if let Some(tolerance) = settings.get("tolerance")? {
        pagerank.until = Until::Tolerance(tolerance);
    }
    let ids: Option<Vec<Id>> = settings.get("source")?;
    if ids.as_ref().is_some_and(Vec::is_empty) {
        return Err(PyValueError::new_err("`source` is empty"));
    }
    Ok(Box::new(move |run| {
        pagerank.more_sources = run.vertices("source", &ids.unwrap_or_default())?;
        pagerank.source = pagerank.more_sources.pop();
        run.plain(&pagerank)
    }))
}

fn search(name: &str, settings: &Settings) -> PyResult<Planned> {
    let id: Id = settings.require("source")?;
    let parents = settings.get("parents")?.unwrap_or(false);
    if name == "bfs" {
        return Ok(Box::new(move |run| {
            let bfs = Bfs::new(run.vertex("source", &id)?);
            if parents { run.plain(&WithParents(bfs)) } else { run.plain(&bfs) }
        }));
    }
    let bucket_width = settings.get("bucket_width")?;
    Ok(Box::new(move |run| {
        let mut paths = ShortestPaths::new(run.vertex("source", &id)?);
        paths.bucket_width = bucket_width;
        if parents { run.plain(&WithParents(paths)) } else { run.plain(&paths) }
    }))
}

fn clustering<A: ClusteringAlgorithm + Send + 'static>(
    algorithm: A,
    title: String,
    hierarchy: fn(&A::Found) -> Option<Hierarchy>,
) -> Planned {
    Box::new(move |run| {
        let found = run.compute(&algorithm)?;
        let labels = algorithm.labels(run.engine, &found)?;
        let hierarchy = hierarchy(&found).map(Arc::new);
        let mut found = run.finish(algorithm.output(run.engine, found)?)?;
        if let Some(hierarchy) = hierarchy.clone() {
            found = with_hierarchy(found, hierarchy);
        }
        let describe = Arc::new(move |engine: &Engine| GraphClusters::new(engine, labels.clone()));
        let describe_for_plot = describe.clone();
        Ok(found
            .with_table("clusters", move |engine| Found::of_table(&describe(engine)?.table()))
            .with_plot(move |engine| {
                let network = draw_network(&describe_for_plot(engine)?, &title)?;
                Ok([network].into_iter().chain(hierarchy.as_deref().map(draw_tree)).collect())
            }))
    })
}

impl Run<'_> {
    fn vertex(&self, keyword: &str, Id(id): &Id) -> Result<VertexIndex> {
        let unknown = || Error::Invalid(format!("`{keyword}`: the graph has no vertex {id:?}"));
        self.graph.index_of(id)?.ok_or_else(unknown)
    }

    fn vertices(&self, keyword: &str, ids: &[Id]) -> Result<Vec<VertexIndex>> {
        ids.iter().map(|id| self.vertex(keyword, id)).collect()
    }

    fn compute<A: Algorithm>(&self, algorithm: &A) -> Result<A::Found> {
        self.caller
            .note(self.weight_name.as_deref().and_then(|name| algorithm.weight_warning(name)));
        algorithm.compute(self.engine, &self.graph)
    }

    fn plain(&self, algorithm: &impl Algorithm) -> Result<Found> {
        self.finish(algorithm.output(self.engine, self.compute(algorithm)?)?)
    }

    fn finish(&self, Output { table, summary, .. }: Output) -> Result<Found> {
        let summary = summary.figure("supersteps", self.caller.supersteps());
        Found::new(Output::new(table.gather(self.engine)?, summary), self.caller)?
            .shared(self.engine)
    }
}
