//! The line on a terminal that shows a command at work.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanDuration, ProgressBar, ProgressStyle};

const SPINNER: &str = "{spinner} {prefix} {msg} {elapsed}";

/// A stage that is over sooner gets no bar, which would only flicker.
const PATIENCE: Duration = Duration::from_millis(500);

/// A spinner that is a bar, with an estimate, during each long stage. It is erased when dropped.
pub(crate) struct Progress {
    bar: ProgressBar,
    stage_start: Arc<Mutex<Instant>>,
}

impl Progress {
    pub(crate) fn new(activity: &str, visible: bool) -> Self {
        let bar = if visible { ProgressBar::no_length() } else { ProgressBar::hidden() };
        let bar = bar.with_style(style(SPINNER)).with_prefix(activity.to_owned());
        if visible {
            bar.enable_steady_tick(Duration::from_millis(100));
        }
        Self { bar, stage_start: Arc::new(Mutex::new(Instant::now())) }
    }

    /// Another handle to the line, if it shows. Dropping either erases it.
    pub(crate) fn share(&self) -> Option<Self> {
        (!self.bar.is_hidden())
            .then(|| Self { bar: self.bar.clone(), stage_start: self.stage_start.clone() })
    }

    /// Shows how much of a file has been read.
    pub(crate) fn bytes(&self, done: u64, total: Option<u64>) {
        self.detail(HumanBytes(done).to_string());
        if let Some(total) = total {
            self.stage(done, total);
        }
    }

    /// Shows how many of a stage's like pieces are done, and how long the rest will take.
    pub(crate) fn stage(&self, done: u64, total: u64) {
        if self.bar.is_hidden() {
            return;
        }
        let mut start = self.stage_start.lock().unwrap_or_else(PoisonError::into_inner);
        if done == 0 || done >= total {
            *start = Instant::now();
            self.bar.set_style(style(SPINNER));
        } else if start.elapsed() > PATIENCE {
            let left = start.elapsed().as_secs_f64() * (total - done) as f64 / done as f64;
            let left = HumanDuration(Duration::from_secs_f64(left.min(1e12)));
            let bar = "{spinner} {prefix} {msg} {wide_bar} {percent}% {elapsed}";
            self.bar.set_style(style(&format!("{bar}, about {left:#} left in this stage")));
            self.bar.set_length(total);
            self.bar.set_position(done);
        }
    }

    /// Shows a few words beside the spinner.
    pub(crate) fn detail(&self, text: String) {
        self.bar.set_message(text);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the templates above are valid")
}
