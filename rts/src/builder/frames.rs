//! Return points, and pushing frames of each type.

use spineless_info_tables::{
    Bitmap, ClosureType, FrameInfo, FrameType, InfoTable, RETURN_VECTOR_LIMIT, Rep, SlotInfo, Variable,
};

use super::error::ensure;
use super::handles::Owned;
use super::{Builder, Error, MARKER, Object, References, Thread, Word};
use crate::code::{self, Assembly, ReturnAddress};
use crate::heap::{Heap, Value};
use crate::stack::dynamic::{RetBco, RetDyn, RetFun};
use crate::stack::{Stack, Stub};
use crate::threads::Mask;

/// The description of a continuation's frames. Its type follows from its size and its return vector.
#[derive(Clone, Debug)]
pub struct FrameLayout<'a> {
    name: &'a str,
    slots: &'a [SlotInfo],
    bitmap: Option<Vec<bool>>,
    return_vector: &'a [&'a str],
    references: References<'a>,
}

impl<'a> FrameLayout<'a> {
    /// A layout with these slots, from the word next to the header, and the bitmap that they imply.
    pub fn new(name: &'a str, slots: &'a [SlotInfo]) -> FrameLayout<'a> {
        FrameLayout { name, slots, bitmap: None, return_vector: &[], references: References::default() }
    }

    /// States the bitmap, lowest bit first, with `true` for a live pointer. It must agree with the slots.
    pub fn bitmap(self, bits: impl IntoIterator<Item = bool>) -> FrameLayout<'a> {
        FrameLayout { bitmap: Some(bits.into_iter().collect()), ..self }
    }

    /// Gives it a return vector for these constructors.
    pub fn vectored(self, constructors: &'a [&'a str]) -> FrameLayout<'a> {
        FrameLayout { return_vector: constructors, ..self }
    }

    /// Gives it an SRT.
    pub fn srt(self, references: References<'a>) -> FrameLayout<'a> {
        FrameLayout { references, ..self }
    }
}

/// A place that frames return to, in a code vector of its own. This is no root: the collector frees the code when no
/// frame returns into it, and the next push installs it again.
#[derive(Clone, Debug)]
pub struct ReturnPoint(Owned<(&'static InfoTable, &'static FrameInfo)>);

impl Builder {
    /// A return point for frames of this layout.
    pub fn return_point(&mut self, layout: FrameLayout) -> Result<ReturnPoint, Error> {
        let (name, entries) = (layout.name, layout.return_vector.len());
        ensure(entries <= RETURN_VECTOR_LIMIT, || {
            format!("the frame `{name}` has a return vector of {entries}, and the most is {RETURN_VECTOR_LIMIT}")
        })?;
        // SAFETY: it is handed out only once it has been validated.
        let point = unsafe { self.return_point_unchecked(layout) };
        self.open(&point.0).1.validate().map_err(|error| Error::Layout { frame: name.into(), error })?;
        Ok(point)
    }

    /// A return point whose bitmap may disagree with its slots, to see what the verifier or the collector makes of it.
    ///
    /// # Safety
    ///
    /// Before a frame of it is walked by anything but the verifier, the bitmap must be as long as the slots, and each
    /// word whose bit is 1 must be the address of an object.
    pub unsafe fn return_point_unchecked(&mut self, layout: FrameLayout) -> ReturnPoint {
        let arena = &self.rt.arena;
        let vector = arena.collect(layout.return_vector.iter().map(|name| arena.str(name)));
        let mut info = FrameInfo::continuation(arena, arena.str(layout.name), layout.slots, vector);
        info.srt = Some(self.srt(layout.references));
        if let Some(bits) = layout.bitmap {
            info.bitmap = Bitmap::new(arena, bits.into_iter());
        }
        let owner = self.rt.define(self.layout(ClosureType::Thunk, layout.name, &[]));
        ReturnPoint(self.own((owner, arena.alloc(info))))
    }

    /// Where a return point is, unless its code has been freed or was never needed.
    pub fn return_address(&self, point: &ReturnPoint) -> Option<usize> {
        let vector = self.rt.code.vector_of(self.open(&point.0).0)?;
        Some(vector.address_at(MARKER.len()).address().to_usize())
    }

    fn installed(&mut self, point: &ReturnPoint) -> ReturnAddress {
        let ((owner, info), offset) = (self.open(&point.0), MARKER.len());
        let vector = self.rt.code.vector_of(owner).unwrap_or_else(|| {
            let return_points = vec![code::ReturnPoint { offset, info, vector: Vec::new() }];
            self.rt.code.install(owner, Assembly { code: MARKER.repeat(2), return_points, links: Vec::new() })
        });
        vector.address_at(offset)
    }

    fn stack(&mut self, thread: &Thread) -> Result<(&mut Stack, &mut Heap), Error> {
        let (id, rt) = (self.unblocked(thread)?, &mut *self.rt);
        Ok((&mut rt.threads.dirty(id).stack, &mut rt.heap))
    }

    fn push_frame(&mut self, thread: &Thread, header: ReturnAddress, payload: &[u64]) -> Result<(), Error> {
        let (stack, heap) = self.stack(thread)?;
        let frame = stack.push_words(heap, 1 + payload.len());
        frame.store(header);
        frame.plus(1).write_slice(payload);
        Ok(())
    }

    fn push_stub(&mut self, thread: &Thread, stub: Stub, payload: &[u64]) -> Result<(), Error> {
        self.push_frame(thread, self.rt.threads.stubs.address(stub), payload)
    }

    /// Pushes a RET_SMALL, RET_BIG or vectored frame, with a word for each slot. A stubbed slot takes any word.
    pub fn push(&mut self, thread: &Thread, point: &ReturnPoint, words: &[Word]) -> Result<(), Error> {
        let payload = self.payload(point, words)?;
        let header = self.installed(point);
        self.push_frame(thread, header, &payload)
    }

    /// Pushes the same as a RET_BCO frame, whose bitmap is in a bytecode object. Like a code vector, the object is
    /// freed when no frame needs it.
    pub fn push_bytecode(&mut self, thread: &Thread, point: &ReturnPoint, words: &[Word]) -> Result<(), Error> {
        let (payload, (owner, info), offset) = (self.payload(point, words)?, self.open(&point.0), MARKER.len());
        if self.rt.code.object_of(owner).is_none() {
            let return_points = vec![code::ReturnPoint { offset, info, vector: Vec::new() }];
            self.rt.install_object(owner, Assembly { code: MARKER.repeat(2), return_points, links: Vec::new() });
        }
        let point = self.rt.code.object_of(owner).expect("it is installed").address_at(offset);
        self.stack(thread).map(|(stack, heap)| RetBco::push(stack, heap, point, payload.into_iter()))
    }

    fn payload(&self, point: &ReturnPoint, words: &[Word]) -> Result<Vec<u64>, Error> {
        let info = self.open(&point.0).1;
        let reps = info.slots.iter().map(|slot| (!slot.stubbed).then_some(slot.variable.rep));
        Ok(self.values(info.name, reps, words)?.into_iter().map(Value::to_bits).collect())
    }

    /// Pushes a RET_FUN: a call of a function that has not begun.
    pub fn push_call(&mut self, thread: &Thread, function: &Object, arguments: &[Word]) -> Result<(), Error> {
        let function = self.of_kind(function, &[ClosureType::Fun])?;
        let info = function.info();
        let arguments = self.values(info.name, info.params.iter().map(|param| Some(param.rep)), arguments)?;
        self.stack(thread)
            .map(|(stack, heap)| RetFun::push(stack, heap, function, arguments.iter().map(|it| it.to_bits())))
    }

    /// Pushes a RET_DYN: code that has stopped at `point` with these words in registers.
    pub fn push_resume(&mut self, thread: &Thread, point: &ReturnPoint, registers: &[Word]) -> Result<(), Error> {
        let rep = |word: &Word| if matches!(word, Word::Pointer(_)) { Rep::Ptr } else { Rep::Word };
        let variables: Vec<_> = registers.iter().map(|word| Variable { name: "", rep: rep(word) }).collect();
        let values = self.values(FrameType::RetDyn.name(), registers.iter().map(|_| None), registers)?;
        let point = self.installed(point);
        self.stack(thread)
            .map(|(stack, heap)| RetDyn::push(stack, heap, point, &variables, |index| values[index].to_bits()))
    }

    /// Pushes an UPDATE_FRAME and makes the thunk a black hole, as entering it does.
    pub fn push_update(&mut self, thread: &Thread, thunk: &Object) -> Result<(), Error> {
        let thunk = self.of_kind(thunk, &[ClosureType::Thunk, ClosureType::ThunkSelector])?;
        self.push_stub(thread, Stub::Update, &[thunk.0])?;
        thunk.set_info(self.rt.builtins.blackhole);
        Ok(())
    }

    /// Pushes a CATCH_FRAME.
    pub fn push_catch(&mut self, thread: &Thread, handler: &Object) -> Result<(), Error> {
        self.push_stub(thread, Stub::Catch, &[Mask::Unmasked as u64, self.get(handler).0])
    }

    /// Pushes an ATOMICALLY_FRAME that has no result yet. No transaction begins.
    pub fn push_atomically(&mut self, thread: &Thread, action: &Object) -> Result<(), Error> {
        self.push_stub(thread, Stub::Atomically, &[self.get(action).0, self.rt.nothing().0])
    }

    /// Pushes a CATCH_RETRY_FRAME whose first branch is running.
    pub fn push_catch_retry(&mut self, thread: &Thread, first: &Object, second: &Object) -> Result<(), Error> {
        self.push_stub(thread, Stub::CatchRetry, &[0, self.get(first).0, self.get(second).0])
    }

    /// Pushes a CATCH_STM_FRAME.
    pub fn push_catch_stm(&mut self, thread: &Thread, action: &Object, handler: &Object) -> Result<(), Error> {
        self.push_stub(thread, Stub::CatchStm, &[self.get(action).0, self.get(handler).0])
    }

    /// Pushes a frame that stands for raw bytes, as `withStackBytes#` does, and gives their address.
    pub fn push_bytes(&mut self, thread: &Thread, bytes: usize) -> Result<usize, Error> {
        let address = self.stack(thread).map(|(stack, heap)| stack.push_bytes(heap, bytes))?;
        address.map(|address| address.to_usize()).ok_or(Error::HeapExhausted)
    }
}
