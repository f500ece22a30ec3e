use std::collections::BTreeMap;

use proptest::prelude::*;
use superstep::generate::Directions;
use superstep::neighbors::*;
use superstep::{Engine, Points};

use crate::cases::{Setup, config, setups};

fn cosine(a: &[f64], b: &[f64]) -> f64 {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    dot(a, b) / (dot(a, a) * dot(b, b)).sqrt()
}

fn brute_force(rows: &[Vec<f64>], settings: &CosineGraph) -> BTreeMap<(u32, u32), f64> {
    let mut pairs = BTreeMap::new();
    for (a, row) in (0..).zip(rows) {
        let all = (0..).zip(rows).map(|(b, other)| (b, cosine(row, other)));
        let mut near: Vec<_> =
            all.filter(|&(b, similarity)| a != b && similarity >= settings.min_sim).collect();
        near.sort_by(|x, y| y.1.total_cmp(&x.1));
        near.truncate(settings.max_neighbors.unwrap_or(usize::MAX));
        pairs.extend(
            near.into_iter().map(|(b, similarity)| ((u32::min(a, b), a.max(b)), similarity)),
        );
    }
    pairs
}

/// Rows near a few directions, with some repeated and some all zeros.
fn tables() -> impl Strategy<Value = Vec<Vec<f64>>> {
    (prop::sample::select(&[2, 5, 19, 40][..]), 0.05..1.0).prop_flat_map(|(width, noise)| {
        prop::collection::vec(prop::collection::vec(-1.0..1.0, width), 1..150).prop_map(
            move |draws| {
                let row = |row: usize| match row % 17 {
                    5 => vec![0.0; width],
                    7 => draws[0].clone(),
                    _ => draws[row % 3]
                        .iter()
                        .zip(&draws[row])
                        .map(|(center, x): (&f64, &f64)| center + noise * x * x)
                        .collect(),
                };
                (0..draws.len()).map(row).collect()
            },
        )
    })
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn exact_equals_brute_force_and_nothing_is_invented(
        rows in tables(), setup in setups(), min_sim in prop_oneof![-1.0..1.0, 0.9..0.999],
        max_neighbors in prop::option::of(1..6usize),
        search in prop::sample::select(vec![PairSearch::Exact, PairSearch::Auto, PairSearch::Cells, PairSearch::Lsh(Lsh::default())]),
    ) {
        let (points, mut settings) = (Points::new(rows.concat(), rows[0].len()).unwrap(), CosineGraph::new(min_sim));
        let all = brute_force(&rows, &settings);
        (settings.search, settings.max_neighbors) = (search, max_neighbors);
        let alone = settings.run(&Engine::new().unwrap(), &points).unwrap();
        let ends: Vec<_> = alone.pairs.iter().map(|pair| (pair.source, pair.target)).collect();
        prop_assert!(ends.is_sorted_by(|a, b| a < b));
        prop_assert!(alone.pairs.iter().zip(&ends).all(|(pair, ends)| (all[ends] - pair.similarity).abs() < 1e-13));
        if alone.search == PairSearch::Exact {
            prop_assert_eq!(ends, Vec::from_iter(brute_force(&rows, &settings).into_keys()));
        }
        for found in setup.launch(|_, builder| settings.run(&builder.build().unwrap(), &points).unwrap()) {
            prop_assert_eq!((&found.pairs, found.recall), (&alone.pairs, alone.recall));
        }

        // Uneven shares, of which the first may be empty.
        let start = |process: usize| rows.len() * process.pow(2) / setup.processes.pow(2);
        let shares = setup.launch(|process, builder| {
            let own = Points::new(rows[start(process)..start(process + 1)].concat(), rows[0].len()).unwrap();
            settings.run_on_share(&builder.build().unwrap(), own).unwrap()
        });
        prop_assert_eq!(Vec::from_iter(shares.iter().flat_map(|found| found.pairs.clone())), alone.pairs.clone());
        prop_assert!(shares.iter().all(|found| found.output().summary.text == alone.output().summary.text));
    }
}

#[test]
fn the_reported_recall_is_near_the_true_one() {
    let mut directions = Directions::default();
    (directions.rows, directions.dimensions, directions.centers) = (1500, 16, 20);
    let (engine, points) = (Engine::new().unwrap(), directions.generate().unwrap().points);
    let mut settings = CosineGraph::new(0.95);
    let all = settings.run(&engine, &points).unwrap().pairs.len() as f64;
    let mut narrow = Lsh::default();
    (narrow.permutations, narrow.window) = (4, 6);
    for (search, range) in [(PairSearch::Cells, 0.99..=1.0), (PairSearch::Lsh(narrow), 0.1..=0.8)] {
        settings.search = search;
        let found = settings.run(&engine, &points).unwrap();
        let recall = found.pairs.len() as f64 / all;
        assert!(
            range.contains(&recall) && (found.recall.unwrap() - recall).abs() < 0.03,
            "{search}: {recall}"
        );
    }
}

#[test]
fn identical_rows_are_refused_early_or_capped() {
    let (engine, points) =
        (Engine::new().unwrap(), Points::new([0.3, 0.1].repeat(1000), 2).unwrap());
    let mut settings = CosineGraph::new(1.0);
    settings.memory = Some(1 << 20);
    let error = settings.run(&engine, &points).unwrap_err().to_string();
    assert!(error.contains("about 5.0e5 edges") && error.contains("`max_neighbors`"), "{error}");
    settings.max_neighbors = Some(3);
    let graph = settings.run(&engine, &points).unwrap().into_graph().unwrap();
    assert_eq!((graph.vertex_count(), graph.edge_count()), (1000, 6 + 996 * 3));
}

#[test]
fn rows_that_pass_by_in_several_blocks_give_the_same_pairs() {
    let mut directions = Directions::default();
    (directions.rows, directions.dimensions, directions.centers) = (300, 4096, 20);
    let points = directions.generate().unwrap().points;
    for (search, max_neighbors) in [(PairSearch::Exact, Some(3)), (PairSearch::Cells, None)] {
        let mut settings = CosineGraph::new(0.05);
        (settings.search, settings.max_neighbors) = (search, max_neighbors);
        let alone = settings.run(&Engine::new().unwrap(), &points).unwrap().pairs;
        let setup = Setup { processes: 2, ..Setup::ALONE };
        let all = setup
            .launch(|_, builder| settings.run(&builder.build().unwrap(), &points).unwrap().pairs);
        assert!(alone.len() > 300 && all.iter().all(|pairs| *pairs == alone));
    }
}
