//! The settings of a backtest.

use std::fmt;
use std::str::FromStr;

use superstep_engine::{Error, Identity, Result};

use super::contender::Contender;
use crate::forecast::intervals::check_level;
use crate::forecast::settings::Fit;

/// The window of [`Backtest::default`].
const DEFAULT_WINDOW: u32 = 60;

/// Scores ways to forecast. Each test day is scaled, tuned and trained for on earlier days alone.
///
/// For a test day t, each method is trained on the days from t - `window` to t - 1, and forecasts
/// every target y of day t as ŷ. The day's error is RMSE(t) = √(mean of (ŷ - y)²), and the method's
/// score is the mean of RMSE(t) over the test days.
///
/// # Complexity
/// The table is read and sorted once. Then each test day takes, for each method, one [`Fit`] on a
/// window and the prediction of one day.
///
/// # Example
/// ```
/// # use superstep_algorithms::forecast::{Backtest, Columns, Contender};
/// # use superstep_engine::{Engine, table::Table};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("sales.csv");
/// let rows = "2024-05-01,9,10\n2024-05-02,8,20\n2024-05-03,8,19\n";
/// std::fs::write(&path, format!("date,price,sales\n{rows}"))?;
/// let mut columns = Columns::new(vec![1], vec![2]);
/// columns.time = Some(0);
/// let mut backtest = Backtest::new(2);
/// backtest.methods = vec![Contender::Mean];
/// let report = backtest.run(&Engine::new()?, &Table::read(&path)?, &columns)?;
/// // The third day is forecast as 15, the mean of the two before it.
/// assert_eq!(report.scores[0].rmse, 4.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Backtest {
    /// The days before a test day that are trained on.
    pub window: u32,
    /// What one example is.
    pub per: Per,
    /// The days to forecast.
    pub test_days: TestDays,
    /// The settings of `local` and `paper`. Its `method` is not used.
    pub fit: Fit,
    /// The column that tells plants or sites apart. They train one model, with this as a
    /// categorical feature.
    pub group: Option<usize>,
    /// A column of hours, from 0 to 24, to add to a time column of dates.
    pub hour: Option<usize>,
    /// Whether the hour of the day is added as a feature.
    pub hour_feature: bool,
    /// What is scored.
    pub methods: Vec<Contender>,
    /// Picks sampled test days, and the starts of k-means.
    pub seed: u64,
    /// The level of the intervals of `local`, such as 0.9, if they are to be scored.
    pub interval: Option<f64>,
}

/// What one example is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Per {
    /// A row of the table: Corizzo et al.'s single-target setting.
    #[default]
    Hour,
    /// All hours of one day of one group: their multi-target setting.
    Day,
}

const NAMES: [(Per, &str); 2] = [(Per::Hour, "hour"), (Per::Day, "day")];

impl Per {
    /// Every kind of example. `Display` gives its name, and `FromStr` reads that.
    pub const ALL: &[Self] = &[Self::Hour, Self::Day];
}

impl fmt::Display for Per {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMES[*self as usize].1)
    }
}

impl FromStr for Per {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        crate::names::parse(text, "period", &NAMES)
    }
}

/// The days to forecast.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum TestDays {
    /// Evenly spaced days of the calendar.
    Stride {
        /// The first of them, where the table's first day is 1.
        first: u32,
        /// The days from each to the next.
        step: u32,
    },
    /// Days at random, among those with a whole window before them.
    Sample {
        /// Above 0, and at most 1.
        share: f64,
    },
}

impl TestDays {
    /// The days from each test day to the next, unless another step is asked for.
    pub const DEFAULT_STEP: u32 = 20;

    /// Every `step`-th day, from the first that has a whole `window` of days before it.
    pub fn after_window(window: u32, step: u32) -> Self {
        Self::Stride { first: window.saturating_add(1), step }
    }
}

impl Default for TestDays {
    /// Those of [`Backtest::default`].
    fn default() -> Self {
        Self::after_window(DEFAULT_WINDOW, Self::DEFAULT_STEP)
    }
}

impl Default for Backtest {
    /// With a window of 60 days.
    fn default() -> Self {
        Self::new(DEFAULT_WINDOW)
    }
}

impl Backtest {
    /// Scores all methods by the hour, on every 20th day from the first after a whole window.
    pub fn new(window: u32) -> Self {
        Self {
            window,
            per: Per::Hour,
            test_days: TestDays::after_window(window, TestDays::DEFAULT_STEP),
            fit: Fit::default(),
            group: None,
            hour: None,
            hour_feature: false,
            methods: Contender::ALL.to_vec(),
            seed: 1,
            interval: None,
        }
    }

    /// The settings that decide the report.
    pub fn identity(&self) -> Identity {
        let methods: Vec<_> = self.methods.iter().map(Contender::to_string).collect();
        let identity = Identity::new("backtest")
            .with("window", &self.window)
            .with("per", &self.per.to_string())
            .with("group", &self.group)
            .with("hour", &self.hour)
            .with("hour_feature", &self.hour_feature)
            .with("methods", &methods)
            .with("seed", &self.seed)
            .with("interval", &self.interval);
        self.fit.add_to(match self.test_days {
            TestDays::Stride { first, step } => identity.with("first", &first).with("step", &step),
            TestDays::Sample { share } => identity.with("share", &share),
        })
    }

    pub(super) fn check(&self) -> Result<()> {
        let refuse = |cause: &str| Err(Error::Invalid(cause.into()));
        if self.window == 0 {
            return refuse("the window must be at least 1 day");
        }
        if self.methods.is_empty() {
            return refuse("there must be a method to test");
        }
        if let Some(level) = self.interval {
            check_level(level)?;
            if !self.methods.contains(&Contender::Local) {
                return refuse("`interval` is only for the local method");
            }
        }
        match self.test_days {
            TestDays::Stride { first, step } if first == 0 || step == 0 => {
                refuse("the first test day and the step must be at least 1")
            }
            TestDays::Sample { share } if !(share > 0.0 && share <= 1.0) => {
                refuse("the share of test days must be above 0, and at most 1")
            }
            _ => self.fit.check(),
        }
    }
}
