//! Forecasts of public data. The hourly bounds are the errors of release 0.1.0 on the same days.

use std::collections::HashMap;
use std::fs;

use superstep::Engine;
use superstep::forecast::{Backtest, Columns, Contender, Fit, Method, Per, TestDays};
use superstep::table::Table;

use super::{numbers, table, table_of};
use crate::real_data::data;

/// A third of the days that `docs/forecast.md` tests, since each takes a second to train for.
fn protocol() -> Backtest {
    let mut backtest = Backtest::new(60);
    backtest.test_days = TestDays::Stride { first: 96, step: 60 };
    backtest.interval = Some(0.9);
    backtest
}

/// The RMSE of `local` and of 5-NN. `mean` is what NumPy gives for the mean of the window.
fn score(
    name: &str,
    backtest: &Backtest,
    table: &Table,
    mut columns: Columns,
    mean: f64,
) -> [f64; 2] {
    columns.time = Some(1);
    let report = backtest.run(&Engine::new().unwrap(), table, &columns).unwrap();
    let line = report.scores.iter().map(|score| format!(", {} {:.4}", score.method, score.rmse));
    println!("{name}: {} days{}", report.days.len(), String::from_iter(line));
    let of = |method| report.scores.iter().find(|score| score.method == method).unwrap().rmse;
    assert!((of(Contender::Mean) / mean - 1.0).abs() < 0.01);
    let coverage = report.coverage().unwrap();
    assert!((0.85..0.95).contains(&coverage), "{name}: the intervals cover {coverage}");
    [Contender::Local, Contender::Knn].map(of)
}

#[test]
#[ignore = "needs ../shared/data"]
fn bike_rentals() {
    let rows = Table::read(data("forecast/bike/hour.csv")).unwrap();
    let mut backtest = protocol();
    let columns = Columns::new((2..14).collect(), vec![16]);
    backtest.hour = Some(5);
    assert!(score("bike", &backtest, &rows, columns.clone(), 178.1)[0] < 44.86);
    backtest.per = Per::Day;
    backtest.test_days = TestDays::Stride { first: 96, step: 20 };
    let [local, knn] = score("whole-day bike", &backtest, &rows, columns, 94.2);
    assert!(local <= knn);
}

#[test]
#[ignore = "needs ../shared/data"]
fn wind_power() {
    let rows = Table::read(data("forecast/gefcom2014/Task15_W_Zone1.csv")).unwrap();
    assert!(
        score("wind", &protocol(), &rows, Columns::new((3..7).collect(), vec![2]), 0.3003)[0]
            < 0.1738
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn solar_power() {
    let read =
        |name| fs::read_to_string(data(&format!("forecast/gefcom2014/solar_{name}.csv"))).unwrap();
    let (weather, power) = (read("predictors1"), read("train15"));
    let power: HashMap<_, _> = power.lines().filter_map(|line| line.rsplit_once(',')).collect();
    let join = |line: &str| {
        let key = &line[..line.match_indices(',').nth(1).unwrap().0];
        format!("{line},{}\n", power[key])
    };
    let zone = weather.lines().filter(|line| line.starts_with("1,") || line.starts_with("ZONEID"));
    let rows = table(&String::from_iter(zone.map(join)));
    let mut backtest = protocol();
    backtest.hour_feature = true;
    assert!(
        score("solar", &backtest, &rows, Columns::new((2..14).collect(), vec![14]), 0.2807)[0]
            < 0.0538
    );
}

/// The mean over `targets` of the RMSE of `guesses`, relative to the target's deviation.
fn relative_error(rows: &[Vec<f64>], guesses: &[Vec<f64>], targets: &[usize]) -> f64 {
    let error = |(place, &column): (usize, &usize)| {
        let mean = rows.iter().map(|row| row[column]).sum::<f64>() / rows.len() as f64;
        let squares =
            rows.iter().zip(guesses).map(|(row, guess)| (row[column] - guess[place]).powi(2));
        (squares.sum::<f64>() / rows.iter().map(|row| (row[column] - mean).powi(2)).sum::<f64>())
            .sqrt()
    };
    targets.iter().enumerate().map(error).sum::<f64>() / targets.len() as f64
}

/// The mean targets of the 5 nearest of `train` to each of `test`, by standardised features.
fn five_nearest(train: &[Vec<f64>], test: &[Vec<f64>], width: usize) -> Vec<Vec<f64>> {
    let variance = |column: usize| {
        let mean = train.iter().map(|row| row[column]).sum::<f64>() / train.len() as f64;
        train.iter().map(|row| (row[column] - mean).powi(2)).sum::<f64>()
    };
    let variances: Vec<_> = (0..width).map(variance).enumerate().filter(|v| v.1 > 1e-20).collect();
    let guess = |row: &Vec<f64>| {
        let square = |other: &Vec<f64>| {
            variances.iter().map(|&(c, v)| (row[c] - other[c]).powi(2) / v).sum()
        };
        let mut near: Vec<(f64, _)> = train.iter().map(|other| (square(other), other)).collect();
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        (width..row.len()).map(|c| near[..5].iter().map(|other| other.1[c] / 5.0).sum()).collect()
    };
    test.iter().map(guess).collect()
}

#[test]
#[ignore = "needs ../shared/data"]
fn mulan_sets_in_five_folds() {
    let engine = Engine::new().unwrap();
    for (name, width) in [("enb", 8), ("atp1d", 411)] {
        let file = Table::read(data(&format!("forecast/mulan/{name}.arff"))).unwrap();
        let all = Vec::from_iter(0..file.names().len());
        let points = file.into_points(&all).unwrap();
        let columns = Columns::new(all[..width].to_vec(), all[width..].to_vec());
        let (mut random, mut actual, mut guesses) =
            (super::random(1), vec![], [vec![], vec![], vec![]]);
        let folds: Vec<_> = (0..points.len()).map(|_| (random() * 5.0) as usize).collect();
        for fold in 0..5 {
            let [train, test] = [false, true].map(|is_test| {
                let rows = (0..points.len()).filter(|&row| (folds[row] == fold) == is_test);
                Vec::from_iter(rows.map(|row| points.row(row)))
            });
            for (guesses, method) in guesses.iter_mut().zip([Method::Local, Method::Paper]) {
                let model = Fit::new(method).run(&engine, &table_of(&train), &columns).unwrap();
                guesses.extend(numbers(&engine, &model, &table_of(&test)));
            }
            guesses[2].extend(five_nearest(&train, &test, width));
            actual.extend(test);
        }
        let [local, paper, knn] =
            guesses.map(|all| relative_error(&actual, &all, &columns.targets));
        println!("{name}: local {local:.3}, paper {paper:.3}, knn {knn:.3}");
        assert!(local < knn, "{name}: local must beat the 5 nearest rows");
        assert!(knn < paper, "{name}: the docs say that paper loses to the 5 nearest rows");
        assert!(paper < 1.0, "{name}: paper must beat the mean");
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn thyroid_disease_is_classified_despite_gaps_and_an_empty_column() {
    let text = fs::read_to_string(data("tabular/sick.csv")).unwrap();
    let lines = Vec::from_iter(text.lines());
    let train = table(&lines[..3000].join("\n"));
    let test = table(&[&lines[..1], &lines[3000..]].concat().join("\n"));
    let engine = Engine::new().unwrap();
    let model =
        Fit::default().run(&engine, &train, &Columns::new((0..29).collect(), vec![29])).unwrap();
    assert_eq!((model.summary().rows, model.summary().empty_features), (2999, vec!["TBG".into()]));
    let found = model.predict(&engine, &test).unwrap();
    let pairs = found.iter().zip(&lines[3000..]);
    let wrong = pairs
        .filter(|(row, line)| !line.ends_with(&row.as_ref().unwrap().values[0].to_string()))
        .count();
    // Of these 773 patients, about 50 are sick.
    assert!(wrong < 18, "{wrong} are wrong");
}
