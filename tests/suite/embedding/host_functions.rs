//! Rust functions that STG code calls.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use spineless::{Ending, Error, ErrorKind, Handle, Options, Style};

use super::{assert_fails, in_every_way, load};
use crate::support::assert_holds;

/// `back f x` is `f x`, and `perform` runs an action, both by way of Rust.
fn calling_back() -> Options {
    let mut options = Options::default();
    options.host.function("back", |machine, (f, x): (Handle, Handle)| machine.apply::<Handle>(&f, (x,)));
    options.host.action("perform", |machine, (action,): (Handle,)| machine.apply::<Handle>(&action, ()));
    options
}

#[test]
fn actions_run_in_order_and_functions_when_needed() {
    let text = r#"main = \r [s:void]
        let { unused = \u [] shout "never"; loud = \u [] shout "two" } in
        case note "one" s of (# s, _ #) -> case note loud s of (# s, count #) -> printInt count s"#;
    let log = Arc::new(Mutex::new(Vec::new()));
    let (mut options, shouts, notes) = (Options::default(), log.clone(), log.clone());
    options.host.function("shout", move |_, (text,): (String,)| {
        shouts.lock().unwrap().push(format!("shout {text}"));
        Ok(text.to_uppercase())
    });
    options.host.action("note", move |_, (text,): (String,)| {
        notes.lock().unwrap().push(text);
        Ok(notes.lock().unwrap().len())
    });
    in_every_way(text, &options, |machine| {
        let output = machine.capture_output();
        assert_eq!((machine.run().unwrap(), output.text()), (Ending::Finished, "3\n".into()));
        assert_eq!(std::mem::take(&mut *log.lock().unwrap()), ["one", "shout two", "TWO"]);
    });
}

const COUNT_DOWN: &str = r"
    down = \r [n] case n of I# i -> case i of { 0# -> 0; _ -> case sub n 1 of m -> case back down m of r -> add r n }";

#[test]
fn calls_nest_as_far_as_the_limit() {
    in_every_way(COUNT_DOWN, &calling_back(), |machine| {
        assert_eq!(machine.call::<i64>("down", (100,)).unwrap(), 5050);
        assert_fails(machine.call::<i64>("down", (101,)), ErrorKind::Fault, "`back`: more than 100 calls");
        assert_eq!(machine.call::<i64>("down", (3,)).unwrap(), 6);
    });
}

#[test]
fn failures_cross_the_host_in_both_directions() {
    let text = r#"
        attempt = \r [x s:void] let { force = \r [s:void] evaluate x s } in
          case try force s of (# s:void, result #) -> case result of { Left e -> case showException e of t -> (# s, t #) };
        refused = \r [s:void] let { t = \u [] refuse 1 } in attempt t s;
        mistyped = \r [s:void] let { t = \u [] refuse "1" } in attempt t s;
        passed = \r [s:void] let { t = \u [] back error "inner" } in attempt t s;
        raised = \r [s:void] let { t = \u [] raise DivideByZero } in attempt t s;
        crashed = \r [s:void] attempt crash s;
        faulted = \r [s:void] let { t = \u [] back not 1 } in attempt t s;
        knot = \u [] back id knot;
        again = \r [s:void] rerun s;
        main = Unit"#;
    let mut options = calling_back();
    options.host.function("refuse", |_, (n,): (i64,)| Err::<(), _>(Error::host(format!("no {n}"))));
    options.host.function("raise", |_, (exception,): (Handle,)| Err::<(), _>(Error::raise(exception)));
    options.host.function("crash", |_, ()| -> Result<(), Error> { std::panic::resume_unwind(Box::new("on purpose")) });
    options.host.action("rerun", |machine, ()| machine.run().map(drop));
    in_every_way(text, &options, |machine| {
        assert_fails(machine.call::<()>("crashed", ()), ErrorKind::Fault, "`crash`: it panicked: on purpose");
        assert_fails(machine.call::<()>("faulted", ()), ErrorKind::Fault, "the type `Bool`");
        assert_fails(machine.call::<()>("knot", ()), ErrorKind::Uncaught, "<<loop>>");
        assert_fails(machine.call::<()>("again", ()), ErrorKind::Uncaught, "from within a call");
        let mut caught = |name| machine.call::<String>(name, ()).unwrap();
        assert_eq!([caught("refused"), caught("passed"), caught("raised")], ["no 1", "inner", "divide by zero"]);
        assert_holds(&caught("mistyped"), "in the host function `refuse`: expected an Int");
    });
}

#[test]
fn a_handler_cannot_catch_a_timeout_from_inside_the_host() {
    let text = r"spin = \r [s:void] spin s; inner = \r [s:void] perform spin s; outer = \r [s:void] try inner s";
    let mut machine = load(text, calling_back());
    machine.set_timeout(Some(Duration::from_millis(20)));
    assert_fails(machine.call::<()>("outer", ()), ErrorKind::TimedOut, "0.02 s");
}

#[test]
fn the_main_thread_may_end_while_another_is_in_the_host() {
    let text = r#"
        race = \r [finish s:void] case newEmptyMVar s of (# s:void, begun #) -> case newEmptyMVar s of (# s:void, done #) ->
          let {
            inside = \r [s:void] case putMVar begun Unit s of (# s, _ #) -> case takeMVar done s of (# s, _ #) -> performGC s;
            child = \r [s:void] perform inside s
          } in
          case forkIO child s of (# s:void, _ #) -> case takeMVar begun s of (# s, _ #) ->
          case putMVar done Unit s of (# s, _ #) -> finish s;
        give = \r [s:void] case add 20 22 of n -> (# s, n #);
        giving = \r [s:void] race give s;
        fail = \r [s:void] error "late";
        failing = \r [s:void] race fail s"#;
    in_every_way(text, &calling_back(), |machine| {
        assert_eq!(machine.call::<i64>("giving", ()).unwrap(), 42);
        assert_fails(machine.call::<()>("failing", ()), ErrorKind::Uncaught, "late");
    });
}

#[test]
fn an_exception_for_a_thread_in_the_host_waits_until_it_returns() {
    let text = r#"
        target = \r [s:void] case myThreadId s of (# s:void, me #) ->
          let {
            killer = \r [s:void] killThread me s;
            inside = \r [s:void] case forkIO killer s of (# s:void, _ #) -> case yield s of (# s, _ #) -> putStr "inside" s
          } in case perform inside s of (# s, _ #) -> putStr "after" s"#;
    in_every_way(text, &calling_back(), |machine| {
        let output = machine.capture_output();
        assert_fails(machine.call::<()>("target", ()), ErrorKind::Uncaught, "ThreadKilled");
        assert_eq!(output.text(), "inside");
    });
}

#[test]
fn a_function_sees_its_caller_s_stack() {
    let mut options = Options::default();
    options.host.function("look", |machine, ()| Ok(machine.snapshot(Style::default()).to_string()));
    let stack: String = load(r"outer = \u [] case look of text -> id text", options).call("outer", ()).unwrap();
    assert_holds(&stack, "in a function of the host");
    assert_holds(&stack, "RET_SMALL case `look` in outer");
}

/// The first machine is dropped, with its heap and its tables, while its run is in progress.
fn replace(machine: &mut spineless::Machine) {
    let other = vec![spineless::SourceFile::new("other.stg", r"main = \u [] 1")];
    *machine = spineless::Machine::load(other, spineless::Options::default()).unwrap();
}

#[test]
fn a_machine_that_is_put_in_the_place_of_its_caller_is_not_touched() {
    struct Swapper;
    impl spineless::IntoHeap for Swapper {
        fn into_heap(self, machine: &mut spineless::Machine) -> Result<spineless::Handle, spineless::Error> {
            replace(machine);
            machine.make(1)
        }
    }
    type Request = fn(&mut spineless::Machine) -> Result<(), spineless::Error>;
    let requests: [Request; 3] = [
        |machine| machine.call::<i64>("twice", (1,)).map(drop),
        |machine| machine.call::<i64>("twice", (Swapper,)).map(drop),
        // The host is called while the exception is printed.
        |machine| machine.run().map(drop),
    ];
    for request in requests {
        let mut options = spineless::Options::default();
        options.host.function("swap", |machine, (n,): (i64,)| {
            replace(machine);
            Ok(n)
        });
        let text = r"twice = \r [n] let { m = \u [] swap n } in add m m;
                     main = \u [] let { e = \u [] swap 1 } in let { j = Just e } in raise# j";
        let mut machine = spineless::Machine::load(vec![spineless::SourceFile::new("a.stg", text)], options).unwrap();
        assert!(request(&mut machine).is_err());
        let error = machine.run().unwrap_err();
        assert_eq!(error.kind(), spineless::ErrorKind::Corrupt);
        assert!(error.to_string().contains("put in the place of another"), "{error}");
    }
}
