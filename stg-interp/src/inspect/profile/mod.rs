//! Profiles: what the runtime has recorded, in the program's own names, and as a page.
//!
//! | File | Job |
//! |---|---|
//! | `names` | what objects, their allocators and their holders are called |
//! | `chart` | bytes over time, as SVG |
//! | `page` | the HTML |
//! | `time`, `flame` | where the time goes, as a table, as folded stacks and as a flame graph |

mod chart;
mod flame;
pub(super) mod names;
mod page;
mod time;

use rustc_hash::FxHashMap;
use spineless_info_tables::InfoTable;
use spineless_rts::profile::Census;

use self::names::{Label, Names};
use crate::{Machine, Options};

/// A run's heap and stack over time, which is counted in bytes allocated.
///
/// ```
/// use spineless::{Machine, Options, SourceFile};
///
/// let text = r"main = \u [] let { xs = \u [] enumFromTo 1 5000 } in case length xs of n -> case sum xs of s -> add n s";
/// let program = spineless::load(vec![SourceFile::new("twice.stg", text)])?;
/// let mut machine = Machine::new(program, Options::default().profiled(None))?;
/// machine.capture_output();
/// machine.run()?;
/// let profile = machine.take_profile().unwrap();
/// assert_eq!((&*profile.by_constructor[0].name, &*profile.by_binding[0].name), ("Cons", "enumFromTo"));
/// # Ok::<(), spineless::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HeapProfile {
    /// The bytes that the run allocated in all.
    pub allocated: u64,
    /// When each census was taken.
    pub censuses: Vec<u64>,
    /// The live heap by constructor, or by the name of the thunk or function. The largest over time is first.
    pub by_constructor: Vec<Series>,
    /// The same by the top-level binding whose code allocated it, or in Haskell by the line.
    pub by_binding: Vec<Series>,
    /// Times, each with the most bytes of stack that a running thread was seen to have until the next.
    pub stack: Vec<(u64, u64)>,
    /// What held the largest group when the heap was at or near its largest.
    pub retainers: Option<Retainers>,
}

/// One group of objects over time.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Series {
    /// What they are.
    pub name: String,
    /// Their size at each census.
    pub bytes: Vec<u64>,
    /// The lines of Haskell that the name mentions, each after its position.
    pub source: Vec<(String, String)>,
}

/// The path from a root to a group of objects.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Retainers {
    /// When it was found.
    pub allocated: u64,
    /// The size of the live heap then.
    pub live_bytes: u64,
    /// The group.
    pub group: String,
    /// Its size then.
    pub group_bytes: u64,
    /// How many of its objects were traced.
    pub sample: usize,
    /// The root, then what it leads through.
    pub path: Vec<Retainer>,
}

/// One step of such a path.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Retainer {
    /// What it is.
    pub name: String,
    /// Where it was written or allocated.
    pub place: Option<String>,
    /// The line of Haskell there.
    pub source: Option<String>,
    /// The variable or field that holds the next step.
    pub through: Option<String>,
    /// How many of the traced objects it leads to.
    pub reaches: usize,
    /// How often the path passes through its like.
    pub repeats: usize,
}

impl Options {
    /// Makes the machine record a [`HeapProfile`]: with a census after every `interval` bytes of allocation, or else
    /// with as many as keep the run under twice its usual time.
    #[must_use]
    pub fn profiled(self, interval: Option<u64>) -> Options {
        Options { profile: Some(interval), ..self }
    }
}

impl Machine {
    /// Ends the recording that [`Options::profiled`] asked for, and gives it.
    pub fn take_profile(&mut self) -> Option<HeapProfile> {
        let recorded = self.rt.take_profile()?;
        let names = Names::new(&self.lowering);
        Some(HeapProfile {
            allocated: self.stats().bytes_allocated,
            censuses: recorded.censuses.iter().map(|census| census.allocated).collect(),
            by_constructor: series(&recorded.censuses, |info| names.of_objects(info)),
            by_binding: series(&recorded.censuses, |info| names.of_allocator(info)),
            retainers: recorded.retention.map(|retention| names.of_retention(&retention)),
            stack: recorded.stack,
        })
    }
}

impl HeapProfile {
    /// Says in a few lines what was largest when the heap was.
    pub(crate) fn summary(&self) -> String {
        let live = self.live();
        let peak = (0..live.len()).max_by_key(|&time| live[time]);
        let largest = peak.and_then(|peak| Some((peak, self.by_binding.iter().max_by_key(|it| it.bytes[peak])?)));
        largest.map_or(String::new(), |(peak, Series { name, bytes, source })| {
            let (label, share) =
                (Label { name: name.clone(), source: source.clone() }, page::percent(bytes[peak], live[peak]));
            format!(
                "The live heap peaked at {}. The largest part, {share}, was allocated by\n{label:#}",
                size(live[peak])
            )
        })
    }
}

/// Sums the tables that have one name.
fn series(censuses: &[Census], name: impl Fn(&'static InfoTable) -> Label) -> Vec<Series> {
    let (mut by_table, mut by_name, mut all) = (FxHashMap::default(), FxHashMap::default(), Vec::new());
    for (time, census) in censuses.iter().enumerate() {
        for tally in &census.tallies {
            let index = *by_table.entry(tally.info.header()).or_insert_with(|| {
                *by_name.entry(name(tally.info)).or_insert_with_key(|Label { name, source }: &Label| {
                    all.push(Series { name: name.clone(), bytes: vec![0; censuses.len()], source: source.clone() });
                    all.len() - 1
                })
            });
            all[index].bytes[time] += tally.bytes;
        }
    }
    let starts = [0].into_iter().chain(censuses.iter().map(|census| census.allocated));
    let spans: Vec<_> = censuses.iter().zip(starts).map(|(census, start)| census.allocated - start).collect();
    all.sort_by_cached_key(|series| {
        let area: u128 =
            series.bytes.iter().zip(&spans).map(|(&bytes, &span)| u128::from(bytes) * u128::from(span)).sum();
        (std::cmp::Reverse(area), series.name.clone())
    });
    all
}

/// A number of bytes to three figures, in powers of 1000.
pub(super) fn size(bytes: u64) -> String {
    let units = [(1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB")];
    let Some((unit, name)) = units.into_iter().find(|&(unit, _)| bytes as f64 >= unit * 0.9995) else {
        return format!("{bytes} B");
    };
    let number = bytes as f64 / unit;
    let digits = format!("{number:.*}", usize::from(number < 99.95) + usize::from(number < 9.995));
    format!(
        "{} {name}",
        if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { &digits }
    )
}

#[cfg(test)]
mod tests {
    #[test]
    fn sizes_have_three_figures() {
        let sizes = [0, 999, 1000, 1234, 20_000, 99_960, 100_000, 999_700, 2_500_000_000].map(super::size);
        assert_eq!(sizes, ["0 B", "999 B", "1 kB", "1.23 kB", "20 kB", "100 kB", "100 kB", "1 MB", "2.5 GB"]);
    }
}
