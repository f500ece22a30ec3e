//! The published method against a transcription of its steps.

use proptest::prelude::*;
use superstep::Engine;
use superstep::forecast::{Columns, Fit, Method, Parameters};

use super::{numbers, random, table_of};
use crate::cases::{config, setups};

fn cosine(a: &[f64], b: &[f64]) -> f64 {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let lengths = (dot(a, a) * dot(b, b)).sqrt();
    if lengths > 0.0 { dot(a, b) / lengths } else { 0.0 }
}

/// The cluster, greatest similarity and targets of each of `new`. The first `width` columns are features.
fn transcription(
    train: &[Vec<f64>],
    width: usize,
    (min_pts, min_sim): (usize, f64),
    new: &[Vec<f64>],
) -> Vec<(Option<u32>, f64, Vec<f64>)> {
    let scale = |row: &Vec<f64>| {
        let cell = |(column, x): (usize, &f64)| {
            let all = || train.iter().map(|row| row[column]);
            let (low, high) = (all().fold(f64::MAX, f64::min), all().fold(f64::MIN, f64::max));
            if high > low { (x - low) / (high - low) } else { 0.0 }
        };
        Vec::from_iter(row.iter().enumerate().map(cell))
    };
    let (scaled, n) = (Vec::from_iter(train.iter().map(scale)), train.len());
    let near = |a: usize| {
        (0..n).filter(|&b| a != b && cosine(&scaled[a], &scaled[b]) >= min_sim).collect()
    };
    let near: Vec<Vec<usize>> = (0..n).map(near).collect();
    let (mut clusters, mut count) = (vec![None; n], 0);
    for start in (0..n).filter(|&row| near[row].len() >= min_pts) {
        if clusters[start].is_none() {
            let mut stack = vec![start];
            while let Some(row) = stack.pop() {
                if clusters[row].is_none() {
                    clusters[row] = Some(count);
                    stack.extend(near[row].iter().filter(|_| near[row].len() >= min_pts));
                }
            }
            count += 1;
        }
    }
    let predict = |row: &Vec<f64>| {
        let own = scale(row);
        let similarity = |other: usize| cosine(&own[..width], &scaled[other][..width]);
        let best = (0..n).fold(0, |a, b| if similarity(b) > similarity(a) + 1e-14 { b } else { a });
        let is_member = |&row: &usize| {
            row == best || (clusters[best].is_some() && clusters[row] == clusters[best])
        };
        let members: Vec<_> = (0..n).filter(is_member).collect();
        let is_alike = members.iter().any(|&member| similarity(member) > 0.0);
        let weight = |member: usize| if is_alike { similarity(member).max(0.0) } else { 1.0 };
        let total: f64 = members.iter().map(|&member| weight(member)).sum();
        let mean = |column: usize| {
            members.iter().map(|&m| weight(m) * train[m][column]).sum::<f64>() / total
        };
        (clusters[best], similarity(best), (width..train[0].len()).map(mean).collect())
    };
    new.iter().map(predict).collect()
}

/// Rows around three centres.
fn blobs(seed: u64, count: usize, width: usize, spread: f64) -> Vec<Vec<f64>> {
    let mut random = random(seed);
    let centers: Vec<Vec<_>> = (0..3).map(|_| (0..width).map(|_| random()).collect()).collect();
    (0..count)
        .map(|row| centers[row % 3].iter().map(|x| x + spread * (random() - 0.5)).collect())
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, ..config() })]

    #[test]
    fn predictions_are_those_of_the_papers_steps(
        (seed, count, width, targets) in (any::<u64>(), 2..150usize, 1..5usize, 1..4usize),
        (min_pts, min_sim) in (1..8usize, prop::sample::select(&[0.8, 0.95, 0.99, 0.999][..])),
        (has_constant, setup) in (any::<bool>(), setups()),
    ) {
        let mut train = blobs(seed, count, width + targets, 0.3);
        train.iter_mut().filter(|_| has_constant).for_each(|row| row[0] = 0.1);
        // Some lie outside the training range, where similarities are negative.
        let new = [blobs(seed, 12, width + targets, 0.4), blobs(seed, 12, width + targets, 3.0)].concat();
        let expected = transcription(&train, width, (min_pts, min_sim), &new);
        let columns = Columns::new((0..width).collect(), (width..width + targets).collect());
        let mut fit = Fit::new(Method::Paper);
        (fit.min_pts, fit.min_sim) = (Some(min_pts), Some(min_sim));
        setup.launch(|_, builder| {
            let (engine, new) = (builder.build().unwrap(), table_of(&new));
            let model = fit.run(&engine, &table_of(&train), &columns).unwrap();
            let (found, values) = (model.predict(&engine, &new).unwrap(), numbers(&engine, &model, &new));
            for (row, (cluster, similarity, means)) in expected.iter().enumerate() {
                let found = found.get(row).unwrap();
                assert_eq!(found.cluster, *cluster);
                assert!((1.0 - found.distance - similarity).abs() < 1e-9);
                assert!(values[row].iter().zip(means).all(|(a, b)| (a - b).abs() < 1e-9));
            }
        });
    }
}

#[test]
fn the_grid_search_takes_the_best_setting_on_every_fifth_row() {
    for seed in 0..4 {
        let rows = blobs(seed, 70, 4, 0.5);
        let part = |is_held: bool| {
            Vec::from_iter(
                (0..70).filter(|row| (row % 5 == 4) == is_held).map(|row| rows[row].clone()),
            )
        };
        let error = |setting| {
            let (found, held) = (transcription(&part(false), 3, setting, &part(true)), part(true));
            (found.iter().zip(&held).map(|(a, b)| (a.2[0] - b[3]).powi(2)).sum::<f64>() / 14.0)
                .sqrt()
        };
        let grid = [3, 5, 10].map(|pts| [0.8, 0.9, 0.95, 0.97, 0.98, 0.99].map(|sim| (pts, sim)));
        let best = grid.concat().into_iter().map(error).fold(f64::MAX, f64::min);

        let (engine, columns) = (Engine::new().unwrap(), Columns::new(vec![0, 1, 2], vec![3]));
        let summary =
            Fit::new(Method::Paper).run(&engine, &table_of(&rows), &columns).unwrap().summary();
        let Parameters::Paper { min_pts, min_sim, .. } = summary.parameters else { panic!() };
        assert!((error((min_pts, min_sim)) - best).abs() < 1e-9);
        assert!((summary.held_out[0] - best).abs() < 1e-9);
    }
}
