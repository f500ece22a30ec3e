//! The picture of a backtest: one method's forecasts of one target, against what happened.

use std::collections::VecDeque;

use superstep::forecast::{Forecast, Report};

use super::{Axis, Chart, Color, Figure};
use crate::report::summary;

const DAY: i64 = 24 * 3600;
/// A week of hours. More would blur the lines.
const MOST_POINTS: usize = 7 * 24;

/// Draws the first method and the first target: over time, and as a scatter.
pub fn draw_forecasts(report: &Report) -> Figure {
    let forecasts: Vec<_> = report.forecasts.iter().filter(|one| one.target == 0).collect();
    [over_time(report, &forecasts), against_actual(report, &forecasts)].into_iter().collect()
}

/// The last test days of one group, end to end.
fn over_time(report: &Report, forecasts: &[&Forecast]) -> Figure {
    let group = forecasts.iter().filter_map(|one| one.group).min();
    let own: Vec<_> = forecasts.iter().filter(|one| one.group == group).collect();
    let days: Vec<_> =
        own.chunk_by(|a, b| a.time.div_euclid(DAY) == b.time.div_euclid(DAY)).collect();
    let longest = days.iter().map(|day| day.len()).max().unwrap_or(1);
    let first = days.len().saturating_sub((MOST_POINTS / longest).max(1));

    let mut actual = Vec::new();
    let mut predicted = Vec::new();
    let mut bands = Vec::new();
    for (number, day) in days.iter().enumerate().skip(first) {
        // With one forecast a day, a single band runs through them all.
        if longest > 1 || bands.is_empty() {
            bands.push(VecDeque::new());
        }
        for one in *day {
            let x = (number + 1) as f64 + one.time.rem_euclid(DAY) as f64 / DAY as f64;
            actual.push([x, one.actual]);
            predicted.push([x, one.predicted[0]]);
            if let Some(([low, high], outline)) = one.interval.zip(bands.last_mut()) {
                outline.push_front([x, low]);
                outline.push_back([x, high]);
            }
        }
        // Test days need not follow each other, so their hours are not joined.
        if longest > 1 {
            actual.push([f64::NAN; 2]);
            predicted.push([f64::NAN; 2]);
        }
    }
    let x = Axis::new("test day", actual.iter().map(|point| point[0]));
    let all = actual.iter().chain(&predicted).chain(bands.iter().flatten());
    let mut chart = Chart::new(x, Axis::new(&report.targets[0], all.map(|point| point[1])));
    if let Some(level) = report.interval {
        let color = Color::nth(1).lighter().lighter();
        for mut outline in bands {
            chart.area(outline.make_contiguous(), color);
        }
        chart.key(&format!("{}% interval", summary::brief(100.0 * level)), color);
    }
    let method = report.scores[0].method.to_string();
    for (name, points, color) in
        [("actual", actual, Color::INK), (&method, predicted, Color::nth(1))]
    {
        chart.line(&points, color, 1.8);
        chart.key(name, color);
    }
    let date = |day: Option<&&[&&Forecast]>| day.map(|day| summary::time(day[0].time).date());
    let mut subtitle = format!("{} of {} test days, end to end", days.len() - first, days.len());
    if let Some((from, to)) = date(days.get(first)).zip(date(days.last())) {
        subtitle += &format!(": {from} to {to}");
    }
    if let Some(group) = group {
        subtitle += &format!(", group {}", report.groups[group]);
    }
    chart.finish("Forecast and actual", &subtitle)
}

fn against_actual(report: &Report, forecasts: &[&Forecast]) -> Figure {
    let target = &report.targets[0];
    let score = &report.scores[0];
    let values = || forecasts.iter().flat_map(|one| [one.actual, one.predicted[0]]);
    let [x, y] = ["actual", "forecast"].map(|kind| Axis::new(format!("{kind} {target}"), values()));
    let mut chart = Chart::new(x, y);
    chart.line(&[[f64::MIN; 2], [f64::MAX; 2]], Color::NOISE, 1.5);
    let point = |number: usize| [forecasts[number].actual, forecasts[number].predicted[0]];
    chart.scatter(forecasts.len(), |number| (point(number), 0, Color::nth(1)));
    let scope = if report.targets.len() > 1 { " over all targets" } else { "" };
    let subtitle = format!(
        "{} by {}: mean daily RMSE {}{scope}",
        summary::count(forecasts.len() as u64, "forecast", "forecasts"),
        score.method,
        summary::brief(score.rmse)
    );
    chart.finish("Every test day", &subtitle)
}
