//! The graph of each row's nearest.

use std::collections::BTreeSet;

use proptest::prelude::*;
use superstep::neighbors::{Metric, NearestGraph, NearestPairs, PairSearch};
use superstep::{Engine, Points};

use crate::cases::*;
use crate::dbscan::{distance, points, problems};

/// The share of each row's true nearest that it is paired with. Every distance must be right.
fn recall(rows: &[Vec<f64>], k: usize, found: &NearestPairs) -> f64 {
    let is_close = |a: f64, b: f64| (a - b).abs() <= 1e-9 * b.max(1e-3);
    let mut linked = vec![Vec::new(); rows.len()];
    for pair in &found.pairs {
        let ends = [pair.source, pair.target].map(|row| row as usize);
        assert!(is_close(pair.distance, distance(found.metric, &rows[ends[0]], &rows[ends[1]])));
        ends.into_iter().for_each(|end| linked[end].push(pair.distance));
    }
    assert!(found.pairs.is_sorted_by(|a, b| (a.source, a.target) < (b.source, b.target)));
    assert!(
        found.pairs.iter().all(|pair| pair.source < pair.target)
            && found.pairs.len() <= k * rows.len()
    );

    let has_place =
        |row: &usize| found.metric != Metric::Cosine || rows[*row].iter().any(|&x| x != 0.0);
    let placed = BTreeSet::from_iter((0..rows.len()).filter(has_place));
    let k = k.min(placed.len().saturating_sub(1));
    if k == 0 {
        return 1.0;
    }
    let hits = |&row: &usize| {
        let others = placed.iter().filter(|&&other| other != row);
        let mut distances =
            Vec::from_iter(others.map(|&other| distance(found.metric, &rows[row], &rows[other])));
        let farthest = *distances.select_nth_unstable_by(k - 1, f64::total_cmp).1;
        linked[row].iter().filter(|&&own| own <= farthest || is_close(own, farthest)).count().min(k)
    };
    placed.iter().map(hits).sum::<usize>() as f64 / (k * placed.len()) as f64
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn an_exact_search_finds_what_brute_force_does(
        (mut rows, dbscan) in problems(), setup in setups(), k in 1..20usize, offset in prop::sample::select(&[0.0, 1e9][..]),
    ) {
        if dbscan.metric == Metric::Euclidean {
            // Far from the mean, `f32` cannot tell these rows apart.
            rows.iter_mut().step_by(2).for_each(|row| row[0] += offset);
        }
        let mut settings = NearestGraph::new(k);
        settings.metric = dbscan.metric;
        let found = settings.run(&Engine::new().unwrap(), &points(&rows)).unwrap();
        prop_assert_eq!((recall(&rows, k, &found), found.recall), (1.0, None));
        for other in setup.launch(|_, builder| settings.run(&builder.build().unwrap(), &points(&rows)).unwrap()) {
            prop_assert_eq!(&other.pairs, &found.pairs);
        }
    }
}

#[test]
fn cells_reach_the_recall_that_was_asked_for_and_report_it() {
    let angle = |row: usize, axis: usize| ((row * (axis + 1)) as f64).powf(1.1) % 3.0;
    let surface = |row| {
        Vec::from_iter((0..36).map(|axis| {
            (angle(row, axis % 4) + 0.1 * (axis / 4) as f64 * angle(row, axis / 9)).sin()
        }))
    };
    let rows = Vec::from_iter((0..1500).map(surface));
    for (metric, wanted) in [(Metric::Cosine, 0.8), (Metric::Euclidean, 0.95)] {
        let mut settings = NearestGraph::new(10);
        (settings.metric, settings.search, settings.recall) = (metric, PairSearch::Cells, wanted);
        let setup = Setup { processes: 2, ..Setup::ALONE };
        let found = setup
            .launch(|_, builder| settings.run(&builder.build().unwrap(), &points(&rows)).unwrap());
        assert_eq!(
            found[1].pairs,
            settings.run(&Engine::new().unwrap(), &points(&rows)).unwrap().pairs
        );
        let measured = recall(&rows, 10, &found[0]);
        assert!((wanted..1.0).contains(&measured), "{measured}");
        assert!((found[0].recall.unwrap() - measured).abs() < 0.02, "{measured}");
    }
}

#[test]
fn a_search_that_does_not_suit_the_metric_is_refused() {
    let mut settings = NearestGraph::new(1);
    (settings.metric, settings.search) = (Metric::Manhattan, PairSearch::Cells);
    let error = settings.run(&Engine::new().unwrap(), &Points::new(vec![1.0, 2.0], 1).unwrap());
    assert!(error.unwrap_err().to_string().contains("not manhattan"));
}
