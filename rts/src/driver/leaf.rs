//! Calls that need no frame: the code keeps its live values to itself, and nothing collects meanwhile.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use spineless_info_tables::{ClosureType, Rep, ShapeCode, Site};

use super::{Meaning, Primop, Runtime, Words};
use crate::heap::{ByteArray, Capability, Closure, SCRATCH_WORDS};
use crate::platform;
use crate::threads::{Fault, Outcome, Trouble};

/// Something that takes its arguments from the capability's scratch words, and leaves its results there.
#[derive(Clone, Copy, Debug)]
pub enum LeafCall {
    /// A primop that needs no frame, and the place to blame if it fails.
    Primop(&'static Primop, Option<&'static Site>),
    /// A C function, whose address is the first word.
    Foreign(ForeignFunction),
    /// Checks that the evaluated object in the first word can be applied to arguments of these representations.
    CheckCall(&'static [Rep], Option<&'static Site>),
    /// Reports that a check has failed.
    Fail(Failure),
}

/// The type of a C function.
#[derive(Clone, Copy, Debug)]
pub struct ForeignFunction {
    /// Its arguments, without state tokens. A byte array is passed as the address of its bytes.
    pub args: &'static [Rep],
    /// Its result.
    pub result: Rep,
}

/// What a checked program did wrong.
#[derive(Clone, Copy, Debug)]
pub struct Failure {
    /// The message, in which `{}` stands for the subject.
    pub message: &'static str,
    /// How to read the first word.
    pub subject: Subject,
    /// Where.
    pub site: Option<&'static Site>,
}

/// What a [`Failure`] is about.
#[derive(Clone, Copy, Debug)]
pub enum Subject {
    /// Nothing more than the message says.
    None,
    /// A value.
    Value(Rep),
    /// A [`ShapeCode`].
    Shape,
}

/// The meaning of a primop that needs the runtime.
type Needy = fn(&mut Runtime, &mut Words) -> Result<(), Trouble>;

impl Capability {
    /// See [`Services::call_leaf`](crate::Services::call_leaf). Most calls need nothing but the capability.
    #[inline]
    pub(super) fn call_leaf(
        &self,
        call: &LeafCall,
        with_runtime: impl FnMut(Needy, &mut Words) -> Result<(), Trouble>,
    ) -> Result<(), Trouble> {
        catch_unwind(AssertUnwindSafe(|| self.leaf(call, with_runtime)))
            .unwrap_or_else(|panic| Err(Outcome::of_panic(panic).into()))
    }

    /// Refuses while the capability is asked to stop, so that the runtime gets to see the time. See Note [Quick calls].
    #[inline(always)]
    pub(crate) fn call_quickly(&self, meaning: impl FnOnce(&mut Words) -> Result<(), Trouble>) -> bool {
        // SAFETY: nothing else touches them during the call, and `Words` are the first few.
        self.stopper().requests() == 0 && meaning(unsafe { &mut *self.scratch_words().cast() }).is_ok()
    }

    /// Cells allow writes through a shared reference.
    #[inline(always)]
    fn scratch_words(&self) -> *mut [u64; SCRATCH_WORDS] {
        self.scratch.as_ptr().cast_mut().cast()
    }

    #[inline(always)]
    fn leaf(
        &self,
        call: &LeafCall,
        mut with_runtime: impl FnMut(Needy, &mut Words) -> Result<(), Trouble>,
    ) -> Result<(), Trouble> {
        // SAFETY: nothing else touches them during the call.
        let scratch = unsafe { &mut *self.scratch_words() };
        let fault = |message: String, site| Outcome::Fault(Fault { message, site }).into();
        match *call {
            LeafCall::Primop(primop, site) => {
                let words: &mut Words = scratch.first_chunk_mut().expect("there are enough scratch words");
                let done = match primop.meaning {
                    Meaning::Pure(function) => function(words).map_err(Trouble::from),
                    Meaning::Access(access) => access.run(words),
                    Meaning::Leaf(function) => {
                        if self.stopper().requests() != 0 {
                            with_runtime(stop_if_overdue, words)?;
                        }
                        with_runtime(function, words)
                    }
                    Meaning::Control(_) | Meaning::Lowered(_) => unreachable!("{} is no leaf", primop.name),
                };
                done.map_err(|trouble| {
                    self.site.set(site);
                    trouble.blaming(primop.name)
                })
            }
            LeafCall::Foreign(function) => {
                self.call_foreign(function, scratch);
                Ok(())
            }
            LeafCall::CheckCall(args, site) => {
                check_call(Closure(scratch[0]), args).map_err(|it| fault(it, site.or(self.site.get())))
            }
            LeafCall::Fail(Failure { message, subject, site }) => {
                Err(fault(message.replacen("{}", &subject.describe(scratch[0]), 1), site.or(self.site.get())))
            }
        }
    }

    fn call_foreign(&self, function: ForeignFunction, scratch: &mut [u64; SCRATCH_WORDS]) {
        let (address, args) = (scratch[0] as usize, &mut scratch[1..=function.args.len()]);
        for (arg, _) in args.iter_mut().zip(function.args).filter(|(_, rep)| rep.is_pointer()) {
            *arg = ByteArray(Closure(*arg)).contents().0;
        }
        platform::set_errno(self.errno.get());
        // SAFETY: only an unchecked program makes foreign calls, and it answers for their types.
        scratch[0] = unsafe { platform::call(address, function.args, args, function.result) };
        self.errno.set(platform::errno());
    }
}

/// Straight code has no safe point, however many slow primops it holds. Stopping it here spoils the thunks that it is
/// evaluating, so other code is first given time to reach one.
#[cold]
fn stop_if_overdue(rt: &mut Runtime, _: &mut Words) -> Result<(), Trouble> {
    const GRACE: Duration = Duration::from_millis(250);
    if rt.scheduler.overdue().is_some_and(|time| time > GRACE) { Err(Outcome::Overdue.into()) } else { Ok(()) }
}

impl Subject {
    fn describe(self, word: u64) -> String {
        match self {
            Subject::None => String::new(),
            Subject::Shape => ShapeCode(word).to_string(),
            Subject::Value(Rep::Ptr) => Closure(word).describe(),
            Subject::Value(Rep::Double) => format!("{:?}##", f64::from_bits(word)),
            Subject::Value(Rep::Float) => format!("{:?}#", f32::from_bits(word as u32)),
            Subject::Value(Rep::Int) => format!("{}#", word as i64),
            Subject::Value(rep) => match char::from_u32(word as u32).filter(|_| rep == Rep::Char) {
                Some(character) => format!("{character:?}#"),
                None => format!("{word}##"),
            },
        }
    }
}

pub(crate) fn check_call(function: Closure, args: &[Rep]) -> Result<(), String> {
    let info = function.info();
    if !matches!(info.kind, ClosureType::Fun | ClosureType::Pap) {
        return Err(format!("{} is applied to arguments, but is no function", function.describe()));
    }
    match info.params.iter().zip(args).position(|(param, arg)| param.rep.class() != arg.class()) {
        Some(index) => Err(format!(
            "argument {} of {} must be {}, but is {}",
            index + 1,
            function.describe(),
            info.params[index].rep,
            args[index]
        )),
        None => Ok(()),
    }
}
