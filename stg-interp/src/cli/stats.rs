//! The runtime's counts, for people and as JSON.

use std::time::Duration;

use serde_json::{Map, Value, json};
use spineless_info_tables::FrameType;

use crate::machine::Stats;

/// The version of the JSON form.
const VERSION: u32 = 1;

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

pub fn json(stats: &Stats, total: Duration) -> String {
    let mut all: Map<_, _> = counts(stats).into_iter().map(|(name, count)| (name.to_owned(), count.into())).collect();
    all.extend(times(stats, total).map(|(name, seconds)| (format!("{name}_seconds"), json!(seconds))));
    let frames = FrameType::ALL.map(|kind| (kind.name().to_owned(), stats.frames_scanned(kind).into()));
    all.insert("version".into(), VERSION.into());
    all.insert("frames_scanned".into(), Value::Object(frames.into_iter().collect()));
    format!("{:#}\n", Value::Object(all))
}

pub fn summary(stats: &Stats, total: Duration) -> String {
    let frames = FrameType::ALL.map(|kind| (format!("{} frames scanned", kind.name()), stats.frames_scanned(kind)));
    let counts = counts(stats).into_iter().map(|(name, count)| (name.replace('_', " "), count)).chain(frames);
    let mut lines: Vec<_> =
        counts.filter(|&(_, count)| count > 0).map(|(name, count)| format!("{:>17}  {name}", grouped(count))).collect();
    lines.extend(times(stats, total).map(|(name, seconds)| format!("{seconds:>15.3} s  {name}")));
    lines.join("\n")
}

fn grouped(count: u64) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}
