use proptest::prelude::*;
use superstep::{Direction, Engine, Error, Total};

use crate::cases::*;

proptest! {
    #![proptest_config(config())]

    #[test]
    fn an_exchange_delivers_everything_in_sender_order(setup in setups(), count in 1..9usize) {
        let nothing = Case { n: 0, edges: vec![], directed: true };
        let letters = |from: usize| (0..from + 2).map(move |nth| ((from + nth) % count, (from, nth)));
        let all = setup.run(&nothing, |engine, _| {
            let partitions = engine.partitions(count);
            let mut inboxes = partitions.exchange(letters).unwrap();
            partitions.update(&mut inboxes, |to, inbox| inbox.push((to, 99))).unwrap();
            partitions.reduce(|to| vec![inboxes[to].clone()]).unwrap()
        });
        let inbox = |to: usize| {
            let sent = (0..count).flat_map(letters).filter(|letter| letter.0 == to);
            sent.map(|letter| letter.1).chain([(to, 99)]).collect::<Vec<_>>()
        };
        let expected: Vec<_> = (0..count).map(inbox).collect();
        prop_assert!(all.iter().all(|found| *found == expected));
    }

    #[test]
    fn pieces_hold_each_vertex_once_and_are_enough_for_the_threads(case in cases(), setup in setups()) {
        let all = setup.run(&case, |engine, graph| {
            let pieces = std::sync::Mutex::new(Vec::new());
            let shard = engine.shard(graph).unwrap();
            shard.for_each_piece(|piece| pieces.lock().unwrap().push(Vec::from_iter(piece.map(|vertex| vertex.index())))).unwrap();
            pieces.into_inner().unwrap()
        });
        prop_assert!(all[0].len() >= setup.threads);
        let mut vertices = all.concat().concat();
        vertices.sort();
        prop_assert_eq!(vertices, Vec::from_iter((0..case.n).map(index)));
    }

    #[test]
    fn values_by_slot_reach_every_neighbor(case in cases(), setup in setups()) {
        let sums = setup.values(&case, |engine, graph| {
            let shard = engine.shard(graph)?;
            let Total(vertices) = shard.reduce(|partition| Total(partition.len()))?;
            assert_eq!(vertices, case.n);
            let squares = shard.map(|vertex| (vertex.index().get() as usize).pow(2))?;
            let squares = shard.by_slot(&squares)?;
            shard.map(|v| v.edges(Direction::Neighbors).map(|to| squares[to.slot()]).sum::<usize>())
        });
        let neighbors = case.neighbors(f64::MIN);
        let expected = neighbors.iter().map(|all| all.iter().map(|v| v * v).sum::<usize>());
        prop_assert_eq!(sums, expected.collect::<Vec<_>>());
    }
}

#[test]
fn mistakes_in_a_step_are_errors() {
    let engine = Engine::new().unwrap();
    let partitions = engine.partitions(3);
    assert!(matches!(partitions.map(|p| assert_ne!(p, 1)), Err(Error::Panicked(_))));
    assert!(matches!(partitions.exchange(|_| [(3, ())]), Err(Error::Invalid(_))));

    let [one, other] = [1, 2].map(|p| Case { n: 3, edges: vec![], directed: true }.build(p));
    let values = engine.shard(&one).unwrap().map(|_| 0).unwrap();
    let error = engine.shard(&other).unwrap().map(|vertex| *values.of(&vertex)).unwrap_err();
    assert!(error.to_string().contains("another graph"), "{error}");
}

#[test]
fn each_stage_is_reported_from_its_start_to_its_end() {
    let (tell, heard) = std::sync::mpsc::channel();
    let builder =
        Engine::builder().on_progress(move |now| tell.send((now.done, now.total)).unwrap());
    let engine = builder.threads(1).build().unwrap();
    engine.partitions(2).map(|_| engine.each(0..5, drop).unwrap()).unwrap();
    engine.partitions(1).map(|_| engine.each(0..3, drop).unwrap()).unwrap();
    let expected = [(0, 2), (1, 2), (2, 2), (0, 3), (1, 3), (2, 3), (3, 3)];
    assert_eq!(Vec::from_iter(heard.try_iter()), expected);
}
