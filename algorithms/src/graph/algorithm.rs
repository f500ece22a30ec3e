//! What a front end needs to know of a graph algorithm.

use superstep_engine::{Engine, Graph, Identity, Result};

use crate::results::Output;

/// An algorithm that any front end can run and show, without knowing which it is.
///
/// Computing and describing are two steps, so that a front end can time the first alone. On a
/// cluster every process must take both.
///
/// ```
/// # use superstep_algorithms::graph::{Algorithm, Components};
/// # use superstep_engine::*;
/// fn describe(algorithm: &impl Algorithm, engine: &Engine, graph: &Graph) -> Result<String> {
///     let found = algorithm.compute(engine, graph)?;
///     Ok(algorithm.output(engine, found)?.summary.text)
/// }
///
/// let mut edges = GraphBuilder::undirected();
/// edges.add_edge(1, 2);
/// edges.add_edge(3, 4);
/// let text = describe(&Components::default(), &Engine::new()?, &edges.build()?)?;
/// assert_eq!(text, "2 components");
/// # Ok::<(), Error>(())
/// ```
pub trait Algorithm {
    /// The result in the algorithm's own types.
    type Found;

    /// Its name and every setting that decides the result. Processes and checkpoints with another
    /// identity are refused.
    fn identity(&self) -> Identity;

    /// Whether it reads the edges' weights, so that a front end can load them first.
    fn reads_weights(&self) -> bool {
        false
    }

    /// A warning if weights that come from a column of this name do not suit its settings.
    fn weight_warning(&self, _name: &str) -> Option<String> {
        None
    }

    /// Runs the algorithm.
    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found>;

    /// The columns and summary of what [`compute`](Self::compute) found. If the rows are vertices,
    /// they are this process's own. Other rows, and the summary, are of the whole graph.
    fn output(&self, engine: &Engine, found: Self::Found) -> Result<Output<'static>>;
}
