//! Markdown tables, printed a row at a time as the measurements arrive.

use anyhow::Result;

/// A table whose head has been printed.
pub struct Table {
    headings: &'static [&'static str],
    /// How many rows could not be measured.
    pub failures: usize,
}

const NAME_WIDTH: usize = 26;
const LEAST_WIDTH: usize = 8;

impl Table {
    /// Prints the title and the head. The first column holds names, and the others figures.
    pub fn new(title: &str, headings: &'static [&'static str]) -> Table {
        let table = Table { headings, failures: 0 };
        println!("\n## {title}\n");
        table.print(headings[0], &headings[1..]);
        let rules = headings[1..].iter().map(|heading| "-".repeat(heading.len().max(LEAST_WIDTH) - 1) + ":");
        table.print(&"-".repeat(NAME_WIDTH), &rules.collect::<Vec<_>>());
        table
    }

    /// Prints a row. Missing cells at its end are left blank.
    pub fn print(&self, name: &str, cells: &[impl AsRef<str>]) {
        print!("| {name:NAME_WIDTH$} |");
        for (column, heading) in self.headings[1..].iter().enumerate() {
            let width = heading.len().max(LEAST_WIDTH);
            print!(" {:>width$} |", cells.get(column).map_or("", AsRef::as_ref));
        }
        println!();
    }

    /// Measures and prints a row. A failure is reported, and does not stop the rows after it.
    pub fn row(&mut self, name: &str, measure: impl FnOnce() -> Result<Vec<String>>) {
        let cells = measure().unwrap_or_else(|error| {
            eprintln!("{name}: {error:#}");
            self.failures += 1;
            vec!["FAILED".into()]
        });
        self.print(name, &cells);
    }

    /// Prints the geometric mean and the worst of some columns of ratios. They would flatter a table with failures in
    /// it, so it gets none.
    pub fn summarise(&self, columns: &[(&str, &[f64])]) {
        if self.failures > 0 {
            return;
        }
        let summarise = |name, summary: fn(&[f64]) -> f64| {
            let cell =
                |heading| columns.iter().find(|column| column.0 == heading).map(|column| ratio(summary(column.1)));
            let cells: Vec<_> = self.headings[1..].iter().map(|&heading| cell(heading).unwrap_or_default()).collect();
            self.print(name, &cells);
        };
        summarise("**geometric mean**", |ratios| {
            (ratios.iter().map(|r| r.ln()).sum::<f64>() / ratios.len() as f64).exp()
        });
        summarise("**worst**", |ratios| ratios.iter().copied().fold(0.0, f64::max));
    }
}

/// A time in seconds.
pub fn seconds(seconds: f64) -> String {
    format!("{seconds:.3}")
}

/// A size in megabytes of 2^20 bytes.
pub fn megabytes(bytes: f64) -> String {
    format!("{:.1}", bytes / f64::from(1 << 20))
}

/// A ratio.
pub fn ratio(ratio: f64) -> String {
    format!("{ratio:.2}")
}
