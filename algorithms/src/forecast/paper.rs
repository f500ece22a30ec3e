//! DENCAST as it was published: cluster a cosine graph of features and targets together, and
//! average over the cluster of the most similar training row.

use superstep_engine::{Engine, Graph, Result};

use super::averages::Averages;
use super::columns::Schema;
use super::encoding::Encoding;
use super::examples::{Examples, sample};
use super::loss::{errors, loss};
use super::matrix::Matrix;
use super::settings::Fit;
use super::trained::{Answer, Index, Parameters, Trained};
use crate::density::Dencast;
use crate::neighbors::{CosineGraph, Near, Nearest, Tree, normalize};

const MIN_PTS: [usize; 3] = [3, 5, 10];
/// The first of equally good settings wins, and the highest has the smallest graph.
const MIN_SIMS: [f64; 6] = [0.99, 0.98, 0.97, 0.95, 0.9, 0.8];
/// The most rows in the grid search, whose lowest similarity can join nearly every pair.
const TUNING_ROWS: usize = 3000;
/// One in this many days or rows is held out of the grid search.
const FOLDS: usize = 5;

/// The settings of the clustering.
struct Choice {
    min_pts: usize,
    min_sim: f64,
    /// The error of each target on held-out rows. Empty if none were.
    held_out: Vec<f64>,
}

/// Also returns the held-out errors, if there was a search.
pub(super) fn train(
    engine: &Engine,
    fit: &Fit,
    schema: &Schema,
    rows: Examples,
) -> Result<(Trained, Vec<f64>)> {
    let Choice { min_pts, min_sim, held_out } = match (fit.min_pts, fit.min_sim) {
        (Some(min_pts), Some(min_sim)) => Choice { min_pts, min_sim, held_out: Vec::new() },
        _ => {
            let some = rows.select(&sample(rows.len(), TUNING_ROWS, fit.seed));
            grid_search(engine, fit, schema, &some)?
        }
    };
    let graph = graph(engine, fit, schema, &rows, min_sim)?;
    Ok((cluster(engine, schema, rows, &graph, min_pts, min_sim)?, held_out))
}

/// Tries every pair of values for the settings that `fit` leaves open.
fn grid_search(engine: &Engine, fit: &Fit, schema: &Schema, rows: &Examples) -> Result<Choice> {
    let all_min_pts = fit.min_pts.map_or(MIN_PTS.to_vec(), |given| vec![given]);
    let min_sims = fit.min_sim.map_or(MIN_SIMS.to_vec(), |given| vec![given]);
    let mut best = Choice { min_pts: all_min_pts[0], min_sim: min_sims[0], held_out: Vec::new() };
    let mut least_loss = f64::INFINITY;

    let blocks = rows.blocks();
    let (test, train): (Vec<_>, Vec<_>) =
        (0..rows.len()).partition(|&row| blocks[row] % FOLDS == FOLDS - 1);
    if test.is_empty() {
        return Ok(best);
    }
    let test = rows.select(&test);
    let train = rows.select(&train);
    let standard = Encoding::standard(&schema.targets, &train.targets);
    // The graph of the lowest similarity holds all the others.
    let graph = graph(engine, fit, schema, &train, min_sims[min_sims.len() - 1])?;
    let meter = engine.meter((min_sims.len() * all_min_pts.len()) as u64);
    for &min_sim in &min_sims {
        for &min_pts in &all_min_pts {
            let trained = cluster(engine, schema, train.clone(), &graph, min_pts, min_sim)?;
            let index = PaperIndex::new(engine, &trained)?;
            let predicted = trained.predict(engine, &index, &test.features)?;
            let held_out = errors(&standard, &predicted, &test.targets);
            let loss = loss(&standard, &held_out);
            if loss < least_loss {
                least_loss = loss;
                best = Choice { min_pts, min_sim, held_out };
            }
            meter.advance();
        }
    }
    Ok(best)
}

/// Features and then targets, each between 0 and 1.
pub(super) fn joint(schema: &Schema, rows: &Examples) -> Matrix {
    let scale = |fields, matrix| Encoding::unit_range(fields, matrix).points(matrix);
    scale(&schema.features, &rows.features).beside(&scale(&schema.targets, &rows.targets))
}

fn graph(
    engine: &Engine,
    fit: &Fit,
    schema: &Schema,
    rows: &Examples,
    min_sim: f64,
) -> Result<Graph> {
    let search = CosineGraph { search: fit.search, seed: fit.seed, ..CosineGraph::new(min_sim) };
    let pairs = search.run(engine, &joint(schema, rows).into_points()?)?;
    engine.install(|| pairs.into_graph())
}

fn cluster(
    engine: &Engine,
    schema: &Schema,
    rows: Examples,
    graph: &Graph,
    min_pts: usize,
    min_sim: f64,
) -> Result<Trained> {
    let found = Dencast { min_sim: Some(min_sim), ..Dencast::new(min_pts) }.run(engine, graph)?;
    // Process 0 gathers them in the order of the rows, and then tells the others.
    let gathered = engine.gather(found.memberships)?;
    let own: Vec<_> = gathered.iter().map(|(_, membership)| membership.cluster()).collect();
    Ok(Trained {
        parameters: Parameters::Paper { min_pts, min_sim },
        scaling: Encoding::unit_range(&schema.features, &rows.features),
        outputs: Encoding::plain(&schema.targets, &rows.targets),
        clusters: engine.partitions(engine.processes()).reduce(|_| own.clone())?,
        rows,
        refinements: Default::default(),
    })
}

/// Among points of length 1, the nearest is the most similar. Examples of zeros lie on one more
/// axis, at right angles to all others.
pub(super) struct PaperIndex {
    tree: Tree,
    averages: Averages,
}

impl PaperIndex {
    pub fn new(engine: &Engine, trained: &Trained) -> Result<Self> {
        let Trained { scaling, outputs, rows, .. } = trained;
        let points = scaling.points(&rows.features);
        let averages = Averages::new(points, outputs.points(&rows.targets), trained.members());
        let is_zero = averages.units.rows().map(|unit| f64::from(unit.iter().all(|&x| x == 0.0)));
        let points = averages.units.beside(&Matrix { width: 1, values: is_zero.collect() });
        Ok(Self { tree: points.into_tree(engine)?, averages })
    }

    fn answer_row(&self, trained: &Trained, row: &[f64], search: &mut Nearest) -> Answer {
        let mut unit: Vec<_> = trained.scaling.point(row).chain([0.0]).collect();
        let Near { measure: square, row: nearest } = if normalize(&mut unit) {
            search.find(&self.tree, &unit, 1)[0]
        } else {
            // A row of zeros is at right angles to every row.
            Near { measure: 2.0, row: 0 }
        };
        let cluster = trained.clusters[nearest as usize];
        let outputs = match cluster {
            Some(cluster) => self.averages.of_cluster(cluster as usize, &unit),
            None => self.averages.of_row(nearest as usize),
        };
        Answer { cluster, distance: square / 2.0, outputs, scales: Vec::new() }
    }
}

impl Index for PaperIndex {
    fn answer(&self, trained: &Trained, rows: &Matrix) -> Vec<Answer> {
        let mut search = Nearest::default();
        rows.rows().map(|row| self.answer_row(trained, row, &mut search)).collect()
    }
}
