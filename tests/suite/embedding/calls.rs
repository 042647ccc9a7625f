//! Calls from Rust, values, limits and errors.

use std::time::Duration;

use spineless::{Ending, ErrorKind, Handle, Machine, Options, SourceFile};

use super::{assert_fails, in_every_way, load};

const PROGRAM: &str = r#"
    data Tree = Leaf | Node ptr int !ptr;
    same = \r [x] x;
    first = \r [x y] x;
    adder = \r [x] let { plus = \r [y] add x y } in plus;
    mix = \r [n:int x:double c:char f:float] case int2Double# n of m -> case *## m x of y -> (# y, c, f #);
    total = \r [tree] case tree of { Leaf -> 0#; Node l n r -> case total l of a -> case total r of b -> case +# a b of c -> +# c n };
    greet = \r [name s:void] case putStr "hello " s of (# s, _ #) -> putStrLn name s;
    greeter = \r [name] greet name;
    fresh = \r [s:void] newRef 0 s;
    bump = \r [ref s:void] case readRef ref s of (# s:void, n #) -> case add n 1 of m -> case writeRef ref m s of (# s, _ #) -> (# s, m #);
    naturals = \u [] enumFrom 0;
    ones = Cons 1 ones;
    some = \r [n list] take n list;
    half = \r [n] let { t = \u [] div n 0 } in Pair n t;
    forever' = \r [x] forever' x;
    deep = \r [n] case deep n of m -> add m 1;
    delayed = \r [f x] let { t = \u [] case f x of y -> add y 1 } in Just t;
    quit = \r [s:void] exitWith 3 s;
    stuck = \r [var s:void] takeMVar var s;
    empty = \r [s:void] newEmptyMVar s;
    main = \u [] add 1 2"#;

fn everywhere(test: impl Fn(&mut Machine)) {
    in_every_way(PROGRAM, &Options::default(), test);
}

#[test]
fn values_come_back_as_they_went_in() {
    type Mixed = Vec<(Option<String>, (bool, (char, f64)))>;
    let mixed: Mixed = vec![(Some("λx".into()), (true, ('é', -0.5))), (None, (false, ('\0', f64::INFINITY)))];
    let test = |machine: &mut Machine| {
        assert_eq!(machine.call::<Mixed>("same", (mixed.clone(),)).unwrap(), mixed);
        assert_eq!(machine.call::<i64>("same", (i64::MIN,)).unwrap(), i64::MIN);
    };
    everywhere(test);
    // This program has none of those types.
    in_every_way(r"same = \r [x] x", &Options::default(), test);
}

#[test]
fn arguments_may_be_unboxed_too_few_or_too_many() {
    everywhere(|machine| {
        assert_eq!(machine.call::<(f64, char, f64)>("mix", (3, 0.5, 'x', 0.25)).unwrap(), (1.5, 'x', 0.25));
        assert_eq!(machine.call::<i64>("adder", (1, 2)).unwrap(), 3);
        let partial: Handle = machine.call("mix", (4, 0.5)).unwrap();
        machine.collect().unwrap();
        assert_eq!(machine.apply::<(f64, char, f64)>(&partial, ('y', 1.0)).unwrap(), (2.0, 'y', 1.0));
    });
}

#[test]
fn constructors_are_built_and_opened() {
    everywhere(|machine| {
        let leaf = machine.construct("Leaf", ()).unwrap();
        let inner = machine.construct("Node", (&leaf, 2, &leaf)).unwrap();
        let tree = machine.construct("Node", (&leaf, 40, inner)).unwrap();
        assert_eq!(machine.call::<i64>("total", (&tree,)).unwrap(), 42);
        let (name, fields) = machine.open(&tree).unwrap();
        assert_eq!((&*name, fields.len(), machine.read::<i64>(&fields[1]).unwrap()), ("Node", 3, 40));

        let (_, failing): (i64, Handle) = machine.call("half", (1,)).unwrap();
        machine.construct("Node", (&failing, 0, &leaf)).unwrap();
        assert_fails(machine.construct("Node", (&leaf, 0, &failing)), ErrorKind::Uncaught, "DivideByZero");
    });
}

#[test]
fn actions_are_performed_and_state_lasts_between_calls() {
    everywhere(|machine| {
        let output = machine.capture_output();
        machine.call::<()>("greet", ("you",)).unwrap();
        assert_eq!(output.take(), "hello you\n");
        machine.call::<()>("greeter", ("again",)).unwrap();
        assert_eq!(output.take(), "hello again\n");
        let counter: Handle = machine.call("fresh", ()).unwrap();
        assert_eq!([(); 3].map(|()| machine.call::<i64>("bump", (&counter,)).unwrap()), [1, 2, 3]);
        assert_eq!((machine.run().unwrap(), output.text()), (Ending::Finished, "3\n".into()));
        assert_eq!(machine.call::<i64>("bump", (&counter,)).unwrap(), 4);
    });
}

#[test]
fn only_what_is_read_is_forced() {
    everywhere(|machine| {
        let naturals = machine.global("naturals").unwrap();
        assert_eq!(machine.call::<Vec<i64>>("some", (3, naturals)).unwrap(), [0, 1, 2]);
        let (whole, half): (i64, Handle) = machine.call("half", (8,)).unwrap();
        let error = machine.force(&half).unwrap_err();
        assert_eq!((whole, &*machine.open(error.exception().unwrap()).unwrap().0), (8, "DivideByZero"));
    });
}

#[test]
fn misuse_is_an_error_and_the_machine_goes_on() {
    everywhere(|machine| {
        assert_fails(machine.call::<()>("sane", ()), ErrorKind::Refused, "did you mean `same`?");
        assert_fails(
            machine.call::<String>("same", (1,)),
            ErrorKind::Type,
            "expected a list, but found the constructor `I#`",
        );
        assert_fails(machine.call::<()>("same", (1, 2)), ErrorKind::Type, "too many arguments");
        assert_fails(machine.call::<()>("mix", ("3", 0.5, 'x', 0.25)), ErrorKind::Type, "expected an Int");
        assert_fails(machine.call::<usize>("same", (-1,)), ErrorKind::Type, "-1 does not fit");
        assert_fails(machine.construct("Node", (1,)), ErrorKind::Type, "has 3 fields");
        assert_fails(
            machine.call::<i64>("total", ("text",)),
            ErrorKind::Fault,
            "a.stg:7:23: expected a value of the type `Tree`",
        );
        assert_fails(machine.call::<()>("quit", ()), ErrorKind::Exited(3), "status 3");
        let foreign = load("", Options::default()).make(1).unwrap();
        assert_fails(machine.call::<i64>("same", (foreign,)), ErrorKind::Refused, "another machine");
        let variable: Handle = machine.call("empty", ()).unwrap();
        assert_fails(machine.call::<()>("stuck", (&variable,)), ErrorKind::Deadlock, "deadlock");
        assert_eq!(machine.call::<i64>("first", (1, 2)).unwrap(), 1);
    });
    let wrong = Machine::load(vec![SourceFile::new("a.stg", "x = \\u [] y")], Options::default());
    assert_fails(wrong.map(drop), ErrorKind::Source, "a.stg:1:11");
    let unchecked = Machine::load(vec![SourceFile::new("a.stg", "unchecked")], Options::default());
    assert_fails(unchecked.map(drop), ErrorKind::Refused, "`unchecked`");
}

#[test]
fn a_thunk_that_a_fault_cut_off_is_never_resumed() {
    everywhere(|machine| {
        let total = machine.global("total").unwrap();
        let thunk = machine.call::<Option<Handle>>("delayed", (total, 1)).unwrap().unwrap();
        assert_fails(machine.force(&thunk), ErrorKind::Fault, "the type `Tree`");
        machine.collect().unwrap();
        assert_fails(machine.force(&thunk), ErrorKind::Fault, "an earlier fault");
    });
}

#[test]
fn a_program_cannot_free_a_handle() {
    let text = r"free = \r [n:addr s:void] case freeStablePtr# n s of s -> (# s, Unit #)";
    let mut machine = load(text, Options::default());
    let handle = machine.make(7).unwrap();
    (1..8).for_each(|number| assert_fails(machine.call::<()>("free", (number,)), ErrorKind::Fault, "never was one"));
    assert_eq!(machine.read::<i64>(&handle).unwrap(), 7);
}

#[test]
fn each_limit_ends_one_request() {
    let mut options = Options::default();
    (options.config.max_heap, options.config.max_stack) = (4 << 20, 64 << 10);
    let mut machine = load(PROGRAM, options);
    assert_fails(machine.call::<()>("deep", (1,)), ErrorKind::StackOverflow, "65536 bytes");
    assert_fails(machine.call::<Vec<i64>>("naturals", ()), ErrorKind::HeapExhausted, "4194304 bytes");
    assert_fails(machine.call::<Vec<i64>>("ones", ()), ErrorKind::HeapExhausted, "4194304 bytes");
    assert_fails(machine.make(vec![0; 1 << 20]), ErrorKind::HeapExhausted, "4194304 bytes");
    machine.set_timeout(Some(Duration::from_millis(20)));
    assert_fails(machine.call::<()>("forever'", (1,)), ErrorKind::TimedOut, "0.02 s");
    machine.set_timeout(None);
    assert_eq!(machine.call::<Vec<i64>>("same", (vec![5; 30_000],)).unwrap(), [5; 30_000]);
}

#[test]
fn another_thread_interrupts_a_call() {
    for (name, arguments) in [("forever'", 1), ("ones", 0)] {
        let mut machine = load(PROGRAM, Options::default());
        let (interrupter, one) = (machine.interrupter(), [machine.make(1).unwrap()]);
        let other = std::thread::spawn(move || interrupter.interrupt());
        assert_fails(machine.call::<Vec<i64>>(name, &one[..arguments]), ErrorKind::Interrupted, "interrupted");
        other.join().unwrap();
        assert_eq!(machine.call::<i64>("adder", (1, 2)).unwrap(), 3);
    }
}
