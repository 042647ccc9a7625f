//! Where a run's time went. See Note [Samples].

use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::Duration;

use rustc_hash::FxHashMap;
use spineless_info_tables::Site;

use super::flame;
use super::names::{Label, Names};
use super::page::{document, labelled, percent};
use crate::syntax::Span;
use crate::{Error, Machine};

const PERIOD: Duration = Duration::from_millis(2);
/// How many rows the table has on a terminal, and in the page.
const FEW_ROWS: usize = 10;
const MOST_ROWS: usize = 60;

/// A function and its line, as a flame graph names it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Call {
    pub name: String,
    pub is_own: bool,
}

#[derive(Default)]
struct Row {
    label: Label,
    /// Microseconds at the top of a stack, and anywhere in one.
    alone: u64,
    within: u64,
}

pub struct TimeProfile {
    samples: u64,
    /// The microseconds of each stack, which has its oldest call first.
    stacks: BTreeMap<Vec<Call>, u64>,
    /// The most costly first.
    rows: Vec<Row>,
}

impl Machine {
    pub(crate) fn start_time_profile(&mut self) -> Result<(), Error> {
        Ok(self.rt.start_samples(PERIOD)?)
    }

    pub(crate) fn take_time_profile(&mut self) -> Option<TimeProfile> {
        let (samples, stats, names) = (self.rt.take_samples()?, self.stats(), Names::new(&self.lowering));
        let (mut stacks, mut rows) = (BTreeMap::new(), FxHashMap::<String, Row>::default());
        let mut add = |newest_first: Vec<(Call, Label)>, time: Duration| {
            let (mut stack, time) = (Vec::new(), time.as_micros() as u64);
            for (call, label) in newest_first {
                if !stack.contains(&call) {
                    let row = rows.entry(label.name.clone()).or_insert(Row { label, ..Row::default() });
                    (row.alone, row.within) = (row.alone + if stack.is_empty() { time } else { 0 }, row.within + time);
                    stack.insert(0, call);
                }
            }
            *stacks.entry(stack).or_default() += time;
        };
        let other = |name: &str| (Call { name: name.into(), is_own: false }, Label::from(name));
        let mut known = FxHashMap::default();
        for sampled in samples.stacks() {
            let calls =
                sampled.places.iter().map(|&site| known.entry(site).or_insert_with(|| call(&names, site)).clone());
            let oldest = (sampled.is_cut || sampled.places.is_empty()).then(|| other("(older frames)"));
            add(calls.chain(oldest).collect(), sampled.time);
        }
        add(vec![other("(the collector)")], stats.gc_time);
        add(vec![other("(compiling to machine code)")], stats.compile_time);
        stacks.retain(|_, time| *time > 0);
        let mut rows: Vec<_> = rows.into_values().filter(|row| row.within > 0).collect();
        rows.sort_by(|a, b| (b.alone, b.within, &a.label.name).cmp(&(a.alone, a.within, &b.label.name)));
        Some(TimeProfile { samples: samples.count, stacks, rows })
    }
}

fn call(names: &Names<'_>, site: &Site) -> (Call, Label) {
    let (program, mut label) = (names.locator.program, names.of_code(site));
    if !program.is_haskell() && site.origin.is_none() {
        let position = program.sources.position(Span::from(site));
        label.name = format!("{} at {}:{}", label.name, position.file, position.line);
    }
    let is_own =
        if program.is_haskell() { names.locator.is_in_own_module(site) } else { program.is_own_source(site.file) };
    let name = if is_own { label.name.clone() } else { names.locator.function(site) };
    (Call { name, is_own }, label)
}

impl TimeProfile {
    fn total(&self) -> u64 {
        self.stacks.values().sum()
    }

    fn seconds(&self) -> String {
        format!("{:.2} s", self.total() as f64 / 1e6)
    }

    /// The most costly lines.
    pub fn summary(&self) -> String {
        let (total, mut text) =
            (self.total(), format!("{} samples over {}.\n  alone  with calls\n", self.samples, self.seconds()));
        for Row { label, alone, within } in self.rows.iter().take(FEW_ROWS) {
            _ = writeln!(text, "{:>7}{:>12}  {label}", percent(*alone, total), percent(*within, total));
        }
        text
    }

    /// A line for each stack: its calls from the oldest on, with `;` between them, and then its microseconds.
    pub fn folded(&self) -> String {
        let line = |(stack, time): (&Vec<Call>, &u64)| {
            let names = stack.iter().map(|call| call.name.replace(|it: char| it == ';' || it.is_control(), ","));
            format!("{} {time}\n", Vec::from_iter(names).join(";"))
        };
        self.stacks.iter().map(line).collect()
    }

    pub fn to_html(&self, title: &str, notice: Option<&str>) -> String {
        let (total, mut rows) = (self.total(), String::new());
        for Row { label, alone, within } in self.rows.iter().take(MOST_ROWS) {
            let (name, alone, within) =
                (labelled(&label.name, &label.source), percent(*alone, total), percent(*within, total));
            _ = writeln!(rows, "<tr><th scope=\"row\">{name}<td>{alone}<td>{within}");
        }
        let body = format!(
            "<section id=\"flames\" class=\"wide\">\n<h2>Flame graph</h2>\n{}\n<p>Each frame is as wide as its share of the \
             time, and lies above those that it waits for. Your own are in bold. A tail call leaves no frame, and a thunk \
             runs beneath whatever needs it.</p>\n</section>\n\
             <section id=\"lines\" class=\"wide\">\n<h2>Time by function and line</h2>\n<table>\n\
             <tr><th>Function and line<th>Alone<th>With calls\n{rows}</table>\n</section>\n",
            flame::graph(&self.stacks)
        );
        document(
            "Time profile",
            title,
            &[("time", self.seconds()), ("samples", self.samples.to_string())],
            notice,
            &body,
        )
    }
}
