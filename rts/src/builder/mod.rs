//! Lays out closures and frames by hand, walks them and collects, with no STG source and no engine.
//!
//! This is for testing layouts, the collector's and your own. The heap, the stacks, the frame walker and the
//! collector are the real ones. Nothing is ever run: return points lie in code vectors that hold only their markers.
//!
//! ```
//! use spineless_info_tables::{Rep, SlotInfo};
//! use spineless_rts::builder::{Builder, FrameLayout, Word};
//! use spineless_rts::Collection;
//!
//! let mut b = Builder::new()?;
//! let boxed = b.constructor("I#", 0, &[Rep::Int]);
//! let seven = b.allocate(&boxed, &[Word::Raw(7)])?;
//! let slots = [SlotInfo::live("n", Rep::Int), SlotInfo::live("x", Rep::Ptr)];
//! let point = b.return_point(FrameLayout::new("case of f", &slots).bitmap([false, true]))?;
//! let thread = b.thread();
//! b.push(&thread, &point, &[Word::Raw(3), Word::Pointer(&seven)])?;
//!
//! drop(seven); // Now only the frame keeps it.
//! b.collect(Collection::Major)?;
//! let x = b.slot(&thread, 0, 1)?;
//! assert_eq!(b.raw_field(&x, 0)?, 7);
//! assert_eq!(b.frames(&thread)[0].to_string(), "RET_SMALL case of f [n = 3, x -> I#]");
//!
//! let wrong = b.return_point(FrameLayout::new("case of g", &slots).bitmap([true, true]));
//! assert_eq!(wrong.unwrap_err().to_string(), "the frame `case of g`: slot 0 is no live pointer, but its bit is 1");
//! # Ok::<(), spineless_rts::builder::Error>(())
//! ```
//!
//! An [`Object`] is a root until it is dropped, and follows its object as that moves. Only [`Builder::collect`]
//! collects.
//!
//! # Panics
//!
//! Every method panics if it is given a handle that another builder made, or a thread that has ended. Allocation
//! panics once four times [`Config::max_heap`] is in use.

mod closures;
mod error;
mod frames;
mod handles;
mod objects;
mod threads;
mod view;

use std::rc::Rc;

pub use closures::References;
pub use error::Error;
pub use frames::{FrameLayout, ReturnPoint};
use handles::Roots;
pub use handles::{Object, Static, Table, Thread, Word};
pub use view::{FrameView, ObjectView, SlotKind, SlotView};

use crate::code::MARKER_BYTES;
use crate::config::Config;
use crate::driver::{Runtime, StubCode};
use crate::heap::{Closure, Collection};
use crate::stats::Stats;
use crate::threads::Outcome;

/// A return point's marker, before its distance is filled in.
const MARKER: [u8; MARKER_BYTES] = [0; MARKER_BYTES];

/// A heap and some stacks, filled by hand. See the [module's documentation](self).
pub struct Builder {
    rt: Box<Runtime>,
    roots: Rc<Roots>,
}

impl Builder {
    /// An empty machine that is verified around every collection.
    pub fn new() -> Result<Builder, Error> {
        Builder::with_config(Config { verify: true, ..Config::default() })
    }

    /// An empty machine with these sizes and modes.
    pub fn with_config(config: Config) -> Result<Builder, Error> {
        // SAFETY: nothing is run, and a builder hands out only handles that it checks.
        let rt = unsafe { Runtime::create(config, StubCode { is_native: false, enter: &MARKER, leave: &MARKER }) }?;
        Ok(Builder { rt: Box::new(rt), roots: Rc::default() })
    }

    /// Collects at least these generations: a minor collection becomes a major one when the old generation is due.
    pub fn collect(&mut self, at_least: Collection) -> Result<(), Error> {
        self.roots.free_dropped(&mut self.rt.stable_pointers);
        self.rt.collect(at_least).map_err(|outcome| match outcome {
            Outcome::Corrupt(problem) => Error::Corrupt(problem),
            Outcome::HeapExhausted => Error::HeapExhausted,
            Outcome::Fault(fault) => Error::Misuse(fault.message),
            other => unreachable!("a collection ended with {other:?}"),
        })
    }

    /// Checks every stack and all that is reachable, as `--verify` does.
    pub fn verify(&self) -> Result<(), Error> {
        self.rt.verify().map_err(Error::Corrupt)
    }

    /// The totals so far.
    pub fn stats(&self) -> Stats {
        self.rt.stats()
    }

    /// The bytes of blocks that are in use, with the nursery.
    pub fn heap_bytes(&self) -> usize {
        self.rt.heap.pool.bytes_in_use
    }

    /// The runtime itself.
    ///
    /// # Safety
    ///
    /// The caller must keep to Note [Valid addresses], run nothing, and leave the heap as the verifier wants it, or
    /// else call nothing but [`Builder::verify`] afterwards.
    pub unsafe fn runtime(&mut self) -> &mut Runtime {
        &mut self.rt
    }

    /// A raw reference to an object.
    ///
    /// # Safety
    ///
    /// It must not be used after a collection, unless that pinned the object.
    pub unsafe fn closure(&self, object: &Object) -> Closure {
        self.get(object)
    }

    /// A root for a raw reference.
    ///
    /// # Safety
    ///
    /// It must be a valid reference into this builder's heap.
    pub unsafe fn adopt(&mut self, closure: Closure) -> Object {
        self.root(closure)
    }
}
