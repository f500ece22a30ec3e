//! Trains SVD++ by alternating least squares.
//!
//! **Input.** A directed graph with an edge from a user to each item that it rated, and the rating
//! as the weight. The model and its symbols are described at [`SvdPlusPlus`].
//!
//! **Method.** Items and users take turns, a superstep each.
//!
//! 1. In superstep 0, each item sends its first, random factors to its users.
//! 2. With the items held still, the error is quadratic in a user's p and b. So each user finds the
//!    best by a ridge regression on its ratings, and sends z to its items.
//! 3. With the users held still, each item finds its best q and b in the same way. It also moves y
//!    by one Jacobi step. Only z appears in the error, so with z held still that step just shifts
//!    what an item's users have in common from their p to its y, where it is penalised once.
//! 4. After the last iteration, the users take one more turn to add up the squared error.
//!
//! **Why.** Koren trains by stochastic gradient descent, whose result depends on the order of the
//! ratings. None of the steps above can raise the objective, so there is no learning rate to tune,
//! and a seed gives one result on any number of threads and processes.

use superstep_engine::{
    Context, Direction, Engine, Graph, Identity, Master, Messages, NoCombiner, Result, Total,
    Vertex, VertexProgram,
};

use super::SvdPlusPlus;
use super::model::{Factors, SvdModel};
use crate::graph::Algorithm;
use crate::numeric::hash;
use crate::numeric::ridge::{Ridge, dot};

pub(super) fn train(settings: &SvdPlusPlus, engine: &Engine, graph: &Graph) -> Result<SvdModel> {
    let ratings = graph.edge_count() as f64;
    let sum_of_ratings =
        |user: Vertex| user.edges(Direction::Out).map(|item| item.weight()).sum::<f64>();
    let Total(sum) =
        engine.shard(graph)?.reduce(|users| Total(users.map(sum_of_ratings).sum::<f64>()))?;
    let mean = sum / ratings;

    let program = Alternate { settings, mean, is_users_turn: false };
    let supersteps = settings.iterations.saturating_mul(2).saturating_add(2);
    let outcome = engine.run_at_most(graph, program, supersteps)?;
    let Total(squared_error) = outcome.aggregate;
    Ok(SvdModel { mean, rmse: (squared_error / ratings).sqrt(), factors: outcome.values })
}

/// What one side tells the other. It travels as one flat slice, so that it is one allocation.
struct Parameters<'m> {
    /// The sender's z or q, and then a 1 that the receiver's bias multiplies. That makes it a row of
    /// the receiver's regression.
    features: &'m [f64],
    bias: f64,
    /// An item's y, or a user's p / √nᵤ.
    implicit: &'m [f64],
}

impl<'m> Parameters<'m> {
    #[inline]
    fn pack(factors: &[f64], bias: f64, implicit: &[f64]) -> Box<[f64]> {
        [factors, &[1.0, bias], implicit].concat().into()
    }

    #[inline]
    fn unpack(message: &'m [f64], rank: usize) -> Self {
        let (features, rest) = message.split_at(rank + 1);
        Self { features, bias: rest[0], implicit: &rest[1..] }
    }
}

#[derive(Debug)]
struct Alternate<'a> {
    settings: &'a SvdPlusPlus,
    mean: f64,
    is_users_turn: bool,
}

/// The room that a thread reuses from vertex to vertex.
#[derive(Default)]
struct Scratch {
    ridge: Ridge,
    /// The sum of the senders' [`Parameters::implicit`].
    implicit: Vec<f64>,
}

impl VertexProgram for Alternate<'_> {
    type Value = Factors;
    /// Packed [`Parameters`].
    type Message = Box<[f64]>;
    type Combiner = NoCombiner;
    /// The squared error, in the last superstep.
    type Aggregate = Total<f64>;

    fn identity(&self) -> Identity {
        self.settings.identity()
    }

    fn init(&self, vertex: Vertex) -> Factors {
        let zeros = vec![0.0; self.settings.rank];
        let mut item = zeros.clone();
        if vertex.in_degree() > 0 {
            let seed = hash::mix(self.settings.seed, vertex.index().get().into());
            for (position, factor) in (0..).zip(&mut item) {
                *factor = hash::uniform(seed, position) - 0.5;
            }
        }
        Factors { user_bias: 0.0, user: zeros.clone(), item_bias: 0.0, item, implicit: zeros }
    }

    fn direction(&self) -> Direction {
        if self.is_users_turn { Direction::Out } else { Direction::In }
    }

    fn compute(&self, vertex: &mut Context<Self>, own: &mut Factors, heard: Messages<Self>) {
        let ratings = if self.is_users_turn { vertex.out_degree() } else { vertex.in_degree() };
        if ratings == 0 {
            return;
        }
        let superstep = vertex.superstep();
        if !self.is_users_turn {
            if superstep > 0 {
                self.solve_item(own, heard, ratings as f64, vertex.scratch());
            }
            vertex.broadcast(Parameters::pack(&own.item, own.item_bias, &own.implicit));
        } else if superstep / 2 < self.settings.iterations {
            let message = self.solve_user(own, heard, ratings as f64, vertex.scratch());
            vertex.broadcast(message);
        } else {
            vertex.aggregate().add(self.squared_error(own, heard));
        }
    }

    fn master(&mut self, _: &mut Master<Self>) {
        self.is_users_turn = !self.is_users_turn;
    }
}

impl Alternate<'_> {
    /// Finds the user's best p and b, and returns its message.
    #[inline]
    fn solve_user(
        &self,
        own: &mut Factors,
        items: Messages<Self>,
        ratings: f64,
        scratch: &mut Scratch,
    ) -> Box<[f64]> {
        let rank = self.settings.rank;
        self.prepare(scratch, items.clone());
        let Scratch { ridge, implicit } = scratch;
        for y in implicit.iter_mut() {
            *y /= ratings.sqrt();
        }
        self.for_each_rating(items, |item, rest| ridge.add(item, rest - dot(implicit, item)));
        let (p, bias) = ridge.solve(self.settings.regularization).split_at(rank);

        own.user_bias = bias[0];
        for ((z, p), y) in own.user.iter_mut().zip(p).zip(implicit.iter()) {
            *z = p + y;
        }
        // The sum of y has served, so its room holds what the items need.
        let shares = implicit;
        for (share, p) in shares.iter_mut().zip(p) {
            *share = p / ratings.sqrt();
        }
        Parameters::pack(&own.user, own.user_bias, shares)
    }

    /// Finds the item's best q and b, and moves its y.
    #[inline]
    fn solve_item(
        &self,
        own: &mut Factors,
        users: Messages<Self>,
        ratings: f64,
        scratch: &mut Scratch,
    ) {
        self.prepare(scratch, users.clone());
        let Scratch { ridge, implicit: shares } = scratch;
        self.for_each_rating(users, |user, rest| ridge.add(user, rest));
        let (q, bias) = ridge.solve(self.settings.regularization).split_at(self.settings.rank);

        own.item.copy_from_slice(q);
        own.item_bias = bias[0];
        for (y, share) in own.implicit.iter_mut().zip(shares.iter()) {
            *y += (share - *y) / (ratings + 1.0);
        }
    }

    /// Over one user's ratings.
    #[inline]
    fn squared_error(&self, own: &Factors, items: Messages<Self>) -> f64 {
        let mut sum = 0.0;
        self.for_each_rating(items, |item, rest| {
            let error = rest - own.user_bias - dot(&own.user, item);
            sum += error * error;
        });
        sum
    }

    /// Empties the regression, and sums the senders' [`Parameters::implicit`].
    #[inline]
    fn prepare(&self, scratch: &mut Scratch, heard: Messages<Self>) {
        let rank = self.settings.rank;
        scratch.ridge.reset(rank + 1);
        scratch.implicit.clear();
        scratch.implicit.resize(rank, 0.0);
        heard.for_each(|message| {
            let sender = Parameters::unpack(&message, rank);
            for (sum, part) in scratch.implicit.iter_mut().zip(sender.implicit) {
                *sum += part;
            }
        });
    }

    /// Calls `visit` with each sender's [`Parameters::features`], and what is left of the rating
    /// after the mean and the sender's bias.
    #[inline]
    fn for_each_rating(&self, heard: Messages<Self>, mut visit: impl FnMut(&[f64], f64)) {
        heard.with_weights().for_each(|(message, rating)| {
            let sender = Parameters::unpack(&message, self.settings.rank);
            visit(sender.features, rating.unwrap_or(0.0) - self.mean - sender.bias);
        });
    }
}
