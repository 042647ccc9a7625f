//! The text of a program. The value that a thread holds is always named `x`.

use std::fmt::{self, Display, Formatter};

use super::action::Action::{self, *};
use super::action::{FIRST_LETTER, MVARS, Mask, Program, SHARED_LETTERS, Source, TVARS};

/// The definitions that the text relies on.
pub const SUPPORT: &str = include_str!("support.stg");

impl Display for Program {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "main = \\r [s:void]\n  case new '{FIRST_LETTER}'# s of (# s, x #) ->")?;
        (0..MVARS).try_for_each(|mvar| writeln!(out, "  case newMVar# s of (# s, m{mvar} #) ->"))?;
        (0..TVARS).try_for_each(|tvar| writeln!(out, "  case newTVar# x s of (# s, v{tvar} #) ->"))?;
        writeln!(out, "  case newArray# 1# x s of (# s, cell #) -> case failing s of (# s, failing #) ->")?;
        SHARED_LETTERS.iter().try_for_each(|it| writeln!(out, "  case slow '{it}'# s of (# s, {it} #) ->"))?;
        writeln!(out, "  let {{ world = World m0 m1 m2 v0 v1 }} in")?;
        let main = Place { thread: 0, indent: 2 }.closure("", &self.main);
        write!(out, "  let {{ a = {main} }} in keeping world a s;")
    }
}

#[derive(Clone, Copy)]
struct Place {
    thread: usize,
    indent: usize,
}

impl Place {
    /// A function of these parameters and a token.
    fn closure(self, parameters: &str, block: &[Action]) -> String {
        let inner = Place { indent: self.indent + 2, ..self };
        let line = |text: &str| format!("\n{}{text}", " ".repeat(inner.indent));
        let lines = String::from_iter(block.iter().map(|action| line(&inner.action(action))));
        format!("\\r [{parameters}s:void]{lines}{}", line("(# s, x #)"))
    }

    /// Text that ends where the next action begins.
    fn action(self, action: &Action) -> String {
        let thread = self.thread;
        let get = |call: String| format!("case {call} s of (# s:void, x #) ->");
        let effect = |call: String| format!("case {call} s of s:void ->");
        let say = format!("case say {thread}# n s of s:void ->");
        let ask = |call: String| format!("case {call} s of (# s, n #) -> {say}");
        let attempt = |call: String| format!("case {call} s of (# s, n, x #) -> {say}");
        let with = |block: &[Action], rest: String| format!("let {{ a = {} }} in {rest}", self.closure("", block));
        let with_two = |primop, first, parameters, second| {
            let (a, b) = (self.closure("", first), self.closure(parameters, second));
            format!("let {{ a = {a}; b = {b} }} in {}", get(format!("{primop} a b")))
        };
        match action {
            Hold(Source::New(letter)) => get(format!("new '{letter}'#")),
            Hold(Source::Shared(letter)) => get(format!("hold {letter}")),
            Hold(Source::Failing) => get("hold failing".into()),
            Hold(Source::Filler(function)) => get(function.to_string()),
            Detour(function) => get(format!("{function} x")),
            Show => format!("case letter x of n:int -> {say}"),
            Throw => get("raiseIO# x".into()),

            Take(mvar) => get(format!("takeMVar# m{mvar}")),
            Read(mvar) => get(format!("readMVar# m{mvar}")),
            Put(mvar) => effect(format!("putMVar# m{mvar} x")),
            TryTake(mvar) => attempt(format!("tryTakeMVar# m{mvar}")),
            TryRead(mvar) => attempt(format!("tryReadMVar# m{mvar}")),
            TryPut(mvar) => ask(format!("tryPutMVar# m{mvar} x")),
            IsEmpty(mvar) => ask(format!("isEmptyMVar# m{mvar}")),
            ReadCell => get("readArray# cell 0#".into()),
            WriteCell => effect("writeArray# cell 0# x".into()),

            Atomically(block) => with(block, get("atomically# a".into())),
            ReadTVarNow(tvar) => get(format!("readTVarIO# v{tvar}")),
            ReadTVar(tvar) => get(format!("readTVar# v{tvar}")),
            WriteTVar(tvar) => effect(format!("writeTVar# v{tvar} x")),
            Await(tvar, remainder) => get(format!("await v{tvar} {remainder}#")),
            CatchRetry(first, second) => with_two("catchRetry#", first, "", second),
            CatchStm(body, handler) => with_two("catchSTM#", body, "x ", handler),

            &Fork(thread, ref block) => {
                let body = Place { thread, ..self }.closure(&format!("t{thread} "), block);
                format!("let {{ a = {body} }} in case fork world a s of (# s, t{thread} #) ->")
            }
            &Finalize(thread, ref block) => {
                let body = Place { thread, ..self }.closure("", block);
                format!("let {{ a = {body} }} in case finalize world a s of (# s:void, _ #) ->")
            }
            Delay => effect("delay# 1#".into()),
            Kill(target) => effect(format!("killThread# t{target} x")),
            Status(target) => ask(format!("status t{target}")),
            Catch(body, handler) => with_two("catch#", body, "x ", handler),
            Masked(Mask::Unmasked, block) => with(block, get("unmaskAsyncExceptions# a".into())),
            Masked(Mask::Interruptible, block) => with(block, get("maskAsyncExceptions# a".into())),
            Masked(Mask::Uninterruptible, block) => with(block, get("maskUninterruptible# a".into())),
            SayMask => ask("getMaskingState#".into()),
            InThunk(action) => with(std::slice::from_ref(action), get("inThunk a".into())),
            Mishandle => with(&[Throw], get("catch# a x".into())),
        }
    }
}
