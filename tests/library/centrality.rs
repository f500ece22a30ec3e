//! The centralities, against their definitions on a matrix of all distances or all edges.

use proptest::prelude::*;
use superstep::graph::*;
use superstep::{Engine, GraphBuilder};

use crate::cases::*;

/// By Floyd and Warshall.
fn all_distances(case: &Case) -> Vec<Vec<f64>> {
    let mut distances = vec![vec![f64::INFINITY; case.n]; case.n];
    let loops = (0..case.n).map(|v| (v, v, 0.0));
    for (a, b, length) in case.arcs().into_iter().chain(loops) {
        distances[a][b] = distances[a][b].min(length);
    }
    for via in 0..case.n {
        for a in 0..case.n {
            for b in 0..case.n {
                distances[a][b] = distances[a][b].min(distances[a][via] + distances[via][b]);
            }
        }
    }
    distances
}

/// The sum over pairs s, t of paths(s, v) paths(v, t) / paths(s, t), where v lies between them.
fn betweenness(case: &Case, sources: &[usize]) -> Vec<f64> {
    let (distances, arcs) = (all_distances(case), case.arcs());
    let paths_from = |s: usize| {
        let mut paths = Vec::from_iter((0..case.n).map(|v| f64::from(v == s)));
        let mut arcs = Vec::from_iter(
            arcs.iter().filter(|&&(a, b, w)| distances[s][a] + w == distances[s][b]),
        );
        arcs.sort_by(|x, y| distances[s][x.0].total_cmp(&distances[s][y.0]));
        arcs.into_iter().for_each(|&(a, b, _)| paths[b] += paths[a]);
        paths
    };
    let paths = Vec::from_iter((0..case.n).map(paths_from));
    let through = |v: usize| {
        let pairs = sources.iter().flat_map(|&s| (0..case.n).map(move |t| (s, t)));
        let around = pairs.filter(|&(s, t)| s != v && t != v && paths[s][t] > 0.0);
        let between = around.filter(|&(s, t)| distances[s][v] + distances[v][t] == distances[s][t]);
        between.map(|(s, t)| paths[s][v] * paths[v][t] / paths[s][t]).sum::<f64>()
    };
    let scale = case.n as f64 / sources.len() as f64 / if case.directed { 1.0 } else { 2.0 };
    (0..case.n).map(|v| through(v) * scale).collect()
}

fn reweighted(case: &Case, weight: fn(f64) -> f64) -> Case {
    Case { edges: case.edges.iter().map(|&(a, b, w)| (a, b, weight(w))).collect(), ..case.clone() }
}

/// The product of the scores with the adjacency matrix, or its transpose.
fn spread(case: &Case, scores: &[f64], is_forwards: bool) -> Vec<f64> {
    let mut sums = vec![0.0; case.n];
    for (a, b, weight) in case.arcs() {
        let (from, to) = if is_forwards { (a, b) } else { (b, a) };
        sums[to] += weight * scores[from];
    }
    sums
}

fn normalised(scores: Vec<f64>, power: f64) -> Vec<f64> {
    let norm = scores.iter().map(|score| score.powf(power)).sum::<f64>().powf(1.0 / power);
    scores.into_iter().map(|score| if norm > 0.0 { score / norm } else { 0.0 }).collect()
}

fn after(iterations: u64) -> Convergence {
    let mut convergence = Convergence::default();
    (convergence.tolerance, convergence.max_iterations) = (1e-300, iterations);
    convergence
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, ..config() })]

    #[test]
    fn betweenness_equals_a_count_of_paths(
        case in small_cases(), setup in setups(), sample in prop::option::of(1..40usize), weighted: bool, seed: u64,
    ) {
        let case = reweighted(&case, |weight| weight + 0.25);
        let mut settings = Betweenness::default();
        (settings.weighted, settings.seed) = (weighted, seed);
        settings.sample = if weighted { Some(sample.unwrap_or(0) % 6 + 1) } else { sample };
        let sources = Vec::from_iter(settings.sources(&case.build(1)).iter().map(|source| source.get() as usize));
        prop_assert_eq!(sources.len(), settings.sample.unwrap_or(case.n).min(case.n));
        let lengths = if weighted { case.clone() } else { reweighted(&case, |_| 1.0) };
        let expected = betweenness(&lengths, &sources);
        assert_close(&setup.values(&case, |e, g| settings.run(e, g)), &expected);
        let folder = tempfile::tempdir().unwrap();
        let saving = Engine::builder().checkpoints(crate::checkpoints::settings(folder.path(), 50, false));
        assert_close(&settings.run(&saving.build().unwrap(), &case.build(2)).unwrap().into_vec(), &expected);
    }

    #[test]
    fn harmonic_centrality_equals_a_search_from_each_vertex(case in cases(), setup in setups()) {
        let mut case = case;
        case.n = case.n.min(600);
        case.edges.retain(|&(a, b, _)| a.max(b) < case.n);
        let mut expected = vec![0.0; case.n];
        for source in 0..case.n {
            for (sum, depth) in expected.iter_mut().zip(crate::reference::depths(&case, source)) {
                *sum += depth.filter(|&hops| hops > 0).map_or(0.0, |hops| 1.0 / f64::from(hops));
            }
        }
        let mut harmonic = Harmonic::default();
        assert_close(&setup.values(&case, |e, g| harmonic.run(e, g)), &expected);

        harmonic.approximate = true;
        let estimates = setup.values(&case, |e, g| harmonic.run(e, g));
        prop_assert_eq!(&estimates, &Setup::ALONE.values(&case, |e, g| harmonic.run(e, g)));
        for (estimate, exact) in estimates.iter().zip(expected) {
            // Four standard errors, and two vertices that share a register.
            prop_assert!((estimate - exact).abs() <= 0.26 * exact + 2.0, "{estimate} for {exact}");
        }
    }

    #[test]
    fn each_power_iteration_equals_products_with_the_matrix(
        case in cases(), setup in setups(), iterations in 1..9u64, weighted: bool,
    ) {
        let matrix = if weighted { case.clone() } else { reweighted(&case, |_| 1.0) };
        let (mut eigenvector, mut katz, mut hits) = (Eigenvector::default(), Katz::default(), Hits::default());
        (eigenvector.weighted, katz.weighted, hits.weighted) = (weighted, weighted, weighted);
        [eigenvector.convergence, katz.convergence, hits.convergence] = [after(iterations); 3];
        let alpha = 1.0 / (3 * case.edges.len() + 9) as f64;
        katz.alpha = Some(alpha);

        let mean = matrix.build(1).weights().map(|weights| weights.mean).filter(|&mean| mean > 0.0);
        let [mut vector, mut walks, mut hubs, mut authorities] = [(); 4].map(|()| vec![1.0; case.n]);
        let mut shift = mean.unwrap_or(1.0);
        for _ in 0..iterations {
            let sums = spread(&matrix, &vector, true);
            let growth = sums.iter().sum::<f64>() / vector.iter().sum::<f64>();
            vector = sums.into_iter().zip(vector).map(|(sum, own)| sum + shift * own).collect();
            shift = mean.unwrap_or(1.0).max(growth / 4.0);
            walks = spread(&matrix, &walks, true).into_iter().map(|sum| 1.0 + alpha * sum).collect();
            authorities = spread(&matrix, &hubs, true);
            hubs = spread(&matrix, &authorities, false);
        }
        assert_close(&setup.values(&case, |e, g| Ok(eigenvector.run(e, g)?.scores)), &normalised(vector, 2.0));
        assert_close(&setup.values(&case, |e, g| Ok(katz.run(e, g)?.iterated.scores)), &normalised(walks, 2.0));
        let both = setup.values(&case, |e, g| Ok(hits.run(e, g)?.scores));
        assert_close(&Vec::from_iter(both.iter().map(|own| own.hub)), &normalised(hubs, 1.0));
        assert_close(&Vec::from_iter(both.iter().map(|own| own.authority)), &normalised(authorities, 1.0));
    }
}

#[test]
fn betweenness_on_a_long_ladder_equals_a_count_of_paths() {
    let edges = (0..150).flat_map(|v| [(v, v + 2, 1.0), (v, v + 1 + 2 * (v % 3), 1.0)]).collect();
    let case = Case { n: 155, edges, directed: true };
    let expected = betweenness(&case, &Vec::from_iter(0..case.n));
    assert_close(&Setup::ALONE.values(&case, |e, g| Betweenness::default().run(e, g)), &expected);
}

fn clique(n: usize) -> Case {
    Case {
        n,
        edges: (0..n).flat_map(|a| (0..a).map(move |b| (a, b, 1.0))).collect(),
        directed: false,
    }
}

#[test]
fn katz_lowers_its_own_alpha_and_refuses_one_that_diverges() {
    let (engine, graph) = (Engine::new().unwrap(), clique(21).build(2));
    let mut katz = Katz::default();
    let found = katz.run(&engine, &graph).unwrap();
    assert_eq!((found.alpha, found.iterated.has_converged), (0.0425, true));
    assert!(katz.output(&engine, found).unwrap().summary.notes[0].contains("`alpha = 0.0425`"));
    for alpha in [0.051, 0.1, 1e300] {
        katz.alpha = Some(alpha);
        assert!(katz.run(&engine, &graph).unwrap_err().to_string().ends_with("below about 0.05"));
    }
}

#[test]
fn the_scores_of_a_large_star_do_not_swing() {
    let star = Case {
        n: 40_001,
        edges: (1..=40_000).map(|leaf| (0, leaf, 1.0)).collect(),
        directed: false,
    };
    let found = Eigenvector::default().run(&Engine::new().unwrap(), &star.build(2)).unwrap();
    assert!(found.iterations < 100, "{}", found.iterations);
    assert_close(&found.scores.into_vec()[..1], &[0.5f64.sqrt()]);
}

#[test]
fn scores_that_have_not_converged_get_a_note() {
    let path = Case { n: 9, edges: (0..8).map(|v| (v, v + 1, 1.0)).collect(), directed: true };
    let (engine, eigenvector) = (Engine::new().unwrap(), Eigenvector::default());
    let found = eigenvector.run(&engine, &path.build(2)).unwrap();
    assert_eq!((found.iterations, found.has_converged), (1000, false));
    assert!(eigenvector.output(&engine, found).unwrap().summary.notes[0].contains("not converged"));
}

#[test]
fn betweenness_refuses_what_it_cannot_count() {
    let engine = Engine::new().unwrap();
    let refusal = |edges: Vec<(usize, usize, f64)>, weighted: bool| {
        let mut builder = GraphBuilder::directed();
        edges.into_iter().for_each(|(a, b, weight)| builder.add_weighted_edge(a, b, weight));
        let mut betweenness = Betweenness::default();
        betweenness.weighted = weighted;
        betweenness.run(&engine, &builder.build().unwrap()).unwrap_err().to_string()
    };
    assert!(refusal(vec![(1, 2, 0.0)], true).contains("from 1 to 2 weighs 0"));
    assert!(refusal(vec![(1, 2, 1e30), (2, 3, 1.0)], true).contains("too small"));
    let ladder = Vec::from_iter((0..130 * 256).map(|edge| (edge / 256, edge / 256 + 1, 1.0)));
    for weighted in [false, true] {
        assert!(refusal(ladder.clone(), weighted).contains("too many to count"));
    }
}
