use proptest::prelude::*;
use superstep::density::*;
use superstep::neighbors::{Metric, PointSearch};
use superstep::{Engine, Points};

use crate::cases::{Setup, config, setups};

const METRICS: [Metric; 5] =
    [Metric::Euclidean, Metric::Manhattan, Metric::Chebyshev, Metric::Cosine, Metric::Haversine];
const PARTITIONERS: [Partitioner; 5] = [
    Partitioner::Auto,
    Partitioner::Kd,
    Partitioner::KdMedian,
    Partitioner::Grid,
    Partitioner::Range,
];

pub fn distance(metric: Metric, a: &[f64], b: &[f64]) -> f64 {
    let differences = a.iter().zip(b).map(|(a, b)| (a - b).abs());
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    match metric {
        Metric::Euclidean => differences.map(|d| d * d).sum::<f64>().sqrt(),
        Metric::Manhattan => differences.sum(),
        Metric::Chebyshev => differences.fold(0.0, f64::max),
        Metric::Cosine if dot(a, a) * dot(b, b) == 0.0 => 1.0,
        Metric::Cosine => 1.0 - dot(a, b) / (dot(a, a) * dot(b, b)).sqrt(),
        _ => {
            let half = |axis: usize| ((a[axis] - b[axis]).to_radians() / 2.0).sin().powi(2);
            let both = a[0].to_radians().cos() * b[0].to_radians().cos();
            2.0 * 6_371_008.8 * (half(0) + both * half(1)).sqrt().min(1.0).asin()
        }
    }
}

/// Grows one cluster at a time from lists of all neighbours, as scikit-learn does.
fn brute_force(rows: &[Vec<f64>], weights: &[f64], settings: &Dbscan) -> Vec<Membership> {
    let mut near: Vec<_> = (0..rows.len()).map(|row| vec![row]).collect();
    for (a, b) in (0..rows.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
        if distance(settings.metric, &rows[a], &rows[b]) <= settings.eps {
            near[a].push(b);
            near[b].push(a);
        }
    }
    let is_core = |row: usize| {
        near[row].iter().map(|&other| weights[other]).sum::<f64>() >= settings.min_samples as f64
    };
    let (mut found, mut clusters) = (vec![Membership::Noise; rows.len()], 0);
    for start in (0..rows.len()).filter(|&row| is_core(row)) {
        let mut stack = Vec::from_iter((found[start] == Membership::Noise).then_some(start));
        let cluster = clusters;
        clusters += stack.len() as u32;
        while let Some(row) = stack.pop() {
            if found[row] == Membership::Noise {
                found[row] = if is_core(row) {
                    Membership::Core(cluster)
                } else {
                    Membership::Border(cluster)
                };
                stack
                    .extend(near[row].iter().filter(|_| matches!(found[row], Membership::Core(_))));
            }
        }
    }
    found
}

pub fn points(rows: &[Vec<f64>]) -> Points {
    Points::new(rows.concat(), rows[0].len()).unwrap()
}

/// A weight for each row, from `lightest` halves up. Without that, all are 1.
fn halves(rows: usize, lightest: Option<i32>) -> Vec<f64> {
    let Some(lightest) = lightest else { return vec![1.0; rows] };
    (0..rows).map(|row| f64::from(lightest + (row * 7 % 6) as i32) / 2.0).collect()
}

/// Clusters the matrix of the distances between all pairs of different rows.
fn on_all_distances(
    rows: &[Vec<f64>],
    weights: Option<&[f64]>,
    dbscan: &Dbscan,
) -> Vec<Membership> {
    let (mut offsets, mut columns, mut distances) = (vec![0], Vec::new(), Vec::new());
    for a in 0..rows.len() {
        for b in (0..rows.len()).filter(|&b| b != a) {
            columns.push(b as u32);
            distances.push(distance(dbscan.metric, &rows[a], &rows[b]).max(0.0));
        }
        offsets.push(columns.len());
    }
    let matrix = SparseDistances::new(&offsets, &columns, &distances).unwrap();
    dbscan.run_on_distances(matrix, weights).unwrap()
}

/// Clumps on a lattice of quarters, which makes repeats, zero rows and pairs exactly eps apart.
pub fn problems() -> impl Strategy<Value = (Vec<Vec<f64>>, Dbscan)> {
    let len = prop_oneof![3 => 1..40usize, 8 => 40..400usize, 1 => 2000..2100usize];
    let dimensions = prop::sample::select(&[1, 2, 2, 3, 6, 40][..]);
    (
        len,
        dimensions,
        prop::sample::select(&METRICS[..]),
        1..40u64,
        any::<u64>(),
        0..60usize,
        1..12usize,
    )
        .prop_map(|(len, dimensions, metric, spread, mut state, rank, min_samples)| {
            let dimensions = if metric == Metric::Haversine {
                2
            } else if len > 400 {
                dimensions.min(3)
            } else {
                dimensions
            };
            let mut below = |bound: u64| {
                state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
                ((state >> 33) % bound) as f64 / 4.0
            };
            let centers: Vec<Vec<f64>> =
                (0..5).map(|c| (0..dimensions).map(|_| below(1 + 30 * c)).collect()).collect();
            let rows: Vec<Vec<f64>> = (0..len)
                .map(|row| centers[row * row % 5].iter().map(|x| x + below(spread) - 1.0).collect())
                .collect();

            let mut distances: Vec<_> =
                rows.iter().map(|row| distance(metric, &rows[0], row)).collect();
            distances.sort_by(f64::total_cmp);
            let near = distances[(rank * rank / 60).min(len - 1)];
            // Only on the lattice is a tie a tie however it is worked out.
            let eps = match metric {
                Metric::Cosine | Metric::Haversine => near.abs() * 1.000_123 + 1.23e-5,
                _ => ((near * 4.0).round() / 4.0).max(0.25),
            };
            let mut dbscan = Dbscan::new(eps, min_samples);
            dbscan.metric = metric;
            (rows, dbscan)
        })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, ..config() })]

    #[test]
    fn labels_and_roles_equal_brute_force(
        (rows, mut dbscan) in problems(), setup in setups(),
        partitioner in prop::sample::select(&PARTITIONERS[..]), partitions in prop::option::of(1..20usize),
        lightest in prop::option::weighted(0.3, -2..2),
    ) {
        (dbscan.partitioner, dbscan.partitions) = (partitioner, partitions);
        let (weights, points) = (halves(rows.len(), lightest), points(&rows));
        let expected = brute_force(&rows, &weights, &dbscan);
        for found in setup.launch(|_, builder| match lightest {
            None => dbscan.run(&builder.build().unwrap(), &points).unwrap(),
            Some(_) => dbscan.run_weighted(&builder.build().unwrap(), &points, &weights).unwrap(),
        }) {
            prop_assert_eq!(&found.memberships, &expected);
            let last = expected.iter().filter_map(|point| point.cluster()).max();
            prop_assert_eq!(found.clusters, last.map_or(0, |last| u64::from(last) + 1));
            prop_assert_eq!(found.partitions.iter().map(|part| part.points).sum::<u64>(), rows.len() as u64);
        }

        // Uneven shares, of which the first may be empty.
        let start = |process: usize| rows.len() * process.pow(2) / setup.processes.pow(2);
        let shares = setup.launch(|process, builder| {
            let own = start(process)..start(process + 1);
            let points = Points::new(rows[own.clone()].concat(), rows[0].len()).unwrap();
            dbscan.run_on_share(&builder.build().unwrap(), points, lightest.map(|_| weights[own].to_vec())).unwrap()
        });
        for (process, found) in shares.iter().enumerate() {
            prop_assert_eq!((found.first_row, &found.memberships[..]), (start(process), &expected[start(process)..start(process + 1)]));
            prop_assert_eq!(found.noise as usize, expected.iter().filter(|point| point.cluster().is_none()).count());
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, ..config() })]

    #[test]
    fn given_distances_give_the_labels_of_brute_force(
        (mut rows, dbscan) in problems(), lightest in prop::option::of(-2..2),
    ) {
        rows.truncate(200);
        let weights = halves(rows.len(), lightest);
        let found = on_all_distances(&rows, lightest.map(|_| &weights[..]), &dbscan);
        prop_assert_eq!(found, brute_force(&rows, &weights, &dbscan));
    }

    #[test]
    fn a_new_point_takes_the_lowest_cluster_in_reach((rows, dbscan) in problems()) {
        let (engine, (old, new)) = (Engine::new().unwrap(), rows.split_at(rows.len().div_ceil(2)));
        prop_assume!(!new.is_empty());
        let found = dbscan.run(&engine, &points(old)).unwrap();
        let lowest = |point: &Vec<f64>| {
            let near = old.iter().zip(&found.memberships).filter(|(row, _)| distance(dbscan.metric, row, point) <= dbscan.eps);
            near.filter(|(_, role)| matches!(role, Membership::Core(_))).filter_map(|(_, core)| core.cluster()).min()
        };
        let assigner = dbscan.assigner(&engine, &points(old), &found).unwrap();
        prop_assert_eq!(assigner.assign(&engine, &points(new)).unwrap(), Vec::from_iter(new.iter().map(lowest)));
    }

    #[test]
    fn k_distances_equal_a_sort((rows, dbscan) in problems()) {
        let (rows, k) = (&rows[..rows.len().min(400)], dbscan.min_samples + 1);
        prop_assume!(k <= rows.len() && rows.iter().all(|row| row.iter().any(|&x| x != 0.0)));
        let sorted = |values: &mut dyn Iterator<Item = f64>| {
            let mut values: Vec<_> = values.collect();
            values.sort_by(f64::total_cmp);
            values
        };
        let kth = |a: &Vec<f64>| sorted(&mut rows.iter().map(|b| distance(dbscan.metric, a, b)))[k - 1];
        let expected = sorted(&mut rows.iter().map(kth));
        match suggest_eps(&Engine::new().unwrap(), &points(rows), dbscan.metric, k) {
            Ok(found) => prop_assert!(found.distances.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-7 * (1.0 + b))),
            Err(_) => prop_assert!(expected.iter().all(|distance| distance.abs() < 1e-12)),
        }
    }
}

/// The clusters, which every partitioner must agree on.
fn labels(rows: &[Vec<f64>], mut dbscan: Dbscan) -> Vec<i64> {
    let (engine, points) = (Engine::new().unwrap(), points(rows));
    let expected = dbscan.run(&engine, &points).unwrap().memberships;
    for (partitioner, partitions) in PARTITIONERS.into_iter().flat_map(|p| [(p, 2), (p, 50)]) {
        (dbscan.partitioner, dbscan.partitions) = (partitioner, Some(partitions));
        assert_eq!(dbscan.run(&engine, &points).unwrap().memberships, expected, "{dbscan:?}");
    }
    expected.iter().map(|point| point.cluster().map_or(-1, i64::from)).collect()
}

fn line(values: &[f64]) -> Vec<Vec<f64>> {
    values.iter().map(|&x| vec![x]).collect()
}

#[test]
fn neighbors_two_cells_apart_are_found() {
    let rows = [vec![0.0, 0.0, 0.0], vec![0.57, 0.57, 0.0], vec![1.16, 1.16, 0.0]];
    assert_eq!(labels(&rows, Dbscan::new(1.0, 2)), [0, 0, 0]);
}

#[test]
fn timestamps_lose_nothing_to_rounding() {
    let times = [410.0, 489.083, 489.093, 489.101, 492.069, 492.386].map(|t| 1_527_007_000.0 + t);
    assert_eq!(labels(&line(&times), Dbscan::new(0.5, 2)), [-1, 0, 0, 0, 1, 1]);
}

#[test]
fn a_border_on_a_partition_boundary_joins_nothing() {
    // The mean and the median are both 0, so every partitioner of space cuts at the border.
    let rows = line(&[1.0, 1.5, 1.75, 2.0, 0.0, -1.0, -1.5, -1.75, -2.0]);
    assert_eq!(labels(&rows, Dbscan::new(1.0, 4)), [0, 0, 0, 0, 0, 1, 1, 1, 1]);
}

#[test]
fn points_exactly_eps_apart_are_neighbors() {
    let rows = [vec![3.0, 0.0], vec![0.0, 4.0]];
    for (metric, eps) in METRICS.into_iter().zip([5.0, 7.0, 4.0, 1.0]) {
        let mut dbscan = Dbscan::new(eps, 2);
        dbscan.metric = metric;
        assert_eq!(labels(&rows, dbscan.clone()), [0, 0], "{metric}");
        dbscan.eps = eps * (1.0 - 1e-12);
        assert_eq!(labels(&rows, dbscan), [-1, -1], "{metric}");
    }
}

#[test]
fn ten_tenths_make_a_core_from_points_and_from_distances() {
    let rows = line(&[0.0; 10]);
    let weights = [0.1; 10];
    let dbscan = Dbscan::new(1.0, 1);
    let found = dbscan.run_weighted(&Engine::new().unwrap(), &points(&rows), &weights).unwrap();
    assert_eq!(found.memberships, [Membership::Core(0); 10]);
    assert_eq!(on_all_distances(&rows, Some(&weights), &dbscan), found.memberships);
}

#[test]
fn a_million_identical_points_take_no_pairs() {
    let (engine, points) = (Engine::new().unwrap(), Points::new(vec![0.1; 2_000_000], 2).unwrap());
    let count = |min_samples| {
        Dbscan::new(1e-9, min_samples).run(&engine, &points).map(|f| (f.clusters, f.core)).unwrap()
    };
    assert_eq!([count(1_000_000), count(1_000_001)], [(1, 1_000_000), (0, 0)]);
}

#[test]
fn one_point_and_no_points_are_fine() {
    assert_eq!(labels(&line(&[3.0]), Dbscan::new(1.0, 1)), [0]);
    assert_eq!(labels(&line(&[3.0]), Dbscan::new(1.0, 2)), [-1]);
    let none = Points::new(Vec::new(), 2).unwrap();
    let found = Setup { processes: 2, ..Setup::ALONE }
        .launch(|_, b| Dbscan::new(1.0, 2).run(&b.build().unwrap(), &none).unwrap());
    assert!(found.iter().all(|found| found.memberships.is_empty() && found.clusters == 0));
}

#[test]
fn a_far_outlier_changes_nothing_else() {
    let mut rows = vec![vec![1e15, -1e15]];
    rows.extend(
        (0..2500).map(|n| {
            vec![f64::from(n % 50) * 0.1 + f64::from(n % 50 / 25), f64::from(n / 50) * 0.1]
        }),
    );
    let expected = std::iter::once(-1).chain((0..2500).map(|n| n % 50 / 25));
    assert_eq!(labels(&rows, Dbscan::new(0.15, 4)), Vec::from_iter(expected));
}

#[test]
fn many_dimensions_go_to_brute_force_in_blocks() {
    let pixel = |row: usize, axis: usize| {
        f64::from(axis % 3 == row % 3) + ((row * 31 + axis * 17) % 13) as f64 / 40.0
    };
    let rows: Vec<Vec<f64>> =
        (0..70).map(|row| (0..784).map(|axis| pixel(row, axis)).collect()).collect();
    let dbscan = Dbscan::new(4.0, 5);
    let found = dbscan.run(&Engine::new().unwrap(), &points(&rows)).unwrap();
    assert_eq!((found.search, found.clusters), (PointSearch::Blocks, 3));
    assert_eq!(found.memberships, brute_force(&rows, &[1.0; 70], &dbscan));
}

#[test]
fn cosine_ignores_the_scale_of_rows() {
    let row = |n: i32, scale: f64| {
        [f64::from(n % 3) + 0.01 * f64::from(n).sin(), 1.0, 0.5].map(|x| x * scale).to_vec()
    };
    let mut dbscan = Dbscan::new(0.001, 3);
    dbscan.metric = Metric::Cosine;
    let scaled: Vec<_> = (0..60).map(|n| row(n, 10f64.powi(10 * n - 300))).collect();
    assert_eq!(labels(&scaled, dbscan), Vec::from_iter((0..60).map(|n| n % 3)));
}

#[test]
fn bad_input_is_named() {
    let engine = Engine::new().unwrap();
    let error = Points::new(vec![0.0, 1.0, 2.0, f64::NAN], 2).unwrap_err();
    assert_eq!(error.to_string(), "row 1, column 2: NaN is not a finite number");
    let points = Points::new(vec![0.0, 0.0, 120.0, 40.0], 2).unwrap();
    let refusal = |dbscan: Dbscan| dbscan.run(&engine, &points).unwrap_err().to_string();
    assert!(refusal(Dbscan::new(0.0, 2)).contains("eps must be above 0"));
    assert!(refusal(Dbscan::new(1.0, 0)).contains("`min_samples`"));
    let mut haversine = Dbscan::new(1.0, 2);
    haversine.metric = Metric::Haversine;
    assert!(refusal(haversine).contains("row 1, column 1: 120 is no latitude"));
}
