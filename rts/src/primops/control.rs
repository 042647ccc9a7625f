//! Exceptions, threads, the stack and the console.

use spineless_info_tables::ClosureType::Tso;

use super::Meaning::{Control, Leaf, Lowered as InPlace, Pure};
use super::{Lowered, Meaning, NO_EFFECT, Primop, Words, give, object, size};
use crate::heap::Closure;
use crate::heap::objects::tso;
use crate::platform::Interest;
use crate::stack::Stub;
use crate::threads::{Mask, State, ThreadId};
use crate::{Address, Collection, Next, Outcome, Runtime, Trouble};

const ZERO: Meaning = Pure(|words| {
    words[0] = 0;
    Ok(())
});

pub(super) static CONTROL: &[Primop] = table! {
    "seq#" (Ptr, Void) -> [Void, Ptr] = InPlace(Lowered::Seq);
    "dataToTag#" (Ptr) -> Int = InPlace(Lowered::DataToTag);
    "withStackBytes#" (Int, Ptr, Void) -> _ = Control(with_stack_bytes);
    "collect#" (Int, Void) -> [Void] =
        Control(|rt| Ok(collect(rt, if rt.cap.register(0) == 0 { Collection::Minor } else { Collection::Major })));

    "catch#" (Ptr, Ptr, Void) -> _ = Control(|rt| Ok(rt.catch(rt.cap.pointer(0), rt.cap.pointer(1))));
    "raise#" (Ptr) -> _ = Control(raise);
    "raiseIO#" (Ptr, Void) -> _ = Control(raise);
    "maskAsyncExceptions#" (Ptr, Void) -> _ = Control(|rt| Ok(rt.with_mask(Mask::Interruptible, rt.cap.pointer(0))));
    "maskUninterruptible#" (Ptr, Void) -> _ = Control(|rt| Ok(rt.with_mask(Mask::Uninterruptible, rt.cap.pointer(0))));
    "unmaskAsyncExceptions#" (Ptr, Void) -> _ = Control(|rt| Ok(rt.with_mask(Mask::Unmasked, rt.cap.pointer(0))));
    "getMaskingState#" (Void) -> [Void, Int] = Leaf(|rt, w| give(w, [rt.threads[rt.current].mask as usize]));
    [unchecked] "panic#" (Addr) -> _ =
        Control(|rt| Err(String::from_utf8_lossy(&Address(rt.cap.register(0)).c_string()).as_ref().into()));

    "fork#" (Ptr, Void) -> [Void, Ptr] = Leaf(|rt, w| give(w, [rt.fork(Closure(w[0] as usize)).0]));
    "forkOn#" (Int, Ptr, Void) -> [Void, Ptr] = Leaf(|rt, w| give(w, [rt.fork(Closure(w[1] as usize)).0]));
    "yield#" (Void) -> Void = Control(|rt| Ok(rt.yield_now()));
    "myThreadId#" (Void) -> [Void, Ptr] = Leaf(|rt, w| give(w, [rt.threads[rt.current].handle.0]));
    "killThread#" (Ptr, Ptr, Void) -> Void =
        Control(|rt| Ok(rt.throw_to(object(rt.cap.register(0) as u64, Tso)?, rt.cap.pointer(1))));
    "threadStatus#" (Ptr, Void) -> [Void, Int, Int, Int] = Leaf(|rt, w| give(w, [status(rt, object(w[0], Tso)?), 0, 0]));
    "delay#" (Int, Void) -> Void = Control(|rt| Ok(rt.delay(rt.cap.register(0) as i64)));
    "waitRead#" (Int, Void) -> Void = Control(|rt| wait_for_file(rt, false));
    "waitWrite#" (Int, Void) -> Void = Control(|rt| wait_for_file(rt, true));
    "getThreadAllocationCounter#" (Void) -> [Void, Int] = Leaf(|rt, w| give(w, [*allocation_counter(rt) as usize]));
    "setThreadAllocationCounter#" (Int, Void) -> Void = Leaf(set_allocation_counter);
    "labelThread#" (Ptr, Addr, Void) -> Void = NO_EFFECT;
    "isCurrentThreadBound#" (Void) -> [Void, Int] = Leaf(|rt, w| give(w, [rt.threads[rt.current].bound.is_some().into()]));
    // Black holes are made on entry, so no thunk is ever evaluated twice.
    "noDuplicate#" (Void) -> Void = NO_EFFECT;

    "par#" (Ptr) -> Int = Leaf(|rt, w| spark(rt, w, 1));
    "spark#" (Ptr, Void) -> [Void, Ptr] = Leaf(|rt, w| spark(rt, w, w[0] as usize));
    "numSparks#" (Void) -> [Void, Int] = Leaf(|rt, w| give(w, [rt.parallel.sparks.len()]));
    "getSpark#" (Void) -> [Void, Int, Ptr] = Leaf(|rt, w| super::variables::give_optional(rt.take_spark(), rt, w));

    // These do what they do in GHC when there is no profiling and no event log.
    "getCCSOf#" (Ptr, Void) -> [Void, Addr] = ZERO;
    "getCurrentCCS#" (Ptr, Void) -> [Void, Addr] = ZERO;
    "clearCCS#" (Ptr, Void) -> _ = Control(|rt| Ok(rt.perform(rt.cap.pointer(0))));
    "traceEvent#" (Addr, Void) -> Void = NO_EFFECT;
    "traceBinaryEvent#" (Addr, Int, Void) -> Void = NO_EFFECT;
    "traceMarker#" (Addr, Void) -> Void = NO_EFFECT;

    "putChar#" (Char, Void) -> [Void] = Leaf(put_char);
    "getChar#" (Void) -> [Void, Int] = Control(Runtime::get_char);
    "showDouble#" (Double) -> Ptr = Leaf(|rt, w| give(w, [rt.byte_array_of(show_double(f64::from_bits(w[0])).as_bytes())?.0.0]));
    "argumentCount#" (Void) -> [Void, Int] = Leaf(|rt, w| give(w, [rt.process.arguments().len()]));
    "argument#" (Int, Void) -> [Void, Ptr] = Leaf(argument);
    "callHost#" (Int, Ptr, Void) -> [Void, Ptr] = Control(Runtime::call_host);
    "exit#" (Int, Void) -> _ = Control(|rt| Err(Outcome::Exited(rt.cap.register(0) as i32).into()));
};

fn spark(rt: &mut Runtime, words: &mut Words, result: usize) -> Result<(), Trouble> {
    rt.spark(Closure(words[0] as usize));
    give(words, [result])
}

fn raise(rt: &mut Runtime) -> Result<Next, Trouble> {
    Ok(rt.raise(rt.cap.pointer(0))?)
}

pub(super) fn collect(rt: &mut Runtime, kind: Collection) -> Next {
    rt.policy.wanted = rt.policy.wanted.max(Some(kind));
    rt.push(Stub::ReturnNothing, []);
    Next::Poll
}

fn with_stack_bytes(rt: &mut Runtime) -> Result<Next, Trouble> {
    let (bytes, action) = (size(rt.cap.register(0) as u64)?, rt.cap.register(1));
    let address =
        (bytes < rt.config.max_heap).then(|| rt.push_bytes(bytes)).flatten().ok_or_else(Trouble::heap_overflow)?;
    rt.cap.set_register(0, action);
    rt.cap.set_register(1, address.0);
    Ok(Next::Enter(rt.builtins.support.lend))
}

fn wait_for_file(rt: &mut Runtime, write: bool) -> Result<Next, Trouble> {
    Ok(rt.wait_for_file(Interest { fd: rt.cap.register(0) as i32, write }, Stub::ReturnNothing))
}

/// The numbers are GHC's.
fn status(rt: &Runtime, handle: Closure) -> usize {
    match ThreadId::of(handle).map(|id| rt.threads[id].state) {
        None if handle.word(tso::STATE) == tso::FINISHED => 16,
        None => 17,
        Some(State::Runnable) => 0,
        Some(State::OnMVar) => 1,
        Some(State::OnBlackhole) => 2,
        Some(State::OnFile(interest)) => 3 + usize::from(interest.write),
        Some(State::OnDelay(_)) => 5,
        Some(State::OnStm) => 6,
        Some(State::OnCall | State::OnHost) => 10,
        Some(State::OnThrowTo(_)) => 12,
    }
}

fn allocation_counter(rt: &mut Runtime) -> &mut i64 {
    rt.settle_allocation_counter();
    &mut rt.threads[rt.current].allocation_counter
}

fn set_allocation_counter(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    *allocation_counter(rt) = words[0] as i64;
    Ok(())
}

fn put_char(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let character = u32::try_from(words[0]).ok().and_then(char::from_u32);
    let character = character.ok_or_else(|| format!("{} is no Unicode character", words[0] as i64))?;
    rt.console.write(character.encode_utf8(&mut [0; 4]))
}

fn argument(rt: &mut Runtime, words: &mut Words) -> Result<(), Trouble> {
    let index = super::within(words[0], 1, rt.process.arguments().len())?.start;
    let bytes = rt.process.arguments()[index].as_bytes().to_vec();
    give(words, [rt.byte_array_of(&bytes)?.0.0])
}

/// A number as Haskell's `show` writes it.
pub fn show_double(number: f64) -> String {
    match number.abs() {
        size if size.is_nan() => "NaN".into(),
        f64::INFINITY => if number < 0.0 { "-Infinity" } else { "Infinity" }.into(),
        size if size == 0.0 || (0.1..1e7).contains(&size) => format!("{number:?}"),
        _ => {
            let text = format!("{number:e}");
            if text.contains('.') { text } else { text.replace('e', ".0e") }
        }
    }
}
