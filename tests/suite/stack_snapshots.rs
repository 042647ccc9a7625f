//! Snapshots of running programs, through the library.

use std::fmt::Write;

use spineless::inspect::{FrameType, Layout, Scope, SlotKind};
use spineless::{At, ErrorKind, Options, Probe, Program, Snapshot, SourceFile, Style};

fn program(text: &str) -> Program {
    spineless::load(vec![SourceFile::new("a.stg", text)]).unwrap()
}

fn at(text: &str) -> At {
    text.parse().unwrap()
}

fn engines() -> impl Iterator<Item = Options> {
    let on = |engine| {
        let mut options = Options::default();
        options.engine = Some(engine);
        options
    };
    crate::support::engines().map(on)
}

/// The snapshot, which must be the same on each engine and after an edit elsewhere.
fn stable(text: &str, at: &At, set: impl Fn(&mut Options)) -> Snapshot {
    let edited = format!(
        "-- New.\ndata Unused = Unused ptr;\nunused = \\r [x] case reverse \"new\" of y -> Unused y;\n\n{text}"
    );
    let take = |(mut options, text): (Options, &str)| {
        set(&mut options);
        options.config.verify = true;
        Probe::new(program(text), options, at.clone()).unwrap().reach().unwrap().snapshot(Style::default())
    };
    let mut all = engines().flat_map(|options| [(options.clone(), text), (options, &edited)]).map(take);
    let first = all.next().unwrap();
    all.for_each(|other| assert_eq!(other.to_string(), first.to_string()));
    first
}

/// A frame of `count` live words, of which every third is raw, under a `case` of a small type.
fn with_live_words(count: usize) -> String {
    let value = |n: usize| if n % 3 == 1 { format!("{n}#") } else { n.to_string() };
    let names: String = (0..count).map(|n| format!(" v{n}")).collect();
    let reps: String = (0..count).map(|n| if n % 3 == 1 { " int" } else { " ptr" }).collect();
    let values: String = (0..count).map(|n| format!(" {}", value(n))).collect();
    format!(
        r"data All = All{reps}; all' = All{values}; here = \r [x] True;
        hold = \r [x] case x of All{names} -> case here Unit of {{ False -> x'; True -> All{names} }}; x' = Unit;
        main = \s [] hold all'"
    )
}

const EVERY_FRAME: &str = r#"
    here = \r [x] label "inside" not x;
    first = \r [s:void] let { t = \u [] here False } in case t of { False -> retry s; True -> (# s, t #) };
    choice = \r [s:void] orElse first retry s;
    ignore = \r [e s:void] (# s, e #);
    guarded = \r [s:void] catchSTM choice ignore s;
    transaction = \r [s:void] atomically guarded s;
    main = \r [s:void] catch transaction ignore s"#;

const SUM: &str = r"
    total = \r [list] case list of { Nil -> 0#; Cons x rest -> case total rest of n -> case x of I# m -> +# m n };
    main = \u [] case enumFromTo 1 300 of list -> case total list of n -> I# n";

fn in_prompt_code() -> Snapshot {
    let take = |options| {
        let text = SourceFile::new("<eval>", "case add 1 2 of n -> case here False of b -> Pair n b");
        let (program, _) = spineless::internal::extend(&program(EVERY_FRAME), text).unwrap();
        Probe::new(program, options, at("here")).unwrap().reach().unwrap().snapshot(Style::default())
    };
    let mut all: Vec<_> = engines().map(take).collect();
    all.dedup();
    assert_eq!(all.len(), 1);
    all.remove(0)
}

#[test]
fn every_type_of_frame() {
    let vectored = |options: &mut Options| options.config.vectored_returns = true;
    let all = [
        ("runtime_frames", stable(EVERY_FRAME, &at("here"), |_| {})),
        ("a_label_and_a_return_vector", stable(EVERY_FRAME, &at("inside"), vectored)),
        ("a_big_frame_with_a_return_vector", stable(&with_live_words(59), &at("here"), vectored)),
        ("across_stacklets", stable(SUM, &at("total:70"), |options| options.config.stacklet = 1024)),
        ("prompt_code", in_prompt_code()),
        ("folded", stable(SUM, &at("total:300"), |_| {})),
    ];
    let big = stable(&with_live_words(59), &at("here"), |_| {});
    let frames = all.iter().map(|(_, snapshot)| snapshot).chain([&big]).flat_map(|it| &it.threads[0].frames);
    let missing: Vec<_> = FrameType::ALL.into_iter().filter(|&kind| frames.clone().all(|it| it.kind != kind)).collect();
    assert_eq!(missing, []);
    for (name, snapshot) in &all {
        insta::assert_snapshot!(*name, snapshot);
    }
}

#[test]
fn frames_of_each_telling_size() {
    for count in [0, 1, 57, 58, 59, 64, 65, 129] {
        let frame = stable(&with_live_words(count), &at("here"), |_| {}).threads.remove(0).frames.remove(1);
        assert_eq!(frame.kind, if count <= 58 { FrameType::RetSmall } else { FrameType::RetBig });
        let expected = (0..count).rev().map(|n| (format!("v{n}"), n % 3 != 1));
        assert!(frame.slots.iter().map(|slot| (slot.name.clone(), slot.pointer)).eq(expected));
        insta::assert_snapshot!(format!("{count}_live_words"), frame);
    }
}

#[test]
fn a_slot_is_stubbed_and_then_taken_again() {
    let text = r"
        here = \r [x] x;
        f = \r [a b] case here 1 of _ -> case a of _ -> case here 2 of c -> case here 3 of _ -> Pair b c;
        main = \s [] f 10 20";
    let frames =
        ["here:1", "here:2", "here:3"].map(|place| stable(text, &at(place), |_| {}).threads[0].frames[1].clone());
    let slot = &frames[1].slots[1];
    assert_eq!((&*slot.name, slot.kind, slot.pointer, &slot.value), ("a", SlotKind::Stubbed, false, &None));
    insta::assert_snapshot!(frames.map(|frame| frame.to_string()).concat());
}

#[test]
fn code_moves_and_offsets_stay() {
    for options in engines() {
        let mut probe = Probe::new(program(SUM), options, at("total:3")).unwrap();
        let (machine, style) = (probe.reach().unwrap(), Style::default().addresses(true));
        let (before, plain) = (machine.snapshot(style), machine.snapshot(Style::default()));
        machine.collect().unwrap();
        let (after, mut report) = (machine.snapshot(style), String::new());
        assert_eq!(machine.snapshot(Style::default()), plain);
        for (old, new) in before.threads[0].frames.iter().zip(&after.threads[0].frames) {
            let (kind, old, new) = (old.kind.name(), &old.return_address, &new.return_address);
            let compare = |is_same| if is_same { "same" } else { "other" };
            let offset = if old.offset.is_some() { compare(old.offset == new.offset) } else { "no" };
            let code = old.code.as_deref().unwrap_or("the runtime");
            writeln!(report, "{kind} in {code}: {offset} offset, {} address", compare(old.address == new.address))
                .unwrap();
        }
        insta::allow_duplicates!(insta::assert_snapshot!(format!("{plain}\nafter a collection:\n{report}")));
        let output = machine.capture_output();
        machine.run().unwrap();
        assert_eq!(output.text(), "45150\n");
    }
}

#[test]
fn at_a_collection_and_at_an_exception() {
    let text = r#"
        fail = \r [s:void] case performGC s of (# s, _ #) -> error "oops";
        main = \r [s:void] case try fail s of (# s:void, first #) -> case try fail s of (# s:void, _ #) -> (# s, first #)"#;
    insta::assert_snapshot!("second_collection", stable(text, &At::Collection(2), |_| {}));
    insta::assert_snapshot!("second_exception", stable(text, &At::Exception(2), |_| {}));
}

#[test]
fn every_thread_is_shown() {
    let text = r"
        here = \r [s:void] (# s, Unit #);
        main = \r [s:void] case newEmptyMVar s of (# s:void, var #) ->
          let { take' = \r [s:void] takeMVar var s; waiter = \r [s:void] mask take' s; last' = \r [s:void] here s } in
          case forkIO waiter s of (# s:void, _ #) -> case forkIO last' s of (# s:void, _ #) ->
          case threadDelay 1000000 s of (# s, _ #) -> putMVar var Unit s";
    insta::assert_snapshot!(stable(text, &at("here"), |_| {}));
}

#[test]
fn values_are_shown_short_and_unforced() {
    let text = r#"
        data Tree = Leaf | Node ptr double ptr;
        ones = Cons 1 ones; tree = Node tree 1.5## tree;
        here = \r [a b c d e f g h i j:char k:float] a;
        main = \r [s:void] case newRef -3 s of (# s:void, ref #) -> case newByteArray# 5# s of (# s, bytes #) ->
          let { text = \u [] append "a \"b\"" undefined; lazy = \u [] undefined; short = Cons lazy Nil } in
          case index text 4 of _ -> case add 1 of partial ->
          here ones tree text lazy short ref bytes partial here 'λ'# 0.5#"#;
    insta::assert_snapshot!(stable(text, &at("here"), |_| {}).threads[0].frames[0]);
}

#[test]
fn a_probe_goes_on_to_each_later_occurrence() {
    let text = r#"
        fail = \r [s:void] label "mark" case performGC s of (# s, _ #) -> error "oops";
        loop = \r [n:int s:void] case try fail s of (# s:void, _ #) ->
          case n of { 4# -> (# s, Unit #); _ -> case +# n 1# of m -> loop m s };
        main = \r [s:void] loop 1# s"#;
    let with_count: [fn(u64) -> At; 4] =
        [|n| At::Name("fail".into(), n), |n| At::Name("mark".into(), n), At::Collection, At::Exception];
    for (options, at) in engines().flat_map(|options| with_count.map(|at| (options.clone(), at))) {
        let mut probe = Probe::new(program(text), options, at(2)).unwrap();
        for count in 2..=4 {
            assert_eq!(
                probe.reach().unwrap().snapshot(Style::default()),
                stable(text, &at(count), |_| {}),
                "{}",
                at(count)
            );
        }
        let error = probe.reach().map(drop).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::NeverReached);
        crate::support::assert_holds(error.message(), "the last was number 4");
    }
}

#[test]
fn a_layout_says_what_a_stack_does() {
    let text = r#"
        data Point = Point int ptr double;
        scale = \r [k:int p] case p of Point x name y ->
          let { label' = \u [] case showInt name of digits -> case I# k of n -> append digits "!" } in Point x label' y;
        main = \u [] let { p = Point 1# 2 3.0## } in case scale 4# p of Point _ name _ -> name"#;
    let layouts: Vec<_> =
        engines().map(|it| Layout::of(program(text), it, &Scope::Own, Style::default()).unwrap()).collect();
    assert!(layouts.iter().all(|layout| *layout == layouts[0]));
    insta::assert_snapshot!(layouts[0]);

    let frames = spineless::stack(text, "showInt").unwrap().threads.remove(0).frames;
    let compiled: Vec<_> = frames.iter().filter(|frame| frame.return_address.code.is_some()).collect();
    assert_eq!(compiled.len(), 3);
    for frame in compiled {
        let closure =
            layouts[0].closures.iter().find(|it| Some(&it.name) == frame.return_address.code.as_ref()).unwrap();
        let point = &closure.return_points[frame.return_address.point.unwrap() - 1];
        assert_eq!(
            (point.kind, &point.origin, &point.bitmap, &point.srt),
            (frame.kind, &frame.origin, &frame.bitmap, &frame.srt)
        );
    }
}
