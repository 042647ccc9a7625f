//! Hosts one machine from several OS threads.
//!
//! Each worker has the STG program count the primes in its own range. All share one lazy list of primes, so each prime
//! is found once, by whichever thread needs it first. The program reports back through a Rust function.

use std::sync::{Mutex, MutexGuard, mpsc};
use std::time::Duration;

use spineless::{Error, Handle, Machine, Options, SourceFile};

const PROGRAM: &str = r"
    primes = \u [] let { odd' = \u [] case iterate next 3 of all -> filter isPrime all } in Cons 2 odd';
    next = \r [n] add n 2;

    isPrime = \r [n]
      let {
        isSmall = \r [p] case mul p p of square -> le square n;
        isNoFactor = \r [p] case rem n p of left -> ne left 0
      } in case takeWhile isSmall primes of small -> all isNoFactor small;

    between = \r [low high list]
      let { isBelow = \r [p] lt p low; isWithin = \r [p] lt p high } in
      case dropWhile isBelow list of rest -> takeWhile isWithin rest;

    survey = \r [low high list s:void]
      case between low high list of found ->
      case length found of count ->
      case report low count s of (# s, _ #) -> (# s, found #)";

const WORKERS: i64 = 4;
const RANGE: i64 = 10_000;

fn lock(machine: &Mutex<Machine>) -> MutexGuard<'_, Machine> {
    machine.lock().expect("no worker panics")
}

/// For each range: where it starts, how many primes it has, and the largest.
fn survey() -> Result<Vec<(i64, usize, i64)>, Error> {
    let (sender, reports) = mpsc::channel();
    let mut options = Options::default();
    options.config.timeout = Some(Duration::from_secs(60));
    options.config.nursery = 64 << 10;
    options.host.action("report", move |_, report: (i64, usize)| sender.send(report).map_err(Error::host));
    let mut machine = Machine::load(vec![SourceFile::new("primes.stg", PROGRAM)], options)?;
    let primes = machine.global("primes")?;
    let machine = Mutex::new(machine);

    let work = |low: i64| {
        let found: Handle = lock(&machine).call("survey", (low, low + RANGE, &primes))?;
        // Other threads may collect before this one has the lock again. The handle follows the list as it moves.
        let found: Vec<i64> = lock(&machine).read(&found)?;
        found.last().copied().ok_or_else(|| Error::host("a range has no primes"))
    };
    let largest = std::thread::scope(|scope| {
        let workers: Vec<_> = (0..WORKERS).map(|index| scope.spawn(move || work(index * RANGE))).collect();
        workers.into_iter().map(|worker| worker.join().expect("no worker panics")).collect::<Result<Vec<_>, _>>()
    })?;

    let mut reports: Vec<_> = reports.try_iter().collect();
    reports.sort_unstable();
    Ok(reports.into_iter().zip(largest).map(|((low, count), largest)| (low, count, largest)).collect())
}

fn main() -> Result<(), Error> {
    for (low, count, largest) in survey()? {
        println!("from {low}: {count} primes, up to {largest}");
    }
    Ok(())
}

#[test]
fn each_thread_finds_its_primes() {
    let expected = [(0, 1229, 9973), (10_000, 1033, 19_997), (20_000, 983, 29_989), (30_000, 958, 39_989)];
    assert_eq!(survey().unwrap(), expected);
}
