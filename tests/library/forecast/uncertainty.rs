//! Intervals and probabilities.

use superstep::Engine;
use superstep::forecast::{Columns, Fit, Method, Model, Predict, Value};

use super::{assert_refused, random, table, table_of};

/// y is x with uniform noise, which is ten times as wide where x is above 0.5.
fn noisy(seed: u64, count: usize) -> Vec<Vec<f64>> {
    let mut random = random(seed);
    let row = |_| {
        let x = random();
        vec![x, x + (random() - 0.5) * if x > 0.5 { 1.0 } else { 0.1 }]
    };
    (0..count).map(row).collect()
}

fn at_level(level: f64) -> Predict {
    let mut predict = Predict::default();
    predict.interval = Some(level);
    predict
}

#[test]
fn intervals_cover_their_level_and_widen_with_noise_and_distance() {
    let (engine, new) = (Engine::new().unwrap(), noisy(1, 2000));
    // The larger table has rows to spare for calibration.
    for count in [1500, 6000] {
        let model = Fit::default()
            .run(&engine, &table_of(&noisy(2, count)), &Columns::new(vec![0], vec![1]))
            .unwrap();
        for level in [0.5, 0.9] {
            let found = at_level(level).run(&engine, &model, &table_of(&new)).unwrap();
            let is_inside = |&row: &usize| {
                found
                    .interval(row, 0)
                    .is_some_and(|[low, high]| (low..=high).contains(&new[row][1]))
            };
            let covered = (0..new.len()).filter(is_inside).count() as f64 / new.len() as f64;
            assert!((covered - level).abs() < 0.04, "{covered} of {count} rows at {level}");
        }
        let found = at_level(0.9).run(&engine, &model, &table("c0\n0.25\n0.9\n5\n")).unwrap();
        let [calm, noisy, far] =
            [0, 1, 2].map(|row| found.interval(row, 0).map(|[low, high]| high - low).unwrap());
        assert!(2.0 * calm < noisy && 2.0 * noisy < far, "{calm} {noisy} {far}");
    }
}

#[test]
fn probabilities_are_near_the_true_ones_and_decide_the_class() {
    let mut random = random(3);
    let line = |row: usize| {
        format!("{},{}\n", row % 2, if random() < [0.2, 0.9][row % 2] { "yes" } else { "no" })
    };
    let (engine, rows) =
        (Engine::new().unwrap(), table(&format!("x,y\n{}", String::from_iter((0..600).map(line)))));
    for &method in Method::ALL {
        let model = Fit::new(method).run(&engine, &rows, &Columns::new(vec![0], vec![1])).unwrap();
        let found = model.predict(&engine, &rows).unwrap();
        for (row, chance) in [0.2, 0.9].into_iter().enumerate() {
            let &[no, yes] = found.probabilities(row, 0).unwrap() else {
                panic!("there are two classes")
            };
            assert!(
                (no + yes - 1.0).abs() < 1e-12
                    && (method == Method::Paper || (yes - chance).abs() < 0.1),
                "{yes}"
            );
            assert_eq!(
                found.get(row).unwrap().values,
                [Value::Category(if yes > no { "yes" } else { "no" })]
            );
        }
        assert_refused(at_level(0.9).run(&engine, &model, &rows), "try `probabilities`");
    }
}

#[test]
fn an_interval_that_a_model_cannot_give_is_refused() {
    let (engine, rows) = (Engine::new().unwrap(), table_of(&noisy(1, 50)));
    let fit =
        |method| Fit::new(method).run(&engine, &rows, &Columns::new(vec![0], vec![1])).unwrap();
    let old = Model::from_bytes(include_bytes!("../../golden/shops-v1.ssm")).unwrap();
    for (model, level, cause) in [
        (fit(Method::Local), 0.99, "needs 99 held-out rows, but training had 50"),
        (fit(Method::Local), 90.0, "below 1"),
        (fit(Method::Paper), 0.9, "local method"),
        (old, 0.9, "version 1"),
    ] {
        assert_refused(at_level(level).run(&engine, &model, &rows), cause);
    }
}
