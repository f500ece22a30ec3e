//! Shortest paths on weights of any scale, with the width that adapts and with one that is set.

use proptest::prelude::*;
use superstep::graph::ShortestPaths;
use superstep::*;

use crate::cases::*;
use crate::reference;

proptest! {
    #![proptest_config(config())]

    #[test]
    fn no_width_or_spread_of_weights_changes_a_distance(
        mut case in cases(),
        setup in setups(),
        base in prop::sample::select(&[1.0, 10.0, 1e-25, 1e25f64][..]),
        width in prop::option::of(prop::sample::select(&[1e-320, 0.3, 1e15, f64::INFINITY][..])),
    ) {
        for (_, _, weight) in &mut case.edges {
            *weight *= base.powf(4.0 * *weight);
        }
        let mut paths = ShortestPaths::new(index(case.n / 2));
        paths.bucket_width = width;
        let found = setup.values(&case, |engine, graph| paths.run(engine, graph));
        let bits = |distances: Vec<f64>| Vec::from_iter(distances.into_iter().map(f64::to_bits));
        prop_assert_eq!(bits(found), bits(reference::distances(&case, case.n / 2)));
    }
}

/// The messages that shortest paths send on a lattice, for each edge end. `weight` is given a number
/// from 0 to 1. The source is outside the lattice, at the other end of an edge of weight `bridge`.
fn messages_on_a_lattice(bridge: f64, weight: impl Fn(f64) -> f64) -> f64 {
    const SIDE: usize = 300;
    let mut state = 1u64;
    let mut draw = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        weight((state >> 11) as f64 / (1u64 << 53) as f64)
    };
    let n = SIDE * SIDE;
    let mut edges = vec![(n, 0, bridge)];
    edges.extend((0..n).filter(|v| v % SIDE > 0).map(|v| (v - 1, v, draw())));
    edges.extend((SIDE..n).map(|v| (v - SIDE, v, draw())));
    let graph = Case { n: n + 1, edges, directed: false }.build(8);

    let (log, logged) = std::sync::mpsc::channel();
    let engine = Engine::builder().on_superstep(move |step| log.send(step.messages).unwrap());
    ShortestPaths::new(index(n)).run(&engine.build().unwrap(), &graph).unwrap();
    logged.try_iter().sum::<u64>() as f64 / (2 * graph.edge_count()) as f64
}

#[test]
fn neither_a_closed_road_nor_a_wide_spread_of_weights_wastes_many_messages() {
    let even = |share: f64| (1.0 + 255.0 * share).floor();
    let spread = |share: f64| 1e12f64.powf(share);
    for messages in [
        messages_on_a_lattice(1.0, even),
        messages_on_a_lattice(1e15, even),
        messages_on_a_lattice(1.0, spread),
    ] {
        assert!((1.0..2.0).contains(&messages), "{messages}");
    }
}

#[test]
fn alarms_for_distances_that_were_improved_take_few_supersteps() {
    let mut edges = vec![(0, 1, 1.0)];
    edges.extend((2..5000).flat_map(|v| [(0, v, 1000.0 * v as f64), (1, v, 1.0)]));
    let graph = Case { n: 5000, edges, directed: true }.build(4);
    let (log, logged) = std::sync::mpsc::channel();
    let engine = Engine::builder().on_superstep(move |_| log.send(()).unwrap());
    ShortestPaths::new(index(0)).run(&engine.build().unwrap(), &graph).unwrap();
    assert!(logged.try_iter().count() < 50);
}

#[test]
fn a_search_resumes_in_the_middle_of_its_window() {
    let edges =
        (0..900).map(|v| (v / 3, (v * v + v / 3 + 1) % 300, (v * 37 % 101) as f64)).collect();
    let case = Case { n: 300, edges, directed: true };
    let graph = case.build(4);
    let folder = tempfile::tempdir().unwrap();
    let mut checkpoints = Checkpoints::new(folder.path());
    checkpoints.every = 5;
    checkpoints.resume = true;
    let paths = ShortestPaths::new(index(0));

    // Each attempt gets seven supersteps further, and is cancelled.
    for attempt in 0..1000 {
        let cancel = Cancel::default();
        let builder =
            Engine::builder().checkpoints(checkpoints.clone()).cancel_with(cancel.clone());
        let stop = move |step: &SuperstepStats| {
            assert!(step.superstep >= 5 * attempt, "it started again");
            if step.superstep == 5 * attempt + 6 {
                cancel.cancel();
            }
        };
        match paths.run(&builder.on_superstep(stop).build().unwrap(), &graph) {
            Err(Error::Cancelled) => {}
            outcome => {
                assert!(attempt > 3);
                return assert_eq!(outcome.unwrap().into_vec(), reference::distances(&case, 0));
            }
        }
    }
    panic!("the search never ended");
}

#[test]
fn a_width_that_is_not_positive_is_refused() {
    let graph = Case { n: 2, edges: vec![(0, 1, 1.0)], directed: true }.build(1);
    for width in [0.0, -1.0, f64::NAN] {
        let mut paths = ShortestPaths::new(index(0));
        paths.bucket_width = Some(width);
        let error = paths.run(&Engine::new().unwrap(), &graph).unwrap_err();
        assert!(error.to_string().contains("`bucket_width` must be above 0"), "{error}");
    }
}
