//! Points in Gaussian clusters, with their true classes.

use super::{DEFAULT_SEED, Random, require};
use crate::error::Result;
use crate::system::parallel;
use crate::table::points::Points;

/// Rows that draw from one random stream. Changing it changes every generated point.
const BLOCK_ROWS: usize = 1 << 12;

/// Round clusters of equal spread in a box, over uniform noise, in `f64`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Blobs {
    /// The number of points.
    pub rows: usize,
    /// The numbers in each.
    pub dimensions: usize,
    /// The number of clusters.
    pub centers: usize,
    /// The standard deviation of a cluster along each axis.
    pub sigma: f64,
    /// Centres and noise are uniform from 0 to this along each axis.
    pub box_size: f64,
    /// The chance that a point is noise, from 0 to 1.
    pub noise: f64,
    /// Picks the points.
    pub seed: u64,
}

impl Default for Blobs {
    fn default() -> Self {
        Self {
            rows: 3_000_000,
            dimensions: 2,
            centers: 100,
            sigma: 8.0,
            box_size: 1000.0,
            noise: 0.05,
            seed: DEFAULT_SEED,
        }
    }
}

impl Blobs {
    /// Makes the points in random order.
    ///
    /// # Errors
    /// If a parameter is out of range.
    pub fn generate(&self) -> Result<LabelledPoints> {
        require(self.box_size > 0.0 && self.box_size.is_finite(), "the box must be above 0")?;
        require((0.0..=1.0).contains(&self.noise), "the fraction of noise must be from 0 to 1")?;
        let Self { rows, dimensions, centers, sigma, noise, seed, .. } = *self;
        let mixture = Mixture { rows, dimensions, centers, sigma, noise, seed };
        let (values, classes) = mixture.draw(|random| self.box_size * random.unit(), |x| x)?;
        Ok(LabelledPoints { points: Points::new(values, dimensions)?, classes })
    }
}

/// Vectors around standard normal centres, in `f32`: clusters under the cosine distance.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Directions {
    /// The number of vectors.
    pub rows: usize,
    /// The numbers in each.
    pub dimensions: usize,
    /// The number of clusters.
    pub centers: usize,
    /// The standard deviation of a cluster along each axis.
    pub sigma: f64,
    /// Picks the vectors.
    pub seed: u64,
}

impl Default for Directions {
    fn default() -> Self {
        Self { rows: 200_000, dimensions: 64, centers: 1000, sigma: 0.25, seed: DEFAULT_SEED }
    }
}

impl Directions {
    /// Makes the vectors in random order.
    ///
    /// # Errors
    /// If a parameter is out of range.
    pub fn generate(&self) -> Result<LabelledPoints> {
        let Self { rows, dimensions, centers, sigma, seed } = *self;
        let mixture = Mixture { rows, dimensions, centers, sigma, noise: 0.0, seed };
        let (values, classes) = mixture.draw(Random::normal, |x| x as f32)?;
        Ok(LabelledPoints { points: Points::from_f32(values, dimensions)?, classes })
    }
}

/// Generated points, and where each came from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LabelledPoints {
    /// The points.
    pub points: Points,
    /// The cluster of each, which is `None` for noise.
    pub classes: Vec<Option<u32>>,
}

struct Mixture {
    rows: usize,
    dimensions: usize,
    centers: usize,
    sigma: f64,
    noise: f64,
    seed: u64,
}

impl Mixture {
    /// Each row draws its own class. `anywhere` draws a coordinate of a centre or of noise.
    fn draw<T: Clone + Default + Send>(
        &self,
        anywhere: impl Fn(&mut Random) -> f64 + Sync,
        narrow: impl Fn(f64) -> T + Sync,
    ) -> Result<(Vec<T>, Vec<Option<u32>>)> {
        for (count, name) in
            [(self.rows, "rows"), (self.dimensions, "dimensions"), (self.centers, "centers")]
        {
            let most = Points::MAX_ROWS;
            require((1..=most).contains(&count), format!("the {name} must be from 1 to {most}"))?;
        }
        require(self.sigma >= 0.0 && self.sigma.is_finite(), "sigma must be 0 or more")?;
        let width = self.dimensions;
        let mut centers = filled::<f64>(self.centers * width)?;
        let mut values = filled(self.rows * width)?;
        let mut classes = filled(self.rows)?;

        let mut random = Random::new(self.seed, 0);
        centers.fill_with(|| anywhere(&mut random));
        let blocks = values.chunks_mut(BLOCK_ROWS * width).zip(classes.chunks_mut(BLOCK_ROWS));
        parallel::for_each(blocks.enumerate(), |(block, (values, classes))| {
            let mut random = Random::new(self.seed, block + 1);
            for (row, class) in values.chunks_mut(width).zip(classes) {
                if random.chance(self.noise) {
                    row.fill_with(|| narrow(anywhere(&mut random)));
                    continue;
                }
                let center = random.below(self.centers);
                *class = Some(center as u32);
                for (value, mean) in row.iter_mut().zip(&centers[center * width..]) {
                    *value = narrow(mean + self.sigma * random.normal());
                }
            }
        });
        Ok((values, classes))
    }
}

/// A size far beyond this machine is an error, and not an abort.
fn filled<T: Clone + Default>(count: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    let fits = items.try_reserve_exact(count).is_ok();
    require(fits, format!("there is not enough memory to generate {count} numbers"))?;
    items.resize(count, T::default());
    Ok(items)
}
