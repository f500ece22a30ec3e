use proptest::prelude::*;
use superstep::density::*;
use superstep::{Engine, GraphBuilder};

use crate::cases::*;
use crate::reference;

fn min_sims() -> impl Strategy<Value = Option<f64>> {
    prop::option::of((0..12u8).prop_map(|quarters| f64::from(quarters) / 4.0))
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn dencast_and_its_two_steps_equal_dbscan(
        case in cases(), setup in setups(), min_pts in 0..7usize, min_sim in min_sims(),
    ) {
        let expected = reference::dbscan(&case.neighbors(min_sim.unwrap_or(f64::MIN)), min_pts);
        let mut dencast = Dencast::new(min_pts);
        dencast.min_sim = min_sim;
        let count = |is: fn(&Membership) -> bool| expected.iter().filter(|m| is(m)).count() as u64;
        let found = setup.values(&case, |engine, graph| {
            let found = dencast.run(engine, graph)?;
            let last = expected.iter().filter_map(|m| m.cluster()).max();
            assert_eq!(found.clusters, last.map_or(0, |last| u64::from(last) + 1));
            assert_eq!(found.core, count(|m| matches!(m, Membership::Core(_))));
            assert_eq!(found.border, count(|m| matches!(m, Membership::Border(_))));
            assert_eq!(found.noise, count(|m| *m == Membership::Noise));
            Ok(found.memberships)
        });
        prop_assert_eq!(&found, &expected);

        let (mut cores, mut propagation) = (Cores::new(min_pts), CorePropagation::default());
        (cores.min_sim, propagation.min_sim) = (min_sim, min_sim);
        let found = setup.values(&case, |engine, graph| {
            let found = propagation.run(engine, &cores.run(engine, graph)?)?;
            assert!(!found.stopped_early);
            Ok(found.memberships)
        });
        prop_assert_eq!(&found, &expected);
    }

    #[test]
    fn a_change_rate_stops_where_the_paper_does(
        case in cases(), setup in setups(), min_pts in 1..4usize, min_sim in min_sims(),
        rate in 0.001..0.9,
    ) {
        let neighbors = case.neighbors(min_sim.unwrap_or(f64::MIN));
        let expected = reference::propagation(&neighbors, min_pts, rate);
        let is_exact = expected == reference::dbscan(&neighbors, min_pts);
        let mut dencast = Dencast::new(min_pts);
        (dencast.min_sim, dencast.label_change_rate) = (min_sim, rate);
        let found = setup.values(&case, |engine, graph| {
            let found = dencast.run(engine, graph)?;
            assert!(found.stopped_early || is_exact);
            Ok(found.memberships)
        });
        prop_assert_eq!(found, expected);
    }
}

#[test]
fn a_border_between_two_clusters_does_not_join_them() {
    let clique =
        |first: usize| (first..first + 4).flat_map(move |a| (first..a).map(move |b| (a, b, 1.0)));
    let edges = clique(0).chain(clique(5)).chain([(3, 4, 1.0), (4, 5, 1.0)]).collect();
    let graph = Case { n: 9, edges, directed: true }.build(3);
    let found = Dencast::new(3).run(&Engine::new().unwrap(), &graph).unwrap();
    assert_eq!(found.clusters, 2);
    assert_eq!(found.memberships.get(index(4)), Some(&Membership::Border(0)));
}

#[test]
fn min_sim_needs_weights() {
    let mut builder = GraphBuilder::undirected();
    builder.add_edge(1, 2);
    let mut dencast = Dencast::new(1);
    dencast.min_sim = Some(0.5);
    let error = dencast.run(&Engine::new().unwrap(), &builder.build().unwrap()).unwrap_err();
    assert!(error.to_string().contains("no weights"), "{error}");
}
