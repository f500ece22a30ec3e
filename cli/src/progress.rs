//! The line on a terminal that shows a command at work.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

/// A spinner that becomes a bar once its total is known. It is erased when dropped.
pub(crate) struct Progress(ProgressBar);

impl Progress {
    pub(crate) fn new(activity: &str, visible: bool) -> Self {
        if !visible {
            return Self(ProgressBar::hidden());
        }
        let bar = ProgressBar::no_length()
            .with_style(style("{spinner} {prefix} {msg} {elapsed}"))
            .with_prefix(activity.to_owned());
        bar.enable_steady_tick(Duration::from_millis(100));
        Self(bar)
    }

    /// Another handle to the line, if it shows. Dropping either erases it.
    pub(crate) fn share(&self) -> Option<Self> {
        (!self.0.is_hidden()).then(|| Self(self.0.clone()))
    }

    /// Shows how much of a file has been read.
    pub(crate) fn bytes(&self, done: u64, total: Option<u64>) {
        match total {
            Some(total) if self.0.length() != Some(total) => {
                self.0.set_style(style(
                    "{spinner} {prefix} {wide_bar} {bytes}/{total_bytes} {elapsed}",
                ));
                self.0.set_length(total);
            }
            Some(_) => {}
            None => self.detail(indicatif::HumanBytes(done).to_string()),
        }
        self.0.set_position(done);
    }

    /// Shows how many like steps are done, and how long the rest will take.
    pub(crate) fn steps(&self, done: usize, total: usize) {
        self.0.set_length(total as u64);
        self.0.set_position(done as u64);
        let estimate = if done > 0 { ", about {eta} left" } else { "" };
        let bar = "{spinner} {prefix} {wide_bar} {pos}/{len} {elapsed}";
        self.0.set_style(style(&format!("{bar}{estimate}")));
    }

    /// Shows a few words beside the spinner.
    pub(crate) fn detail(&self, text: String) {
        self.0.set_message(text);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the templates above are valid")
}
