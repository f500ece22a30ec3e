use proptest::prelude::*;
use superstep::Engine;
use superstep::graph::{Factors, SvdPlusPlus};

use crate::cases::*;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Ridge regression with a bias as the last weight, by Gauss-Jordan elimination.
fn ridge(rows: &[(Vec<f64>, f64)], rank: usize, penalty: f64) -> Vec<f64> {
    let rows: Vec<_> = rows.iter().map(|(x, y)| [&x[..], &[1.0, *y]].concat()).collect();
    let cell = |i: usize, j: usize| {
        rows.iter().map(|r| r[i] * r[j]).sum::<f64>() + penalty * f64::from(i == j)
    };
    let mut system: Vec<Vec<f64>> =
        (0..=rank).map(|i| (0..rank + 2).map(|j| cell(i, j)).collect()).collect();
    for i in 0..=rank {
        let pivot: Vec<f64> = system[i].iter().map(|x| x / system[i][i]).collect();
        for row in &mut system {
            let factor = row[i];
            row.iter_mut().zip(&pivot).for_each(|(x, p)| *x -= factor * p);
        }
        system[i] = pivot;
    }
    system.iter().map(|row| row[rank + 1]).collect()
}

/// The module's description of an iteration, with plain loops.
fn iterate(case: &Case, model: &mut [Factors], mean: f64, settings: &SvdPlusPlus) {
    let (rank, penalty) = (settings.rank, settings.regularization);
    let mut pull = vec![vec![0.0; rank]; case.n];
    for user in 0..case.n {
        let rated: Vec<_> = case.edges.iter().filter(|edge| edge.0 == user).collect();
        let root = (rated.len().max(1) as f64).sqrt();
        let implied: Vec<f64> =
            (0..rank).map(|k| rated.iter().map(|e| model[e.1].implicit[k] / root).sum()).collect();
        let row = |&&(_, item, rating): &&(usize, usize, f64)| {
            let item: &Factors = &model[item];
            (item.item.clone(), rating - mean - item.item_bias - dot(&item.item, &implied))
        };
        let p = ridge(&rated.iter().map(row).collect::<Vec<_>>(), rank, penalty);
        model[user].user = (0..rank).map(|k| p[k] + implied[k]).collect();
        model[user].user_bias = p[rank];
        rated.iter().for_each(|e| (0..rank).for_each(|k| pull[e.1][k] += p[k] / root));
    }
    for (item, pull) in pull.iter().enumerate() {
        let raters = case.edges.iter().filter(|edge| edge.1 == item);
        let rows: Vec<_> =
            raters.map(|e| (model[e.0].user.clone(), e.2 - mean - model[e.0].user_bias)).collect();
        let q = ridge(&rows, rank, penalty);
        (model[item].item, model[item].item_bias) = (q[..rank].to_vec(), q[rank]);
        for (y, pull) in model[item].implicit.iter_mut().zip(pull) {
            *y += (pull - *y) / (rows.len() + 1) as f64;
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, ..config() })]

    #[test]
    fn training_equals_plain_loops(
        case in cases().prop_filter("ratings", |case| !case.edges.is_empty() && case.n < 500),
        setup in setups(), rank in 1..4usize, iterations in 1..4u64,
    ) {
        let case = Case { directed: true, ..case };
        let mut svd = SvdPlusPlus::default();
        (svd.rank, svd.iterations, svd.regularization) = (rank, 0, 0.5);
        let mut expected = Setup::ALONE.values(&case, |e, g| Ok(svd.run(e, g)?.factors));
        let mean = case.edges.iter().map(|edge| edge.2).sum::<f64>() / case.edges.len() as f64;
        (0..iterations).for_each(|_| iterate(&case, &mut expected, mean, &svd));
        let error = |&(user, item, rating): &(usize, usize, f64)| {
            let (user, item) = (&expected[user], &expected[item]);
            (mean + user.user_bias + item.item_bias + dot(&user.user, &item.item) - rating).powi(2)
        };
        let rmse = (case.edges.iter().map(error).sum::<f64>() / case.edges.len() as f64).sqrt();

        svd.iterations = iterations;
        let found = setup.values(&case, |engine, graph| {
            let model = svd.run(engine, graph)?;
            assert!((model.rmse - rmse).abs() < 1e-9, "{} is not {rmse}", model.rmse);
            Ok(model.factors)
        });
        let numbers = |f: &Factors| [&[f.user_bias, f.item_bias], &f.user[..], &f.item, &f.implicit].concat();
        let pairs = found.iter().flat_map(numbers).zip(expected.iter().flat_map(numbers));
        prop_assert!(pairs.into_iter().all(|(a, b)| (a - b).abs() < 1e-9));
    }
}

#[test]
fn held_out_ratings_are_closer_than_by_the_mean_or_by_biases() {
    const N: usize = 400;
    let mut state = 7u64;
    let mut random = || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 40) as f64 / (1 << 23) as f64 - 1.0
    };
    // Whole stars from 1 to 5, from biases, three tastes and noise. Users and items share ids.
    let traits: Vec<[f64; 4]> = (0..2 * N).map(|_| std::array::from_fn(|_| random())).collect();
    let (mut edges, mut held_out) = (Vec::new(), Vec::new());
    for (user, item) in (0..N).flat_map(|user| (0..N).map(move |item| (user, item))) {
        let (u, i) = (traits[user], traits[N + item]);
        let stars = 3.3 + 0.6 * (u[0] + i[0] + random()) + dot(&u[1..], &i[1..]);
        let rating = (user, item, stars.round().clamp(1.0, 5.0));
        match random() {
            ..-0.75 => edges.push(rating),
            0.95.. => held_out.push(rating),
            _ => {}
        }
    }
    let rmse = |predict: &dyn Fn(usize, usize) -> f64| {
        let squares =
            held_out.iter().map(|&(user, item, stars)| (predict(user, item) - stars).powi(2));
        (squares.sum::<f64>() / held_out.len() as f64).sqrt()
    };

    let mean = edges.iter().map(|edge| edge.2).sum::<f64>() / edges.len() as f64;
    let mut biases = [[0.0; N]; 2];
    for side in (0..20).map(|turn| turn % 2) {
        let mut sums = [(0.0, 5.0); N];
        for &(user, item, stars) in &edges {
            let (own, other) = if side == 0 { (user, item) } else { (item, user) };
            sums[own] = (sums[own].0 + stars - mean - biases[1 - side][other], sums[own].1 + 1.0);
        }
        biases[side] = sums.map(|(sum, count)| sum / count);
    }
    let graph = Case { n: N, edges, directed: true }.build(8);
    let model = SvdPlusPlus::default().run(&Engine::new().unwrap(), &graph).unwrap();
    let errors = [
        rmse(&|user, item| model.predict(index(user), index(item)).unwrap()),
        rmse(&|user, item| mean + biases[0][user] + biases[1][item]),
        rmse(&|_, _| mean),
    ];
    println!("SVD++, biases, mean: {errors:?}");
    assert!(errors[0] < 0.85 * errors[1] && errors[1] < errors[2], "{errors:?}");
}
