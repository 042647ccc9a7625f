//! Shows how a build is going: a bar on a terminal, and a line for each stage elsewhere.

use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Writes a line on standard error. Nobody may be reading it, which is no reason to stop.
pub fn notice(message: &str) {
    let _ = writeln!(io::stderr(), "spineless: {message}");
}

/// Progress through a known number of modules or packages. The bar disappears when this is dropped.
pub struct Progress(ProgressBar);

impl Progress {
    /// Starts at none of `steps`.
    pub fn new(steps: usize) -> Self {
        let style = ProgressStyle::with_template("{elapsed:>4} [{bar:30}] {pos}/{len} {prefix} {wide_msg}");
        let style = style.expect("the template is well formed").progress_chars("=> ");
        let bar = ProgressBar::new(steps as u64).with_style(style).with_finish(ProgressFinish::AndClear);
        bar.enable_steady_tick(Duration::from_secs(1));
        Self(bar)
    }

    /// Work on the exporter or a package begins.
    pub fn stage(&self, name: &str) {
        if self.0.is_hidden() {
            notice(&format!("building {name}"));
        }
        self.0.set_prefix(name.to_owned());
        self.0.set_message("");
    }

    /// Work on one of its parts begins.
    pub fn step(&self, package: &str, name: &str) {
        self.0.set_prefix(package.to_owned());
        self.0.set_message(name.to_owned());
        self.0.inc(1);
    }
}
