//! The method of the DENCAST paper: cluster a cosine graph of features and targets together, and
//! average over the cluster of the most similar training row.

use superstep_engine::{Engine, Graph, Result};

use super::averages::Averages;
use super::columns::Schema;
use super::encoding::Encoding;
use super::predictor::{Answer, Trained, errors, loss, tree};
use super::rows::{Matrix, Rows, sample};
use super::{Fit, Parameters};
use crate::density::Dencast;
use crate::neighbors::{CosineGraph, Nearest, Tree, normalize};

const MIN_PTS: [usize; 3] = [3, 5, 10];
/// The first of equally good settings wins, and the highest has the smallest graph.
const MIN_SIMS: [f64; 6] = [0.99, 0.98, 0.97, 0.95, 0.9, 0.8];
/// The most rows in the grid search, whose lowest similarity can join nearly every pair.
const TUNING_ROWS: usize = 3000;
/// One in this many days or rows is held out of the grid search.
const FOLDS: usize = 5;

/// Also returns the held-out errors, if there was a search.
pub(super) fn train(
    engine: &Engine,
    fit: &Fit,
    schema: &Schema,
    rows: Rows,
) -> Result<(Trained, Vec<f64>)> {
    let (min_pts, min_sim, held_out) = match (fit.min_pts, fit.min_sim) {
        (Some(min_pts), Some(min_sim)) => (min_pts, min_sim, Vec::new()),
        _ => search(engine, fit, schema, &rows.select(&sample(rows.len(), TUNING_ROWS, fit.seed)))?,
    };
    let graph = graph(engine, fit, schema, &rows, min_sim)?;
    Ok((cluster(engine, schema, rows, &graph, min_pts, min_sim)?, held_out))
}

fn search(
    engine: &Engine,
    fit: &Fit,
    schema: &Schema,
    rows: &Rows,
) -> Result<(usize, f64, Vec<f64>)> {
    let min_pts = fit.min_pts.map_or(MIN_PTS.to_vec(), |given| vec![given]);
    let min_sims = fit.min_sim.map_or(MIN_SIMS.to_vec(), |given| vec![given]);
    let (blocks, mut best) =
        (rows.blocks(), (f64::INFINITY, (min_pts[0], min_sims[0], Vec::new())));
    let (test, train): (Vec<_>, Vec<_>) =
        (0..rows.len()).partition(|&row| blocks[row] % FOLDS == FOLDS - 1);
    if test.is_empty() {
        return Ok(best.1);
    }
    let (test, train) = (rows.select(&test), rows.select(&train));
    let standard = Encoding::standard(&schema.targets, &train.targets);
    let graph = graph(engine, fit, schema, &train, min_sims[min_sims.len() - 1])?;
    let meter = engine.meter((min_sims.len() * min_pts.len()) as u64);
    for &min_sim in &min_sims {
        for &min_pts in &min_pts {
            let trained = cluster(engine, schema, train.clone(), &graph, min_pts, min_sim)?;
            let errors =
                errors(&standard, &trained.predict(engine, &test.features)?, &test.targets);
            let loss = loss(&standard, &errors);
            if loss < best.0 {
                best = (loss, (min_pts, min_sim, errors));
            }
            meter.advance();
        }
    }
    Ok(best.1)
}

/// Features and then targets, each between 0 and 1.
pub(super) fn joint(schema: &Schema, rows: &Rows) -> Matrix {
    let scale = |fields, matrix| Encoding::unit_range(fields, matrix).points(matrix);
    scale(&schema.features, &rows.features).beside(&scale(&schema.targets, &rows.targets))
}

fn graph(engine: &Engine, fit: &Fit, schema: &Schema, rows: &Rows, min_sim: f64) -> Result<Graph> {
    let search = CosineGraph { search: fit.search, seed: fit.seed, ..CosineGraph::new(min_sim) };
    search.run(engine, &joint(schema, rows).into_points()?)?.into_graph()
}

fn cluster(
    engine: &Engine,
    schema: &Schema,
    rows: Rows,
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
    })
}

/// Among points of length 1, the nearest is the most similar. Rows of zeros lie on one more axis,
/// at right angles to all others.
pub(super) struct Index {
    tree: Tree,
    averages: Averages,
}

impl Index {
    pub fn new(engine: &Engine, trained: &Trained) -> Result<Self> {
        let Trained { scaling, outputs, rows, .. } = trained;
        let (points, outputs) = (scaling.points(&rows.features), outputs.points(&rows.targets));
        let averages = Averages::new(points, outputs, trained.members());
        let is_zero = averages.units.rows().map(|unit| f64::from(unit.iter().all(|&x| x == 0.0)));
        let points = averages.units.beside(&Matrix { width: 1, values: is_zero.collect() });
        Ok(Self { tree: tree(engine, points)?, averages })
    }

    pub fn answer(&self, trained: &Trained, row: &[f64], nearest: &mut Nearest) -> Answer {
        let mut unit: Vec<_> = trained.scaling.point(row).chain([0.0]).collect();
        let (square, nearest) = match normalize(&mut unit) {
            true => nearest.find(&self.tree, &unit, 1, |_| true)[0],
            false => (2.0, 0),
        };
        let cluster = trained.clusters[nearest as usize];
        let outputs = match cluster {
            Some(cluster) => self.averages.of_cluster(cluster as usize, &unit),
            None => self.averages.of_row(nearest as usize),
        };
        Answer {
            cluster,
            distance: square / 2.0,
            values: trained.outputs.decide(&outputs).collect(),
        }
    }
}
