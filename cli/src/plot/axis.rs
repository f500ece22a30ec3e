//! The range of an axis, and its ticks.

/// The most values that are looked at to tell what is far.
const SAMPLE: usize = 10_000;

/// Steps of the golden ratio cover 0 to 1 evenly, and never fall in step with rows that take turns.
pub(super) fn spread(step: usize) -> f64 {
    (step as f64 * 0.618_033_988_749_895).fract()
}

pub(crate) struct Axis {
    pub(super) name: String,
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Axis {
    /// An axis that holds all of `values`, with a margin.
    pub(crate) fn new(name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        // Within these limits no difference overflows.
        let values = values.into_iter().filter(|x| !x.is_nan()).map(|x| x.clamp(-1e300, 1e300));
        let ends = values.map(|x| (x, x)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = ends.unwrap_or((0.0, 1.0));
        let margin = if high > low { (high - low) * 0.04 } else { 1.0 };
        let margin = margin.max(low.abs() * 1e-13).max(1e-300);
        Self { name: name.into(), low: low - margin, high: high + margin }
    }

    /// An axis for `count` values, less the few that are so far off as to flatten the rest.
    pub(crate) fn without_outliers(
        name: impl Into<String>,
        count: usize,
        value: impl Fn(usize) -> f64,
    ) -> Self {
        let pick = |i| if count <= SAMPLE { i } else { (spread(i) * count as f64) as usize };
        let mut sample: Vec<_> = (0..count.min(SAMPLE)).map(pick).map(&value).collect();
        sample.sort_unstable_by(f64::total_cmp);
        let tail = sample.len().div_ceil(200);
        let mut near = f64::NEG_INFINITY..=f64::INFINITY;
        if let Some(&[low, .., high]) = sample.get(tail..sample.len() - tail)
            && high > low
        {
            // In a handful of points, each one is worth more room.
            let reach = (high - low) * (2.0 + 100.0 / count as f64);
            near = low - reach..=high + reach;
        }
        Self::new(name, (0..count).map(value).filter(|x| near.contains(x)))
    }

    pub(super) fn span(&self) -> f64 {
        self.high - self.low
    }

    pub(super) fn widen_to(&mut self, span: f64) {
        let more = (span - self.span()).max(0.0) / 2.0;
        self.low -= more;
        self.high += more;
    }

    pub(crate) fn holds(&self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// How far along the axis a value is, from 0 to 1. One beyond an end is at that end.
    pub(super) fn fraction(&self, value: f64) -> f32 {
        ((value - self.low) / self.span()).clamp(0.0, 1.0) as f32
    }

    /// At most about `most` round values, with their labels. An axis without a name has none.
    pub(super) fn ticks(&self, most: usize) -> Vec<(f64, String)> {
        if self.name.is_empty() {
            return Vec::new();
        }
        let least = self.span() / most as f64;
        let power = 10f64.powf(least.log10().floor());
        let steps = [1.0, 2.0, 5.0].map(|factor| factor * power);
        let step = steps.into_iter().find(|&step| step >= least).unwrap_or(10.0 * power);
        let exponent = |x: f64| (x.log10() + 1e-9).floor() as i32;
        let finest = exponent(step);
        let largest = exponent(self.low.abs().max(self.high.abs()));
        let label = |value: f64| {
            if value == 0.0 {
                "0".into()
            } else if (-5..12).contains(&largest) {
                format!("{value:.*}", (-finest).max(0) as usize)
            } else {
                format!("{value:.*e}", (largest - finest).max(0) as usize)
            }
        };
        let multiples = (self.low / step).ceil() as i64..=(self.high / step).floor() as i64;
        multiples.map(|n| n as f64 * step).map(|value| (value, label(value))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_tell_close_values_apart() {
        let labels = |ends: [f64; 2]| {
            let ticks = Axis::new("x", ends).ticks(4);
            ticks.into_iter().map(|tick| tick.1).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(labels([-0.1, 0.2]), "-0.1 0 0.1 0.2");
        assert_eq!(labels([1527007489.0, 1527007490.0]), "1527007489.0 1527007489.5 1527007490.0");
        assert_eq!(labels([0.0, 3e15]), "0 1e15 2e15 3e15");
        assert_eq!(labels([5.0, 5.0]), "4.0 4.5 5.0 5.5 6.0");
    }

    #[test]
    fn groups_that_take_turns_are_all_seen() {
        let value = |i: usize| (i % 2 * 1000 + i % 7) as f64;
        assert!(
            [20_000, 35_000].iter().all(|&n| Axis::without_outliers("x", n, value).holds(1006.0))
        );
    }

    #[test]
    fn only_a_far_outlier_is_left_out() {
        let axis = |last| Axis::without_outliers("x", 50, |i| if i < 49 { i as f64 } else { last });
        assert!(axis(1e15).holds(0.0) && axis(1e15).high < 60.0);
        assert!(axis(100.0).holds(100.0));
    }
}
