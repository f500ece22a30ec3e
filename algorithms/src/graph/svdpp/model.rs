//! A trained model of ratings.

use serde::{Deserialize, Serialize};
use superstep_engine::{VertexIndex, VertexValues};

use crate::numeric::ridge::dot;

/// What [`SvdPlusPlus`](super::SvdPlusPlus) learnt.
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

impl SvdModel {
    /// The rating that `user` would give `item`, if both vertices are held here.
    pub fn predict(&self, user: VertexIndex, item: VertexIndex) -> Option<f64> {
        let (user, item) = (self.factors.get(user)?, self.factors.get(item)?);
        Some(self.mean + user.user_bias + item.item_bias + dot(&user.user, &item.item))
    }
}
