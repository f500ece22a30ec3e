//! SVD++ (Koren, 2008): its settings and its result. The training is in `training.rs`.

mod model;
mod training;

use superstep_engine::{Engine, Error, Graph, Identity, Result};

use super::Algorithm;
use crate::results::{Output, ResultTable, Summary};
pub use model::{Factors, SvdModel};

/// A model of ratings, which are the weights of edges from users to items. A vertex may be both, so
/// user 1 and item 1 need not be told apart.
///
/// With μ the mean rating, user u is predicted to give item i the rating
///
/// ```text
/// μ + bᵤ + bᵢ + qᵢ·zᵤ,   where   zᵤ = pᵤ + Σⱼ yⱼ / √nᵤ
/// ```
///
/// and the sum is over the nᵤ items that u rated. Each b is a bias, and each p, q and y is a vector of
/// `rank` factors. Training minimises the squared error plus λ times the squares of every b, p, q and y.
///
/// # Complexity
/// An iteration takes O(m rank² + n rank³) time and two supersteps. Memory is O(n rank).
///
/// # Example
/// ```
/// # use superstep_algorithms::graph::SvdPlusPlus;
/// # use superstep_engine::*;
/// let mut edges = GraphBuilder::directed();
/// for (a, b, weight) in [(1, 10, 5.0), (1, 11, 1.0), (2, 10, 4.0), (2, 11, 2.0)] {
///     edges.add_weighted_edge(a, b, weight);
/// }
/// let graph = edges.build()?;
/// let model = SvdPlusPlus::default().run(&Engine::new()?, &graph)?;
/// assert_eq!(model.mean, 3.0);
/// let [user, liked, disliked] = [0, 2, 3].map(VertexIndex::new);
/// assert!(model.predict(user, liked) > model.predict(user, disliked));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SvdPlusPlus {
    /// The number of factors, from 1 to 1024. 10 by default.
    pub rank: usize,
    /// The number of times that users and items are each solved for. 10 by default.
    pub iterations: u64,
    /// λ. The default, 5, suits ratings from 1 to 5.
    pub regularization: f64,
    /// Picks the items' first factors.
    pub seed: u64,
}

impl Default for SvdPlusPlus {
    fn default() -> Self {
        Self { rank: 10, iterations: 10, regularization: 5.0, seed: 1 }
    }
}

impl SvdPlusPlus {
    /// Trains the model.
    ///
    /// # Errors
    /// If the graph is undirected or unweighted, or a setting is out of range.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<SvdModel> {
        if !graph.is_directed() || !graph.is_weighted() {
            let mistake = "SVD++ needs directed edges from users to items, with ratings as weights";
            return Err(Error::Invalid(mistake.into()));
        }
        if !(1..=1024).contains(&self.rank) {
            return Err(Error::Invalid("the rank must be from 1 to 1024".into()));
        }
        if !(self.regularization > 0.0 && self.regularization.is_finite()) {
            return Err(Error::Invalid("the regularization must be above 0".into()));
        }
        training::train(self, engine, graph)
    }
}

impl Algorithm for SvdPlusPlus {
    type Found = SvdModel;

    fn identity(&self) -> Identity {
        Identity::new("svdpp")
            .with("rank", &self.rank)
            .with("iterations", &self.iterations)
            .with("regularization", &self.regularization)
            .with("seed", &self.seed)
    }

    fn reads_weights(&self) -> bool {
        true
    }

    fn compute(&self, engine: &Engine, graph: &Graph) -> Result<Self::Found> {
        self.run(engine, graph)
    }

    fn output(&self, _: &Engine, model: Self::Found) -> Result<Output<'static>> {
        let SvdModel { mean, rmse, factors } = model;
        let text = format!("training RMSE {rmse:.4}, about a mean rating of {mean}");
        let summary = Summary::new(text).figure("mean", mean).figure("rmse", rmse);

        let mut columns = ResultTable::of_vertices(factors)
            .column("user_bias", |own| own.user_bias)
            .column("item_bias", |own| own.item_bias);
        for k in 0..self.rank {
            columns =
                columns.column(format!("user_{}", k + 1), move |own| own.user.get(k).copied());
        }
        for k in 0..self.rank {
            columns =
                columns.column(format!("item_{}", k + 1), move |own| own.item.get(k).copied());
        }
        Ok(Output::new(columns.finish(), summary))
    }
}
