use proptest::prelude::*;
use superstep::generate::Blobs;
use superstep::mopso::*;
use superstep::scores::Scores;
use superstep::table::Table;
use superstep::{Engine, Points};

use crate::cases::{Setup, config, setups};
use crate::real_data::data;

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

fn nearest(centers: &[Vec<f64>], row: &[f64]) -> usize {
    (0..centers.len())
        .min_by(|&a, &b| distance(&centers[a], row).total_cmp(&distance(&centers[b], row)))
        .unwrap()
}

/// Each partition's two objectives, averaged by size.
fn objectives(
    rows: &[Vec<f64>],
    partitions: &[u32],
    centers: &[Vec<f64>],
    most: usize,
) -> [f64; 2] {
    let mut sums = [0.0; 2];
    for (own, row) in rows.iter().enumerate() {
        let mut others: Vec<_> = (0..rows.len())
            .filter(|&other| other != own && partitions[other] == partitions[own])
            .collect();
        others.sort_by(|&a, &b| distance(&rows[a], row).total_cmp(&distance(&rows[b], row)));
        let (share, label) = ((others.len() + 1) as f64 / rows.len() as f64, nearest(centers, row));
        sums[0] += share * distance(row, &centers[label]);
        for (j, other) in (1..).zip(others).take(most) {
            sums[1] += share * f64::from(nearest(centers, &rows[other]) != label) / f64::from(j);
        }
    }
    sums
}

fn dominates(a: &Solution, b: &Solution) -> bool {
    let no_worse = a.deviation <= b.deviation && a.connectivity <= b.connectivity;
    no_worse && (a.deviation < b.deviation || a.connectivity < b.connectivity)
}

#[test]
fn a_worked_example() {
    // Centres 1 and 8 give the clusters {0, 1, 3} and {5.5, 9}, at distances 1, 0, 2, 2.5 and 1.
    // The two nearest to 5.5 are 3 (apart: 1) and 9; to 3, 1 and 5.5 (apart: 1/2); to 9, 5.5 and 3
    // (apart: 1/2).
    let (engine, points) =
        (Engine::new().unwrap(), Points::new(vec![0.0, 1.0, 3.0, 5.5, 9.0], 1).unwrap());
    let mut mopso = Mopso::new(2);
    mopso.neighbors = 2;
    let scored = mopso.score(&engine, &points, vec![vec![1.0], vec![8.0]]).unwrap();
    assert_eq!((scored.deviation, scored.connectivity), (6.5, 2.0));
    assert_eq!(scored.labels(&points), [0, 0, 0, 1, 1]);
    let one_is_empty = mopso.score(&engine, &points, vec![vec![1.0], vec![80.0]]).unwrap();
    assert_eq!(one_is_empty.deviation, f64::INFINITY);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, ..config() })]

    #[test]
    fn every_member_is_undominated_and_scored_as_defined(
        rows in (1..5usize).prop_flat_map(|width| prop::collection::vec(prop::collection::vec(0.0..1.0, width), 5..60)),
        setup in setups(), clusters in 2..5usize, neighbors in 1..12usize, particles in 1..20usize,
        count in 1..9usize, is_skewed: bool, kmeans_start: bool,
    ) {
        let (points, mut mopso) = (Points::new(rows.concat(), rows[0].len()).unwrap(), Mopso::new(clusters));
        (mopso.neighbors, mopso.particles, mopso.iterations, mopso.archive) = (neighbors, particles, 5, 4);
        (mopso.fitness, mopso.kmeans_start) = (if count < 4 { Fitness::Exact } else { Fitness::Average(count) }, kmeans_start);
        let partition = |row: usize| if count < 4 { 0 } else if is_skewed { (rows[row][0] * 3.0) as u32 } else { (row % count) as u32 };
        let partitions: Vec<_> = (0..rows.len()).map(partition).collect();
        for front in setup.launch(|_, builder| match is_skewed {
            true => mopso.run_partitioned(&builder.build().unwrap(), &points, &partitions).unwrap(),
            false => mopso.run(&builder.build().unwrap(), &points).unwrap(),
        }) {
            prop_assert!((1..=4).contains(&front.solutions.len()));
            for member in &front.solutions {
                let [deviation, connectivity] = objectives(&rows, &partitions, &member.centers, neighbors);
                prop_assert!((member.deviation - deviation).abs() + (member.connectivity - connectivity).abs() < 1e-9);
                prop_assert!(!front.solutions.iter().any(|other| dominates(other, member)));
                prop_assert!((0..clusters as u32).all(|cluster| member.labels(&points).contains(&cluster)));
            }
        }
    }
}

fn blobs(rows: usize, sigma: f64) -> (Points, Vec<Option<u32>>) {
    let mut blobs = Blobs::default();
    (blobs.rows, blobs.dimensions, blobs.centers, blobs.sigma, blobs.noise) =
        (rows, 3, 4, sigma, 0.0);
    let made = blobs.generate().unwrap();
    (made.points, made.classes)
}

#[test]
fn exact_fitness_gives_the_same_bits_on_any_threads_and_processes() {
    // Enough rows for three blocks, in blobs that overlap.
    let (points, mut mopso) = (blobs(8300, 200.0).0, Mopso::new(3));
    (mopso.particles, mopso.iterations, mopso.neighbors, mopso.kmeans_start) = (8, 4, 3, false);
    let fronts = [(1, 1), (3, 1), (1, 2), (2, 4)].map(|(threads, processes)| {
        let setup = Setup { threads, processes, ..Setup::ALONE };
        setup.launch(|_, builder| mopso.run(&builder.build().unwrap(), &points).unwrap())
    });
    let first = &fronts[0][0];
    assert!(
        fronts
            .iter()
            .flatten()
            .all(|front| front.solutions == first.solutions && front.chosen == first.chosen)
    );
}

#[test]
fn separate_blobs_are_recovered() {
    let ((points, classes), mut mopso) = (blobs(300, 5.0), Mopso::new(4));
    for kmeans_start in [true, false] {
        mopso.kmeans_start = kmeans_start;
        let front = mopso.run(&Engine::new().unwrap(), &points).unwrap();
        let labels = front.solutions[front.chosen].labels(&points).into_iter().map(Some);
        assert_eq!(
            Scores::new(labels.zip(classes.iter().flatten().copied())).unwrap().accuracy,
            1.0
        );
    }
}

#[test]
fn too_few_clusters_or_rows_are_refused() {
    let (engine, points) =
        (Engine::new().unwrap(), Points::new(vec![1.0, 2.0, 1.0, 2.0], 1).unwrap());
    let refusal = |clusters| Mopso::new(clusters).run(&engine, &points).unwrap_err().to_string();
    assert!(refusal(1).contains("from 2"));
    assert!(refusal(3).contains("only 2 distinct rows"));
    assert!(refusal(5).contains("only 4 rows"));
    assert_eq!(Mopso::new(2).run(&engine, &points).unwrap().neighbors, 3);
}

fn lloyd(rows: &[Vec<f64>], mut centers: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    for _ in 0..50 {
        let labels: Vec<_> = rows.iter().map(|row| nearest(&centers, row)).collect();
        for (cluster, center) in centers.iter_mut().enumerate() {
            let own: Vec<_> =
                rows.iter().zip(&labels).filter(|(_, label)| **label == cluster).collect();
            *center = (0..center.len())
                .map(|axis| own.iter().map(|(row, _)| row[axis]).sum::<f64>() / own.len() as f64)
                .collect();
        }
    }
    centers
}

#[test]
#[ignore = "needs ../shared/data"]
fn on_real_data_the_front_goes_beyond_k_means() {
    let (engine, mopso) = (Engine::new().unwrap(), Mopso::new(2));
    for (name, columns) in [("phoneme", 5), ("kin8nm-binarized", 8), ("mozilla4", 5)] {
        let table = Table::read(data(&format!("openml/{name}.csv"))).unwrap();
        let points = table.points(&Vec::from_iter(0..columns)).unwrap();
        let rows: Vec<_> = (0..points.len()).map(|row| points.row(row)).collect();
        let front = mopso.run(&engine, &points).unwrap().solutions;
        for start in 0..10 {
            let centers =
                lloyd(&rows, vec![rows[start * 211].clone(), rows[5000 - start * 97].clone()]);
            let kmeans = mopso.score(&engine, &points, centers).unwrap();
            assert!(!front.iter().all(|member| dominates(&kmeans, member)), "{name}");
            let is_lower = |own: &Solution| {
                own.deviation < kmeans.deviation || own.connectivity < kmeans.connectivity
            };
            assert!(front.iter().any(is_lower), "{name}");
        }
    }
}
