//! Backtests on two small plants.

use superstep::Engine;
use superstep::forecast::{Backtest, Columns, Contender, Missing, Per, Report, TestDays};

use super::{assert_refused, random, table};
use crate::cases::Setup;

#[derive(Clone, Copy)]
struct Reading {
    day: usize,
    hour: usize,
    plant: &'static str,
    sun: f64,
    power: f64,
}

/// Twelve days of three hours.
fn readings() -> Vec<Reading> {
    let mut random = random(7);
    let reading = |row: usize| {
        let (sun, plant) = (random(), ["east", "west"][row % 2]);
        let power = sun * (1 + row % 2) as f64 + 0.1 * random();
        Reading { day: 1 + row / 6, hour: 10 + row / 2 % 3, plant, sun, power }
    };
    (0..72).map(reading).collect()
}

fn on_days(first: u32, step: u32) -> Backtest {
    let mut backtest = Backtest::new(6);
    (backtest.test_days, backtest.group) = (TestDays::Stride { first, step }, Some(2));
    (backtest.hour, backtest.hour_feature) = (Some(1), true);
    backtest
}

fn try_on(engine: &Engine, backtest: &Backtest, rows: &[Reading]) -> superstep::Result<Report> {
    let line = |r: &Reading| {
        format!("1970-01-{:02},{},{},{},{}\n", r.day, r.hour, r.plant, r.sun, r.power)
    };
    let rows =
        table(&format!("date,hour,plant,sun,power\n{}", String::from_iter(rows.iter().map(line))));
    let mut columns = Columns::new(vec![3], vec![4]);
    columns.time = Some(0);
    backtest.run(engine, &rows, &columns)
}

fn run(backtest: &Backtest, rows: &[Reading]) -> Report {
    try_on(&Engine::new().unwrap(), backtest, rows).unwrap()
}

#[test]
fn only_the_window_reaches_a_forecast() {
    for per in [Per::Hour, Per::Day] {
        let mut backtest = on_days(9, 100);
        backtest.per = per;
        let after = |change: &dyn Fn(&mut Reading)| {
            let mut rows = readings();
            rows.iter_mut().for_each(change);
            let east = run(&backtest, &rows).forecasts.into_iter().filter(|f| f.group == Some(0));
            Vec::from_iter(east.map(|forecast| forecast.predicted))
        };
        let before = after(&|_| ());
        assert_eq!((before.len(), before[0].len()), (3, Contender::ALL.len()));
        let outside = after(&|row| match row.day {
            3..=8 => (),
            9 if row.plant == "east" => row.power += 50.0,
            9 => (row.sun, row.power) = (30.0, -7.0),
            _ => {
                (row.sun, row.power, row.plant) =
                    (-90.0, 1e6, if row.plant == "east" { "far" } else { "new" })
            }
        });
        assert_eq!(outside, before);
        let inside = after(&|row| row.power += if (3..=8).contains(&row.day) { 1.0 } else { 0.0 });
        assert!(
            inside.concat().iter().zip(before.concat()).all(|(a, b)| (a - b - 1.0).abs() < 1e-6)
        );
    }
}

#[test]
fn the_rivals_match_their_definitions() {
    let (mut backtest, rows) = (on_days(8, 3), readings());
    (backtest.group, backtest.hour_feature) = (None, false);
    backtest.methods = vec![Contender::Mean, Contender::Ridge, Contender::Knn];
    let report = run(&backtest, &rows);
    assert_eq!(report.days, [7 * 86400, 10 * 86400]);
    let mut rmse = [0.0; 3];
    for day in [8, 11] {
        let (mut train, mut squares) = (rows[(day - 7) * 6..][..36].to_vec(), [0.0; 3]);
        let [x, y] = [|r: &Reading| r.sun, |r: &Reading| r.power]
            .map(|of| train.iter().map(of).sum::<f64>() / 36.0);
        let spread: f64 = train.iter().map(|r| (r.sun - x).powi(2)).sum();
        let suns = || train.iter().map(|r| r.sun);
        let range = suns().fold(0.0, f64::max) - suns().fold(1.0, f64::min);
        let slope = train.iter().map(|r| (r.sun - x) * (r.power - y)).sum::<f64>()
            / (spread + range * range);
        for row in rows.iter().filter(|row| row.day == day) {
            train.sort_by(|a, b| (a.sun - row.sun).abs().total_cmp(&(b.sun - row.sun).abs()));
            let near = train[..5].iter().map(|r| r.power).sum::<f64>() / 5.0;
            for (sum, guess) in squares.iter_mut().zip([y, y + slope * (row.sun - x), near]) {
                *sum += (guess - row.power).powi(2);
            }
        }
        rmse.iter_mut().zip(squares).for_each(|(mean, sum)| *mean += (sum / 6.0).sqrt() / 2.0);
    }
    assert!(report.scores.iter().zip(rmse).all(|(score, rmse)| (score.rmse - rmse).abs() < 1e-12));
}

#[test]
fn what_is_left_out_is_counted() {
    let (mut backtest, mut rows) = (on_days(4, 2), readings());
    (backtest.per, backtest.methods) = (Per::Day, vec![Contender::Mean]);
    backtest.fit.missing = Missing::Drop;
    (rows[13].power, rows[44].sun) = (f64::NAN, f64::NAN);
    rows.retain(|row| row.day != 10);
    rows.reverse();
    let Report { left_out, skipped, rows: used, forecasts, groups, .. } = run(&backtest, &rows);
    assert_eq!((left_out.missing_target, left_out.missing_feature, used), (1, 1, 60));
    assert_eq!((skipped.incomplete_days, skipped.incomplete_rows), (2, 4));
    assert_eq!((skipped.short_history, skipped.empty_days, forecasts.len()), (2, 1, 9));
    for forecast in forecasts {
        let time = |row: &Reading| (((row.day - 1) * 24 + row.hour) * 3600) as i64;
        let plant = &groups[forecast.group.unwrap()];
        let row = rows.iter().find(|row| time(row) == forecast.time && row.plant == plant);
        assert_eq!(row.unwrap().power, forecast.actual);
    }
}

#[test]
fn sampled_days_follow_the_seed_on_any_number_of_processes() {
    let mut backtest = on_days(1, 1);
    backtest.test_days = TestDays::Sample { share: 0.34 };
    let alone = run(&backtest, &readings());
    assert!(alone.days.len() == 2 && alone.days[0] >= 6 * 86400);
    Setup { processes: 2, ..Setup::ALONE }.launch(|_, builder| {
        assert_eq!(try_on(&builder.build().unwrap(), &backtest, &readings()).unwrap(), alone);
    });
    (backtest.seed, backtest.methods) = (2, vec![Contender::Mean]);
    assert_ne!(run(&backtest, &readings()).days, alone.days);
}

#[test]
fn impossible_backtests_say_why() {
    let (engine, mut rows, mut backtest) = (Engine::new().unwrap(), readings(), on_days(9, 1));
    assert_refused(try_on(&engine, &on_days(96, 20), &rows), "spans 12 days");
    assert_refused(try_on(&engine, &on_days(9, 0), &rows), "at least 1");
    (backtest.per, backtest.group) = (Per::Day, None);
    assert_refused(try_on(&engine, &backtest, &rows), "a second row in this hour");
    rows[0].hour = 25;
    assert_refused(try_on(&engine, &backtest, &rows), "25 is no hour");
}

#[test]
fn progress_counts_the_test_days_and_nothing_inside_them() {
    let (tell, heard) = std::sync::mpsc::channel();
    let engine =
        Engine::builder().on_progress(move |now| tell.send((now.done, now.total)).unwrap());
    let report = try_on(&engine.build().unwrap(), &on_days(7, 2), &readings()).unwrap();
    assert_eq!(report.days.len(), 3);
    assert_eq!(Vec::from_iter(heard.try_iter()), [(0, 3), (1, 3), (2, 3), (3, 3)]);
}

#[test]
fn by_default_testing_starts_after_one_whole_window() {
    let mut backtest = Backtest::new(6);
    backtest.methods = vec![Contender::Mean];
    let report = run(&backtest, &readings());
    assert_eq!(report.days, [6 * 86400]);
    assert_eq!(report.skipped.short_history, 0);
    assert_eq!(backtest.test_days, TestDays::Stride { first: 7, step: 20 });
    assert_eq!(Backtest::default().test_days, TestDays::default());
}
