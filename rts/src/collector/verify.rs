//! The verifier. It traces everything again, and trusts no word until it has checked it.

use rustc_hash::FxHashSet;
use spineless_info_tables::{ClosureType, FrameInfo, FrameType};

use super::{Roots, StackRoots};
use crate::code::{BytecodeObject, CodeSpace, Encoding, POISON};
use crate::heap::interior::is_header;
use crate::heap::objects::{FrozenStack, weak};
use crate::heap::{Closure, Heap, Mutable, PointerArray, Space, StablePointers};
use crate::platform::Address;
use crate::stack::dynamic::{RetBco, RetFun};
use crate::stack::{Frame, Frames, Stub};

type Check = Result<(), String>;

fn ensure(holds: bool, problem: impl FnOnce() -> String) -> Check {
    if holds { Ok(()) } else { Err(problem()) }
}

struct Verifier<'r> {
    heap: &'r Heap,
    code: &'r CodeSpace,
    remembered: FxHashSet<Address>,
    seen: FxHashSet<Address>,
    sound_tables: FxHashSet<Address>,
    pending: Vec<Closure>,
}

/// Checks every stack and all that is reachable from them: each pointer, tag, header, return address and bitmap, and
/// that the collector would find every pointer to a young object.
pub(crate) fn verify(heap: &Heap, code: &CodeSpace, stable_pointers: &StablePointers, roots: &dyn Roots) -> Check {
    let remembered = heap.remembered_set().map(Closure::address).collect();
    let (seen, sound_tables) = Default::default();
    let mut verifier = Verifier { heap, code, remembered, seen, sound_tables, pending: Vec::new() };
    for thread in roots.all().into_iter().map(|id| roots.inspect(id)) {
        verifier.thread(&thread).map_err(|problem| format!("thread {}: {problem}", thread.number))?;
    }
    verifier.roots(stable_pointers).map_err(|problem| format!("a root: {problem}"))?;
    while let Some(object) = verifier.pending.pop() {
        let place = || format!("the {} `{}` at {:?}", object.info().kind.name(), object.info().name, object.address());
        verifier.object(object).map_err(|problem| format!("{}: {problem}", place()))?;
    }
    Ok(())
}

impl Verifier<'_> {
    fn roots(&mut self, stable_pointers: &StablePointers) -> Check {
        let (heap, code) = (self.heap, self.code);
        let evaluated_cafs = heap.cafs.iter().filter(|(caf, info)| caf.info() != *info).map(|&(caf, _)| caf);
        for root in stable_pointers.targets().chain(evaluated_cafs).chain(heap.remembered_set()) {
            self.pointer(root, true)?;
        }
        code.objects.values().try_for_each(|&object| self.pointer(object, false))?;
        for (list, may_be_young) in [(&heap.weaks.young, true), (&heap.weaks.old, false)] {
            for &pointer in list {
                self.pointer(pointer, may_be_young)?;
                for field in [weak::KEY, weak::VALUE, weak::FINALIZER] {
                    self.pointer(pointer.slot(field).get(), may_be_young)?;
                }
            }
        }
        Ok(())
    }

    fn thread(&mut self, thread: &StackRoots) -> Check {
        for &closure in &thread.references {
            self.pointer(closure, thread.is_dirty)?;
        }
        for stacklet in thread.stack.stacklets() {
            let is_clean = stacklet.words_beneath() + stacklet.words_used() <= thread.stack.clean_words;
            let last = self.frames(stacklet.sp()..stacklet.end(), Encoding::Absolute, thread.is_dirty && !is_clean)?;
            let ends_well = match (last.and_then(|frame| thread.stack.stubs.of(frame)), stacklet.older()) {
                (Some(Stub::Stop), None) => true,
                (Some(Stub::Underflow), Some(older)) => last.is_some_and(|frame| frame.word(0) == older.address().0),
                _ => false,
            };
            ensure(ends_well, || "a stacklet does not end in a stop frame or a link to the next".into())?;
        }
        Ok(())
    }

    /// Gives the last frame.
    fn frames(
        &mut self,
        words: std::ops::Range<Address>,
        encoding: Encoding,
        may_be_young: bool,
    ) -> Result<Option<Frame>, String> {
        let (mut frames, mut last) = (Frames::new(words.clone(), encoding), None);
        while frames.position() < words.end {
            self.return_address(frames.position().word(0), encoding)?;
            self.object_of(Frame::at(frames.position(), encoding))
                .map_err(|problem| format!("a RET_BCO: {problem}"))?;
            last = frames.next();
            let Some(frame) = last else { break };
            ensure(frame.end() <= words.end, || format!("a {} runs past the end", frame.info().kind.name()))?;
            self.frame(frame, encoding, may_be_young)
                .map_err(|problem| format!("the {} `{}`: {problem}", frame.info().kind.name(), frame.info().name))?;
        }
        Ok(last)
    }

    /// A RET_BCO's size is in its object, which must be checked before the walker reads it.
    fn object_of(&mut self, frame: Frame) -> Check {
        let Some(BytecodeObject(object)) = frame.object() else { return Ok(()) };
        self.pointer(object, false)?;
        let object = BytecodeObject::of(object).ok_or_else(|| format!("it holds {}", object.describe()))?;
        let offset = RetBco(frame).offset();
        ensure(object.has_point_at(offset), || format!("its object has no return point at {offset}"))?;
        let info = frame.return_address().info();
        info.validate().map_err(|error| format!("the frame `{}`: {error}", info.name))?;
        ensure(object.bitmap_at(offset).eq(crate::code::pointers_at(info)), || {
            format!("its object's bitmap is not that of the frame `{}`", info.name)
        })
    }

    fn frame(&mut self, frame: Frame, encoding: Encoding, may_be_young: bool) -> Check {
        match frame.info().kind {
            FrameType::RetDyn => self.return_address(frame.code_word().load(), encoding)?,
            FrameType::RetFun => {
                let (function, count) = (RetFun(frame).function(), RetFun(frame).arguments());
                self.pointer(function, may_be_young)?;
                let arity = function.info().arguments.size();
                ensure(arity == count, || format!("it has {count} arguments for arity {arity}"))?;
            }
            _ => {}
        }
        let mut checked = Ok(());
        frame.for_each_pointer(|slot| {
            if checked.is_ok() {
                let index = slot.0.words_from(frame.address()) - 1;
                checked = self.pointer(slot.get(), may_be_young).map_err(|problem| format!("slot {index}: {problem}"));
            }
        });
        checked
    }

    fn return_address(&mut self, word: u64, encoding: Encoding) -> Check {
        let (code, address) = (self.code, encoding.decode(word));
        let is_code =
            code.contains(address.0) && address.0.load::<u8>() != POISON && code.contains(address.descriptor());
        let table = if is_code { Address(address.descriptor().word(0)) } else { Address::NULL };
        if self.sound_tables.insert(table) {
            ensure(self.heap.arena.contains(table.to_usize(), size_of::<FrameInfo>()), || {
                format!("{word:#x} is no return address")
            })?;
            address.info().validate().map_err(|error| format!("the frame `{}`: {error}", address.info().name))?;
        }
        Ok(())
    }

    fn pointer(&mut self, closure: Closure, may_be_young: bool) -> Check {
        let (heap, address) = (self.heap, closure.address());
        let space = if heap.pool.contains(address) { heap.space_of(closure) } else { Space::Unused };
        let is_unallocated =
            heap.capabilities.iter().any(|cap| (cap.hp.get()..cap.nursery.get().end()).contains(&address));
        ensure(!matches!(space, Space::Unused | Space::Condemned | Space::Pinned) && !is_unallocated, || {
            format!("{:#x} points at no object", closure.0)
        })?;
        ensure(may_be_young || !space.is_young(), || format!("a minor collection would miss {address:?}"))?;
        let table = Address(closure.word(0));
        if self.sound_tables.insert(table) {
            ensure(is_header(&self.heap.arena, table.0), || {
                format!("the header {table:?} at {address:?} is no info table")
            })?;
        }
        let info = closure.info();
        ensure(closure.tag() == usize::from(info.tag), || {
            format!("a pointer to `{}` has tag {}, not {}", info.name, closure.tag(), info.tag)
        })?;
        if self.seen.insert(address) {
            self.pending.push(closure);
        }
        Ok(())
    }

    fn object(&mut self, object: Closure) -> Check {
        let info = object.info();
        let is_young = self.heap.space_of(object).is_young();
        let may_be_young = is_young || self.remembered.contains(&object.address());
        if matches!(info.kind, ClosureType::MutArrPtrs | ClosureType::MutVar | ClosureType::MVar | ClosureType::TVar) {
            let is_dirty = info == Mutable::of(info).dirty;
            ensure(is_dirty == may_be_young, || "its header disagrees with the remembered set".into())?;
        }
        match info.kind {
            ClosureType::ApStack => {
                self.frames(FrozenStack(object).frame_words(), self.code.heap_encoding(), may_be_young).map(drop)
            }
            ClosureType::MutArrPtrs => PointerArray(object).cards().try_for_each(|card| {
                card.elements()
                    .try_for_each(|slot| self.pointer(slot.get(), is_young || may_be_young && card.is_marked()))
            }),
            _ => object.pointer_slots(info).try_for_each(|slot| self.pointer(slot.get(), may_be_young)),
        }
    }
}
