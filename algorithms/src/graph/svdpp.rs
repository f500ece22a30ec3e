//! SVD++ (Koren, 2008), by alternating least squares.
//!
//! A rating is μ + bᵤ + bᵢ + qᵢ·zᵤ, where zᵤ = pᵤ + Σⱼ yⱼ / √n over the n items that u rated.
//! Training minimises the squared error plus λ times the squares of every b, p, q and y. Users
//! solve exactly for their b and p, then items for their b and q, and y takes a Jacobi step with z
//! held still. None of that can raise the objective, so there is no learning rate to tune.

use serde::{Deserialize, Serialize};
use superstep_engine::{
    Context, Direction, Engine, Error, Graph, Master, Messages, NoCombiner, Result, Total, Vertex,
    VertexIndex, VertexProgram, VertexValues,
};

use crate::numeric::hash;
use crate::numeric::ridge::{Ridge, dot};

/// A model of ratings, which are the weights of edges from users to items. A vertex may be both, so
/// user 1 and item 1 need not be told apart.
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

/// What [`SvdPlusPlus`] learnt.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SvdModel {
    /// The mean rating.
    pub mean: f64,
    /// The root mean squared error on the ratings that it learnt from.
    pub rmse: f64,
    /// Each vertex's part of the model.
    pub factors: VertexValues<Factors>,
}

/// One vertex's part of a model. A role that it never has is all zeros.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Factors {
    /// Its bias as a user.
    pub user_bias: f64,
    /// Its factors as a user, with what its choice of items says: z.
    pub user: Vec<f64>,
    /// Its bias as an item.
    pub item_bias: f64,
    /// Its factors as an item: q.
    pub item: Vec<f64>,
    /// What rating it says of a user: y.
    pub implicit: Vec<f64>,
}

impl Default for SvdPlusPlus {
    fn default() -> Self {
        Self { rank: 10, iterations: 10, regularization: 5.0, seed: 1 }
    }
}

impl SvdPlusPlus {
    /// Trains the model. An iteration takes time of the order of edges × rank².
    ///
    /// # Errors
    /// If the graph is undirected or unweighted, or a setting is out of range.
    pub fn run(&self, engine: &Engine, graph: &Graph) -> Result<SvdModel> {
        let mistake = match () {
            () if !graph.is_directed() || !graph.is_weighted() => {
                "SVD++ needs directed edges from users to items, with ratings as weights"
            }
            () if !(1..=1024).contains(&self.rank) => "the rank must be from 1 to 1024",
            () if !(self.regularization > 0.0 && self.regularization.is_finite()) => {
                "the regularization must be above 0"
            }
            () => return self.train(engine, graph),
        };
        Err(Error::Invalid(mistake.into()))
    }

    fn train(&self, engine: &Engine, graph: &Graph) -> Result<SvdModel> {
        let (shard, count) = (engine.shard(graph)?, graph.edge_count() as f64);
        let sum =
            |vertex: Vertex| vertex.edges(Direction::Out).map(|item| item.weight()).sum::<f64>();
        let mean = shard.reduce(|users| Total(users.map(sum).sum::<f64>()))?.0 / count;
        let program = Alternate { settings: self, mean, is_users_turn: false };
        let outcome = engine.run_at_most(
            graph,
            program,
            self.iterations.saturating_mul(2).saturating_add(2),
        )?;
        Ok(SvdModel { mean, rmse: (outcome.aggregate.0 / count).sqrt(), factors: outcome.values })
    }
}

impl SvdModel {
    /// The rating that `user` would give `item`, if both vertices are held here.
    pub fn predict(&self, user: VertexIndex, item: VertexIndex) -> Option<f64> {
        let (user, item) = (self.factors.get(user)?, self.factors.get(item)?);
        Some(self.mean + user.user_bias + item.item_bias + dot(&user.user, &item.item))
    }
}

#[derive(Debug)]
struct Alternate<'a> {
    settings: &'a SvdPlusPlus,
    mean: f64,
    is_users_turn: bool,
}

#[derive(Default)]
struct Workbench {
    ridge: Ridge,
    sum: Vec<f64>,
}

impl VertexProgram for Alternate<'_> {
    type Value = Factors;
    /// Factors, a 1 for the receiver's bias, the sender's bias, and then y or p/√n.
    type Message = Box<[f64]>;
    type Combiner = NoCombiner;
    /// The squared error, in the last superstep.
    type Aggregate = Total<f64>;

    fn init(&self, vertex: Vertex) -> Factors {
        let (zeros, seed) = (
            vec![0.0; self.settings.rank],
            hash::mix(self.settings.seed, vertex.index().get().into()),
        );
        let first = |factor: usize| {
            if vertex.in_degree() > 0 { hash::uniform(seed, factor as u64) - 0.5 } else { 0.0 }
        };
        let item = (0..zeros.len()).map(first).collect();
        Factors { user_bias: 0.0, user: zeros.clone(), item_bias: 0.0, item, implicit: zeros }
    }

    fn direction(&self) -> Direction {
        if self.is_users_turn { Direction::Out } else { Direction::In }
    }

    fn compute(&self, vertex: &mut Context<Self>, own: &mut Factors, heard: Messages<Self>) {
        let SvdPlusPlus { rank, iterations, regularization, .. } = *self.settings;
        let count =
            if self.is_users_turn { vertex.out_degree() } else { vertex.in_degree() } as f64;
        if count == 0.0 {
            return;
        }
        // What is left of each rating, after the mean and the sender's bias.
        let ratings = heard
            .clone()
            .with_weights()
            .map(|(other, rating)| (rating.unwrap_or(0.0) - self.mean - other[rank + 1], other));
        if vertex.superstep() / 2 == iterations && self.is_users_turn {
            let errors = ratings.map(|(rest, item)| rest - own.user_bias - dot(&own.user, &item));
            return vertex.aggregate().add(errors.map(|error| error * error).sum());
        }

        let superstep = vertex.superstep();
        let Workbench { ridge, sum } = vertex.scratch();
        ridge.reset(rank + 1);
        sum.clear();
        sum.resize(rank, 0.0);
        heard.for_each(|other| {
            sum.iter_mut().zip(&other[rank + 2..]).for_each(|(sum, x)| *sum += x)
        });
        let message = if self.is_users_turn {
            sum.iter_mut().for_each(|sum| *sum /= count.sqrt());
            ratings.for_each(|(rest, item)| ridge.add(&item[..=rank], rest - dot(sum, &item)));
            let (p, bias) = ridge.solve(regularization).split_at(rank);
            own.user.iter_mut().zip(p.iter().zip(&*sum)).for_each(|(z, (p, y))| *z = p + y);
            own.user_bias = bias[0];
            sum.iter_mut().zip(p).for_each(|(share, p)| *share = p / count.sqrt());
            [&own.user[..], &[1.0, own.user_bias], sum].concat()
        } else {
            if superstep > 0 {
                ratings.for_each(|(rest, user)| ridge.add(&user[..=rank], rest));
                let (q, bias) = ridge.solve(regularization).split_at(rank);
                own.item.copy_from_slice(q);
                own.item_bias = bias[0];
                own.implicit
                    .iter_mut()
                    .zip(&*sum)
                    .for_each(|(y, p)| *y += (p - *y) / (count + 1.0));
            }
            [&own.item[..], &[1.0, own.item_bias], &own.implicit].concat()
        };
        vertex.broadcast(message.into());
    }

    fn master(&mut self, _: &mut Master<Self>) {
        self.is_users_turn = !self.is_users_turn;
    }
}
