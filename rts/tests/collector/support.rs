//! A builder with a few tables, and what the scenarios all say.

use std::ops::{Deref, DerefMut};

pub use spineless_info_tables::{ClosureType, FrameType, Rep, SlotInfo};
pub use spineless_rts::builder::Word::{Pointer, Raw};
pub use spineless_rts::builder::*;
pub use spineless_rts::heap::Space;
pub use spineless_rts::{Collection, Config};

pub type Test = Result<(), Error>;

pub struct Heap {
    builder: Builder,
    pub int: Table,
    pub pair: Table,
    /// A thunk with one free pointer.
    pub lazy: Table,
}

impl Heap {
    /// A heap that is verified around every collection.
    pub fn new() -> Heap {
        Heap::with(|_| {})
    }

    pub fn with(configure: impl FnOnce(&mut Config)) -> Heap {
        let mut config = Config::default();
        (config.verify, config.nursery, config.max_heap) = (true, 256 << 10, 1 << 30);
        configure(&mut config);
        let builder = Builder::with_config(config).unwrap();
        Heap {
            int: builder.constructor("I#", 0, &[Rep::Int]),
            pair: builder.constructor("Pair", 0, &[Rep::Ptr, Rep::Ptr]),
            lazy: builder.thunk("lazy", &[Rep::Ptr]),
            builder,
        }
    }

    pub fn int(&mut self, value: u64) -> Object {
        self.builder.allocate(&self.int, &[Raw(value)]).unwrap()
    }

    pub fn pair(&mut self, first: &Object, second: &Object) -> Object {
        self.builder.allocate(&self.pair, &[Pointer(first), Pointer(second)]).unwrap()
    }

    pub fn lazy(&mut self, free: &Object) -> Object {
        self.builder.allocate(&self.lazy, &[Pointer(free)]).unwrap()
    }

    /// A thunk whose free variable is of no interest.
    pub fn any_thunk(&mut self) -> Object {
        let free = self.int(0);
        self.lazy(&free)
    }

    /// The number in a box.
    pub fn value(&self, object: &Object) -> u64 {
        assert_eq!(self.view(object).name, "I#");
        self.raw_field(object, 0).unwrap()
    }

    pub fn value_in(&mut self, object: &Object, field: usize) -> u64 {
        let boxed = self.field(object, field).unwrap();
        self.value(&boxed)
    }

    pub fn value_at(&mut self, thread: &Thread, frame: usize, slot: usize) -> u64 {
        let boxed = self.slot(thread, frame, slot).unwrap();
        self.value(&boxed)
    }

    pub fn space(&self, object: &Object) -> Space {
        self.view(object).space
    }

    /// Gives up a root for a weak pointer, which tells whether anything else keeps the object.
    pub fn watch(&mut self, object: Object) -> Object {
        self.weak(&object, &object, None)
    }

    pub fn is_alive(&mut self, watched: &Object) -> bool {
        self.dereference(watched).unwrap().is_some()
    }

    /// A collection that must stay a minor one.
    pub fn minor(&mut self) {
        let majors = self.stats().major_collections;
        self.collect(Collection::Minor).unwrap();
        assert_eq!(self.stats().major_collections, majors);
    }

    pub fn major(&mut self) {
        self.collect(Collection::Major).unwrap();
    }

    /// Makes all that is alive old.
    pub fn tenure(&mut self) {
        self.major();
        self.major();
    }

    /// The bytes that a minor collection copies.
    pub fn copied_by_minor(&mut self) -> u64 {
        let before = self.stats().bytes_copied;
        self.minor();
        self.stats().bytes_copied - before
    }

    /// A return point whose frames hold one pointer.
    pub fn holder(&mut self) -> ReturnPoint {
        self.return_point(FrameLayout::new("holder", &[SlotInfo::live("x", Rep::Ptr)])).unwrap()
    }

    /// Pushes a frame that holds the only reference to a new box.
    pub fn push_int(&mut self, thread: &Thread, holder: &ReturnPoint, value: u64) {
        let boxed = self.int(value);
        self.push(thread, holder, &[Pointer(&boxed)]).unwrap();
    }

    pub fn shown(&self, thread: &Thread) -> Vec<String> {
        self.frames(thread).iter().map(FrameView::to_string).collect()
    }
}

impl Deref for Heap {
    type Target = Builder;

    fn deref(&self) -> &Builder {
        &self.builder
    }
}

impl DerefMut for Heap {
    fn deref_mut(&mut self) -> &mut Builder {
        &mut self.builder
    }
}
