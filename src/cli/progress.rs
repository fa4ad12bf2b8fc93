//! The progress bar of a long run.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::runtime::limits::Limits;

pub(super) struct Progress(ProgressBar);

impl Progress {
    pub fn new() -> Self {
        Self(ProgressBar::no_length())
    }

    /// The bar is of the properties `settled` among all if there are several, or else of the time
    /// allowed. Other work has no known end.
    pub fn show(&self, elapsed: Duration, settled: Option<(usize, usize)>, limits: &Limits) {
        let (template, done, whole) = match (settled, limits.time_left()) {
            (Some((done, whole)), _) if whole > 1 => {
                ("{prefix} [{bar:20}] {pos}/{len} {wide_msg}", done as u64, whole as u64)
            }
            (_, Some(left)) => (
                "{prefix} [{bar:20}] {wide_msg}",
                elapsed.as_millis() as u64,
                (elapsed + left).as_millis() as u64,
            ),
            _ => ("{prefix} {spinner} {wide_msg}", 0, 1),
        };
        self.0.set_style(
            ProgressStyle::with_template(template).expect("a valid template").progress_chars("=> "),
        );
        self.0.update(|state| {
            state.set_len(whole);
            state.set_pos(done);
        });
        self.0.set_prefix(format!("{} s", elapsed.as_secs()));
        self.0.set_message(limits.activity());
    }

    /// Takes the bar away while something is printed.
    pub fn around(&self, print: impl FnOnce()) {
        self.0.suspend(print);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
