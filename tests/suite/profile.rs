//! Heap profiles: their figures through the library, and their page through the command.

use spineless::inspect::{HeapProfile, Series};
use spineless::{EngineKind, Machine, Options, SourceFile};

use crate::support::{Finish, Folder, assert_holds, engines, repository};

fn profile(engine: EngineKind, text: &str, interval: Option<u64>) -> HeapProfile {
    let mut options = Options::default().profiled(interval);
    options.engine = Some(engine);
    let mut machine = Machine::new(spineless::load(vec![SourceFile::new("a.stg", text)]).unwrap(), options).unwrap();
    machine.capture_output();
    machine.run().unwrap();
    machine.take_profile().unwrap()
}

fn peak(all: &[Series], name: &str) -> u64 {
    all.iter().find(|series| series.name == name).map_or(0, |series| *series.bytes.iter().max().unwrap())
}

fn path(profile: &HeapProfile) -> Vec<String> {
    let steps = profile.retainers.as_ref().unwrap().path.iter();
    steps.map(|step| format!("{} / {}", step.name, step.through.as_deref().unwrap_or("-"))).collect()
}

const BUILDERS: &str = r"
    data Chain = Link ptr | End; data Holder = Holder ptr ptr;
    left = \r [n:int c] case n of { 0# -> c; _ -> case -# n 1# of n -> let { d = Link c } in left n d };
    right = \r [n:int c] case n of { 0# -> c; _ -> case -# n 1# of n -> let { d = Link c } in right n d };
    churn = \r [n:int] case n of { 0# -> Unit; _ -> case left 9# End of _ -> case -# n 1# of n -> churn n };";

#[test]
fn one_constructor_is_counted_exactly_and_split_by_who_allocated_it() {
    let main = r"main = \u [] case right 3000# End of long -> case left 1000# End of short ->
        let { both = Holder short long } in case performGC void# of (# _, _ #) -> case both of Holder _ _ -> touch both;
        touch = \r [x] Unit";
    for engine in engines() {
        let profile = profile(engine, &[BUILDERS, main].concat(), Some(8));
        assert_eq!(peak(&profile.by_constructor, "Link"), 4000 * 16);
        assert_eq!([peak(&profile.by_binding, "left"), peak(&profile.by_binding, "right")], [1000 * 16, 3000 * 16]);
        let by_binding =
            (0..profile.censuses.len()).map(|time| profile.by_binding.iter().map(|it| it.bytes[time]).sum());
        assert_eq!(by_binding.collect::<Vec<u64>>(), profile.live());
    }
}

#[test]
fn the_path_leads_to_most_of_the_group_and_not_to_the_nearest_of_it() {
    let main = r"build = \u [] case right 3000# End of long -> case left 10# End of short -> Holder short long;
        grow = \r [n:int acc] case n of { 0# -> acc; _ -> case -# n 1# of n -> let { more = Just acc } in grow n more };
        main = \u [] case left 5# End of few -> case build of _ -> case grow 2900# Nothing of other ->
          case churn 500# of _ -> case length Nil of _ -> Pair3 few build other;
        data Pair3 = Pair3 ptr ptr ptr";
    for engine in engines() {
        let profile = profile(engine, &[BUILDERS, main].concat(), Some(4096));
        assert_eq!(path(&profile), ["the top-level thunk build / -", "Holder / field 2", "Link / field 1"]);
        let last = profile.retainers.unwrap().path.pop().unwrap();
        assert_eq!((last.repeats, last.reaches), (3000, 3000));
    }
}

#[test]
fn a_lazy_fold_shows_its_thunks_their_holder_and_its_stack_and_a_strict_one_shows_none() {
    for engine in engines() {
        let fold = |name| {
            profile(engine, &format!(r"main = \u [] let {{ xs = \u [] enumFromTo 1 100000 }} in {name} add 0 xs"), None)
        };
        let (lazy, strict) = (fold("foldl"), fold("foldl'"));
        assert_eq!((&*lazy.by_constructor[0].name, &*lazy.by_binding[0].name), ("thunk foldl.next", "foldl"));
        assert!(peak(&lazy.by_binding, "foldl") > 100_000 * 40 / 2);
        assert!(path(&lazy)[0].starts_with("the stack of thread 1: ") && path(&lazy)[0].ends_with("variable z"));
        let deepest = |profile: &HeapProfile| profile.stack.iter().map(|it| it.1).max().unwrap();
        assert!(deepest(&lazy) > 100_000 * 24 && deepest(&strict) < 1000);
        assert!(strict.censuses.len() > 100 && strict.live().iter().all(|&bytes| bytes < 1000));
    }
}

#[test]
fn the_collector_still_evaluates_selectors() {
    let program = r"pair = \r [a b] Pair a b;
        main = \u [] case pair 1 2 of p -> let { first = \u [] case p of Pair a _ -> a } in
          case performGC void# of (# _, _ #) -> first";
    let folder = Folder::with(&[("a.stg", program)]);
    assert_eq!(folder.run("profile a.stg -o a.html --verify --stats-json stats.json").succeeds(), "1\n");
    assert_holds(&folder.read("stats.json"), "\"selectors_evaluated\": 1,");
}

#[test]
fn a_run_that_fails_keeps_its_status_and_gets_its_page() {
    let program = r"main = \u [] let { xs = \u [] enumFrom 1 } in case length xs of n -> index xs n";
    let folder = Folder::with(&[("a.stg", program)]);
    assert_holds(&folder.run("profile a.stg -o a.html --max-heap 8m").fails(251), "heap exhausted");
    let page = folder.read("a.html");
    ["The run ended early: ", "<th scope=\"row\">Cons<", "variable xs"]
        .iter()
        .for_each(|part| assert_holds(&page, part));
}

#[test]
fn the_page_needs_nothing_else_and_the_programs_text_stays_text() {
    let program = r#"`</style><script>x</script>` = \r [n] enumFromTo 1 n;
        main = \r [s:void] let { xs = \u [] `</style><script>x</script>` 900; `<img src=x>` = \u [] length xs } in
          case reverse xs of ys -> case putStrLn "done" s of (# s, _ #) -> printInt `<img src=x>` s"#;
    // Windows has no `<` in a file's name.
    let folder = Folder::with(&[("&lt;b.stg", program)]);
    let ended = folder.run("profile &lt;b.stg -o -");
    assert_eq!(ended.stderr, "done\n900\n");
    let page = ended.succeeds();
    assert!(page.starts_with("<!doctype html>") && page.ends_with("</html>\n"));
    ["&amp;lt;b.stg", "&lt;img src=x&gt;"].iter().for_each(|part| assert_holds(&page, part));
    assert!(!["<script", "<img", "&lt;b.stg", "://", "href"].iter().any(|part| page.contains(part)), "{page}");
}

#[test]
fn a_haskell_program_prints_the_same_and_its_map_is_found() {
    let (folder, source) = (Folder::with(&[]), repository("tests/programs/bench/map_ops.hs"));
    let run = |command: &[&str]| folder.spineless(command).arg(&source).args(["--", "20000"]).end().succeeds();
    assert_eq!(run(&["profile", "-o", "a.html"]), run(&["run"]));
    let page = folder.read("a.html");
    ["<code>Data.Map.Internal.Bin</code>", "<th scope=\"row\">Data.Map.Internal.balance"]
        .iter()
        .for_each(|part| assert_holds(&page, part));
}
