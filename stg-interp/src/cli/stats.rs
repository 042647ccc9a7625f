//! The runtime's counts, for people and as JSON.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use serde_json::{Map, Value, json};
use spineless_info_tables::FrameType;

use super::rts_flags::Report;
use super::{Failure, files, tell};
use crate::machine::{Machine, Stats};

/// The version of the JSON form.
const VERSION: u32 = 1;

/// Which statistics are wanted after a run.
pub struct Reporting {
    pub report: Option<Report>,
    /// Where that goes, in place of standard error.
    pub file: Option<PathBuf>,
    pub is_machine_readable: bool,
    pub json: Option<PathBuf>,
    pub counts: bool,
}

impl Reporting {
    pub fn deliver(&self, machine: &Machine, started: Instant) -> Result<(), Failure> {
        let (stats, total) = (machine.stats(), started.elapsed());
        let text = self.report.map(|report| match report {
            Report::Summary => summary(&stats, total) + "\n",
            Report::OneLine if self.is_machine_readable => pairs(&stats, total),
            Report::OneLine => one_line(&stats, total),
        });
        match (text, &self.file) {
            (Some(text), Some(file)) => files::write(file, text)?,
            (text, _) => tell(&text.unwrap_or_default()),
        }
        if self.counts {
            tell(&by_hand(&machine.counts()));
        }
        self.json.iter().try_for_each(|path| files::write(path, json(&stats, total)))
    }
}

/// What can be counted by hand.
fn by_hand(counts: &[(&str, [u64; 2])]) -> String {
    let line = |&(name, [own, printing]): &(&str, [u64; 2])| match printing {
        0 => format!("{own:>9}  {name}\n"),
        _ => format!("{own:>9}  {name}, and {printing} more to print the value of `main`\n"),
    };
    counts.iter().map(line).collect()
}

fn counts(stats: &Stats) -> Vec<(&'static str, u64)> {
    macro_rules! named {
        ($($field:ident)*) => { vec![$((stringify!($field), stats.$field)),*] };
    }
    named! {
        bytes_allocated bytes_copied peak_heap_bytes peak_live_bytes minor_collections major_collections
        collections_at_underflow collections_at_preemption selectors_evaluated cafs_collected
        stacklets_allocated underflows stack_blocks_allocated stack_blocks_freed threads_created sparks_converted
        code_vectors_compiled code_vectors_moved code_vectors_freed return_addresses_relocated
        bytecode_objects_made bytecode_objects_freed
    }
}

fn times(stats: &Stats, total: Duration) -> [(&'static str, f64); 3] {
    let mutator = total.saturating_sub(stats.gc_time + stats.compile_time);
    [("mutator", mutator), ("gc", stats.gc_time), ("compile", stats.compile_time)]
        .map(|(name, time)| (name, time.as_secs_f64()))
}

fn json(stats: &Stats, total: Duration) -> String {
    let mut all: Map<_, _> = counts(stats).into_iter().map(|(name, count)| (name.to_owned(), count.into())).collect();
    all.extend(times(stats, total).map(|(name, seconds)| (format!("{name}_seconds"), json!(seconds))));
    let frames = FrameType::ALL.map(|kind| (kind.name().to_owned(), stats.frames_scanned(kind).into()));
    all.insert("version".into(), VERSION.into());
    all.insert("frames_scanned".into(), Value::Object(frames.into_iter().collect()));
    format!("{:#}\n", Value::Object(all))
}

fn summary(stats: &Stats, total: Duration) -> String {
    let frames = FrameType::ALL.map(|kind| (format!("{} frames scanned", kind.name()), stats.frames_scanned(kind)));
    let counts = counts(stats).into_iter().map(|(name, count)| (name.replace('_', " "), count)).chain(frames);
    let mut lines: Vec<_> =
        counts.filter(|&(_, count)| count > 0).map(|(name, count)| format!("{:>17}  {name}", grouped(count))).collect();
    lines.extend(times(stats, total).map(|(name, seconds)| format!("{seconds:>15.3} s  {name}")));
    lines.join("\n")
}

fn one_line(stats: &Stats, total: Duration) -> String {
    let [(_, mutator), (_, gc), (_, compile)] = times(stats, total);
    format!(
        "<<spineless: {} bytes, {} GCs, {} max bytes residency, {}M in use, \
         {compile:.3} COMPILE, {mutator:.3} MUT, {gc:.3} GC :spineless>>\n",
        stats.bytes_allocated,
        stats.minor_collections + stats.major_collections,
        stats.peak_live_bytes,
        stats.peak_heap_bytes.div_ceil(1 << 20),
    )
}

/// The figures that GHC has too, under its names.
fn pairs(stats: &Stats, total: Duration) -> String {
    let [(_, mutator), (_, gc), _] = times(stats, total);
    let counts = [
        ("bytes allocated", stats.bytes_allocated),
        ("num_GCs", stats.minor_collections + stats.major_collections),
        ("max_bytes_used", stats.peak_live_bytes),
        ("peak_megabytes_allocated", stats.peak_heap_bytes.div_ceil(1 << 20)),
        ("allocated_bytes", stats.bytes_allocated),
        ("copied_bytes", stats.bytes_copied),
        ("major_gcs", stats.major_collections),
        ("max_live_bytes", stats.peak_live_bytes),
        ("max_mem_in_use_bytes", stats.peak_heap_bytes),
    ];
    let times = [("mut_wall_seconds", mutator), ("GC_wall_seconds", gc), ("total_wall_seconds", total.as_secs_f64())];
    let times = times.map(|(name, seconds)| (name, format!("{seconds:.6}")));
    haskell_list(counts.map(|(name, count)| (name, count.to_string())).into_iter().chain(times))
}

/// Pairs as GHC's runtime prints them, for Haskell's `read`.
pub fn haskell_list<'a>(pairs: impl IntoIterator<Item = (&'a str, String)>) -> String {
    let rows = Vec::from_iter(pairs.into_iter().map(|(name, value)| format!("({name:?}, {value:?})\n")));
    format!(" [{} ]\n", rows.join(" ,"))
}

fn grouped(count: u64) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}
