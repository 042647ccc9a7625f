//! Runs bytecode. All of this engine's `unsafe` is here.
#![cfg_attr(target_family = "wasm", expect(clippy::unnecessary_cast, reason = "only there is a header a `u64`"))]

use std::mem::offset_of;
use std::ptr::{with_exposed_provenance, with_exposed_provenance_mut};
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, SeqCst};
use std::sync::atomic::{AtomicI32, AtomicU64};

use spineless_info_tables::{InfoTable, TAG_MASK};
use spineless_rts::code::{BytecodeObject, DESCRIPTOR_VECTOR, MARKER_BYTES, MARKER_DISTANCE, POISON, ReturnAddress};
use spineless_rts::heap::sharing::{Fences, ThisCore};
use spineless_rts::heap::{ByteArray, Closure};
use spineless_rts::primops::{Element, LeafCall, Quick};
use spineless_rts::{Capability, Exit, Outcome, Services, Start, WORD};

use super::opcode::{CONDITIONS, arithmetic, byte};
use crate::lower::op::{Cond, Op};

const ELEMENTS: [Element; 7] =
    [Element::U8, Element::U16, Element::U32, Element::U64, Element::I8, Element::I16, Element::I32];

pub(super) fn execute(rt: &mut dyn Services, start: Start) -> Exit {
    // SAFETY: `start` names installed code, which the assembler made from the lowering's steps. Those keep every
    // pointer valid, or else the program is unchecked and answers for them. The capability outlives the call.
    unsafe { run(&*std::ptr::from_ref(rt.capability()), rt, start) }
}

/// # Safety
///
/// `cap` must be the runtime's, and `start` must lead to bytecode that is installed in it.
#[expect(unsafe_op_in_unsafe_fn, reason = "every instruction relies on the function's one promise")]
unsafe fn run(cap: &Capability, rt: &mut dyn Services, start: Start) -> Exit {
    let registers: *mut u64 = cap.registers.as_ptr().cast_mut().cast();
    let own = |offset: usize| std::ptr::from_ref(cap).cast::<u64>().cast_mut().byte_add(offset);
    let at = |address: u64| with_exposed_provenance_mut::<u64>(address as usize);
    let (mut sp, mut hp): (*mut u64, *mut u64) = (cap.sp.get().as_ptr(), cap.hp.get().as_ptr());
    let mut pc: *const i32;

    // The operand at an index: as a number, as a register, and as the stack slot or the table that it names.
    macro_rules! n {
        ($index:expr) => {
            *pc.add($index) as isize
        };
    }
    macro_rules! r {
        ($index:expr) => {
            *registers.add(*pc.add($index) as u32 as usize)
        };
    }
    macro_rules! slot {
        ($index:expr) => {
            *sp.offset(n!($index))
        };
    }
    macro_rules! table {
        ($address:expr) => {
            &*with_exposed_provenance($address as usize)
        };
    }
    // Another capability may be updating the object. See Note [Weak ordering].
    macro_rules! header {
        ($address:expr) => {
            AtomicU64::from_ptr(at($address)).load(Acquire)
        };
    }
    macro_rules! next {
        ($words:expr) => {
            pc = pc.add($words)
        };
    }
    // Another capability may be aiming it at code that it has just written. See Note [Changing code].
    macro_rules! target {
        ($index:expr) => {
            AtomicI32::from_ptr(pc.add($index).cast_mut()).load(Acquire) as isize
        };
    }
    macro_rules! jump {
        ($index:expr) => {
            pc = pc.offset(target!($index))
        };
    }
    macro_rules! jump_if {
        ($test:expr, $index:expr) => {
            if $test { jump!($index) } else { next!($index + 1) }
        };
    }
    macro_rules! leave {
        ($exit:expr) => {{
            *own(offset_of!(Capability, sp)) = sp as u64;
            *own(offset_of!(Capability, hp)) = hp as u64;
            return $exit;
        }};
    }
    macro_rules! enter {
        ($header:expr) => {{
            let info: &InfoTable = table!($header);
            cap.engine[0].set(info.header());
            pc = with_exposed_provenance(info.load_entry());
        }};
    }
    // Moves Sp by the first operand and, for a call, pushes the address of the marker after the instruction.
    macro_rules! adjust {
        () => {
            sp = sp.offset(n!(1))
        };
        ($words:expr) => {{
            sp = sp.offset(n!(1) - 1);
            *sp = pc.add($words) as u64;
        }};
    }
    macro_rules! pop {
        () => {{
            pc = at(*sp).byte_add(MARKER_BYTES).cast();
            sp = sp.add(1);
        }};
    }
    macro_rules! link {
        () => {
            pc = pc.add(3).byte_offset(target!(2))
        };
    }
    macro_rules! unknown_table {
        () => {{
            let address = (*registers).wrapping_sub(n!(2) as u64);
            let signature = n!(3) as u32;
            let fits = address & TAG_MASK as u64 == 0
                && (signature == 0 || (*at(header!(address)).cast::<InfoTable>()).signature == signature);
            if fits { header!(address) } else { r!(4) }
        }};
    }
    macro_rules! address {
        () => {
            r!(2).wrapping_add(r!(3).wrapping_mul(n!(4) as u64)).wrapping_add(n!(5) as u64)
        };
    }
    macro_rules! field {
        ($base:expr) => {
            at(r!($base).wrapping_add(n!($base + 1) as u64)).read_unaligned()
        };
    }
    macro_rules! new {
        ($first:expr, $words:expr) => {{
            let words: usize = $words;
            (0..words).for_each(|index| *hp.add(index) = r!($first + index));
            r!(1) = hp.byte_offset(n!(2)) as u64;
            hp = hp.add(words);
            next!($first + words)
        }};
    }
    macro_rules! leaf {
        ($call:expr, $depth:expr, $quick:expr) => {{
            let call: &LeafCall = table!($call);
            *own(offset_of!(Capability, hp)) = hp as u64;
            let done = if $quick.is_some_and(|quick| quick(cap)) { Ok(()) } else { rt.call_leaf(call) };
            hp = cap.hp.get().as_ptr();
            if let Err(trouble) = done {
                sp = sp.offset($depth);
                leave!(Exit::Trouble(trouble))
            }
        }};
    }
    macro_rules! dispatch {
        ([$($op:ident)*] [$($branch:ident $cond:ident)*] $($arms:tt)*) => {
            match *pc as u8 {
                $(byte::$op => { r!(1) = Op::$op.apply(r!(2), r!(3)); next!(4) })*
                $(byte::$branch => jump_if!(Cond::$cond.holds(r!(1), r!(2)), 3),)*
                $($arms)*
            }
        };
    }

    match start {
        Start::Return => pop!(),
        Start::Enter(info) => enter!(info.header()),
        Start::Resume(point) => pc = point.address().as_ptr::<i32>().byte_add(MARKER_BYTES),
    }
    loop {
        arithmetic!(dispatch {
            byte::Move => { r!(1) = r!(2); next!(3) }
            byte::Move2 => { r!(1) = r!(2); r!(3) = r!(4); next!(5) }
            byte::Move3 => { r!(1) = r!(2); r!(3) = r!(4); r!(5) = r!(6); next!(7) }
            byte::Save => { slot!(1) = r!(2); next!(3) }
            byte::Save2 => { slot!(1) = r!(2); slot!(3) = r!(4); next!(5) }
            byte::Restore => { r!(1) = slot!(2); next!(3) }
            byte::Restore2 => { r!(1) = slot!(2); r!(3) = slot!(4); next!(5) }
            byte::MoveSp => { adjust!(); next!(2) }
            byte::Sp => { r!(1) = sp.offset(n!(2)) as u64; next!(3) }
            byte::SetSp => { sp = at(r!(1)); next!(2) }
            byte::Test => { r!(1) = CONDITIONS[n!(4) as usize].holds(r!(2), r!(3)).into(); next!(5) }

            byte::Field => { r!(1) = field!(2); next!(4) }
            byte::Field2 => { r!(1) = field!(2); r!(4) = field!(5); next!(7) }
            byte::Load => { r!(1) = ELEMENTS[n!(6) as usize].load(address!()); next!(7) }
            byte::Store => { ELEMENTS[n!(6) as usize].store(address!(), r!(1)); next!(7) }
            byte::Get => { r!(1) = *own(n!(2) as usize); next!(3) }
            byte::Set => { *own(n!(1) as usize) = r!(2); next!(3) }
            byte::New2 => new!(3, 2),
            byte::New3 => new!(3, 3),
            byte::New4 => new!(3, 4),
            byte::New5 => new!(3, 5),
            byte::New => new!(4, n!(3) as usize),
            byte::NewBytes => {
                let size = r!(3);
                (*hp, *hp.add(ByteArray::LENGTH)) = (r!(2), size);
                r!(1) = hp as u64 + TAG_MASK as u64;
                hp = hp.add(ByteArray::CONTENTS + (size as usize).div_ceil(WORD));
                next!(4)
            }
            byte::Ahead => { r!(1) = hp.byte_offset(n!(2)) as u64; next!(3) }
            byte::Dirty => {
                let header = at(r!(1) - TAG_MASK as u64);
                if *header == r!(2) {
                    *header = r!(3);
                    cap.remember(Closure::from_word(r!(1) as usize));
                }
                next!(4)
            }
            byte::Blackhole => { *at(r!(1)) = cap.blackhole_header.get() as u64; next!(2) }
            byte::Swap => {
                let word = AtomicU64::from_ptr(at(r!(2).wrapping_add(n!(3) as u64)));
                r!(1) = word.compare_exchange(r!(4), r!(5), AcqRel, Acquire).unwrap_or_else(|found| found);
                ThisCore.fence(SeqCst);
                next!(6)
            }
            byte::Update => { cap.update(Closure::from_word(r!(1) as usize), Closure::from_word(r!(2) as usize)); next!(3) }
            byte::Fence => { ThisCore.fence(AcqRel); next!(1) }
            byte::Leaf => {
                let (arguments, results) = (5, 6 + n!(4) as usize);
                (0..n!(4) as usize).for_each(|index| cap.scratch[index].set(r!(arguments + index)));
                leaf!(r!(1), n!(2), std::mem::transmute::<usize, Option<Quick>>(r!(3) as usize));
                let count = n!(results - 1) as usize;
                (0..count).for_each(|index| r!(results + index) = cap.scratch[index].get());
                next!(results + count)
            }

            byte::Jump => jump!(1),
            byte::IfUntagged => jump_if!(r!(1) & TAG_MASK as u64 == 0, 2),
            byte::Match => jump!(1 + (r!(1) as usize & TAG_MASK)),
            byte::Table => jump!(3 + r!(1).min(n!(2) as u64 - 1) as usize),
            byte::FollowIndirection if header!(r!(1)) != cap.indirection_header.get() as u64 => next!(3),
            byte::FollowIndirection => { r!(1) = *at(r!(1)).add(1); jump!(2) }
            byte::Call => { adjust!(3); link!() }
            byte::TailCall => { adjust!(); link!() }
            byte::PushReturn => { sp = sp.sub(1); *sp = pc.offset(n!(1)) as u64; next!(2) }
            byte::CallObject => { adjust!(2); enter!(header!(*registers & !(TAG_MASK as u64))) }
            byte::TailCallObject => { adjust!(); enter!(header!(*registers & !(TAG_MASK as u64))) }
            byte::CallUnknown => { adjust!(5); enter!(unknown_table!()) }
            byte::TailCallUnknown => { adjust!(); enter!(unknown_table!()) }
            byte::CallPrimop => { adjust!(3); leave!(Exit::Primop(table!(r!(2)))) }
            byte::TailCallPrimop => { adjust!(); leave!(Exit::Primop(table!(r!(2)))) }
            byte::Enter => enter!(r!(1)),
            byte::Return => { adjust!(); pop!() }
            byte::ReturnVectored => {
                adjust!();
                let (point, entry) = (at(*sp).cast::<i32>(), DESCRIPTOR_VECTOR + 4 * n!(2) as usize);
                let distance = *point.byte_add(*point.byte_add(MARKER_DISTANCE) as usize + entry);
                pop!();
                pc = if distance == 0 { pc } else { point.byte_offset(distance as isize) };
            }
            byte::Expect => {
                if cap.shape.get().0 != r!(1) {
                    cap.scratch[0].set(cap.shape.get().0);
                    leaf!(r!(2), n!(3), None::<Quick>);
                }
                next!(4)
            }

            byte::CheckStack => jump_if!((sp as usize).wrapping_sub(n!(1) as usize) < cap.sp_limit.load(Relaxed), 2),
            byte::CheckHeap => jump_if!(hp as usize + n!(1) as usize > cap.hp_limit.get().to_usize(), 2),
            byte::Count => {
                let counter = own(n!(1) as usize);
                *counter = (*counter).wrapping_sub(1);
                jump_if!(*counter == 0, 2)
            }
            byte::SafePoint => leave!(Exit::SafePoint(ReturnAddress::new(pc.add(1) as usize))),
            byte::LeaveToEnter => leave!(Exit::Enter(table!(cap.engine[0].get()))),
            byte::LeaveToReturn => { sp = sp.byte_sub(WORD); leave!(Exit::Return) }
            byte::PushObjectFrame => {
                sp = sp.offset(n!(1)).sub(BytecodeObject::FRAME_WORDS);
                let object = pc as usize - n!(3) as usize - BytecodeObject::CODE * WORD;
                sp.cast::<[u64; 3]>().write([r!(2), (object | TAG_MASK) as u64, n!(4) as u64]);
                next!(5)
            }
            byte::LeaveToCall => { adjust!(); leave!(Exit::Enter(table!(r!(2)))) }
            byte::LeaveToCallObject => { adjust!(); leave!(Exit::Enter(table!(*at(*registers & !(TAG_MASK as u64))))) }
            byte::LeaveToCallUnknown => { adjust!(); leave!(Exit::Enter(table!(unknown_table!()))) }
            byte::Marker | byte::Trap => leave!(Exit::Trouble(Outcome::Corrupt("code ran where it never should".into()).into())),
            POISON => leave!(Exit::Trouble(Outcome::Corrupt(format!("code ran into the byte {POISON:#x}, which is no instruction")).into())),
            // With no test of its range, the jump is copied to the end of each instruction. See .cargo/config.toml.
            _ => std::hint::unreachable_unchecked(),
        })
    }
}
