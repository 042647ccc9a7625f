//! Lays out frames, and makes the tables of return points and safe points.
//!
//! # Note [Slot order]
//!
//! A frame holds the variables that the code after its return point needs. Slots are counted from the caller's frame,
//! so slot 0 is the *last* word of the payload. A variable keeps the slot that it was first saved in. One that has
//! none takes the lowest that is free, in the order in which the text binds them. A slot is free once its variable is
//! dead: until it is taken again it is *stubbed*, and the frame ends at its highest live slot.
//!
//! Where paths meet, a variable keeps its slot only if they all agree on it.

use spineless_info_tables::{Arena, ClosureType, FrameInfo, FrameType, Rep, SlotInfo, Variable};
use spineless_rts::code::BytecodeObject;

use crate::lower::ir::{BlockId, Callee, End, Frame, Live, Proc, Var};

/// The variable that was saved last in each slot.
type Slots = Vec<Option<Var>>;

const UPDATE_FRAME_WORDS: usize = 2;

pub(super) fn lay_out(proc: &mut Proc, arena: &Arena, checked: bool) {
    let frames = assign_slots(proc, checked);
    let header_words = if proc.is_from_prompt { BytecodeObject::FRAME_WORDS } else { 1 };
    // The frames beneath a block of the same procedure can be there together with any other.
    let (mut largest, mut beneath) = (0, 0);
    for (end, slots) in proc.blocks.iter().zip(&frames).filter_map(|(block, slots)| Some((&block.end, slots.as_ref()?)))
    {
        match end {
            _ if end.updated_body().is_some() => beneath += UPDATE_FRAME_WORDS,
            End::Call(Callee::Local(_), ..) => beneath += slots.len() + header_words,
            _ => largest = largest.max(slots.len() + header_words),
        }
    }
    let stack_words = largest + beneath;

    for (index, slots) in frames.into_iter().enumerate() {
        proc.blocks[index].frame = slots.map(|slots| describe_frame(proc, index, &slots, stack_words, arena));
        describe_check(proc, index, stack_words, arena);
    }
}

/// Fills in the slots of live variables, and gives the frame that each block pushes. See Note [Slot order].
fn assign_slots(proc: &mut Proc, checked: bool) -> Vec<Option<Slots>> {
    let mut arriving: Vec<Option<Slots>> = vec![None; proc.blocks.len()];
    let mut frames = Vec::with_capacity(proc.blocks.len());
    for index in 0..proc.blocks.len() {
        let mut slots = arriving[index].take().unwrap_or_default();
        let live = &mut proc.blocks[index].live;
        for (slot, var) in (0..).zip(&slots) {
            if let Some(at) = var.and_then(|var| position(live, var)) {
                live[at].slot = Some(slot);
            }
        }

        let end = &proc.blocks[index].end;
        let frame = end.continuation().map(|after| save(&slots, &proc.blocks[after.next.index()].live));
        // Unchecked code saves nothing unless it finds a thunk, so afterwards it cannot rely on those slots.
        if let Some(frame) = frame.as_ref().filter(|_| checked || matches!(end, End::Call(..))) {
            slots.clone_from(frame);
        }
        for target in end.successors().into_iter().filter(|target| target.index() > index) {
            let is_body = matches!(end, End::Call(Callee::Local(body), ..) if *body == target);
            match &mut arriving[target.index()] {
                Some(known) => meet(known, &slots),
                none => *none = Some(if is_body { Slots::new() } else { slots.clone() }),
            }
        }
        frames.push(frame);
    }
    frames
}

fn position(live: &[Live], var: Var) -> Option<usize> {
    live.binary_search_by_key(&var, |live| live.var).ok()
}

fn meet(known: &mut Slots, other: &Slots) {
    known.truncate(other.len());
    known.iter_mut().zip(other).filter(|(a, b)| *a != *b).for_each(|(slot, _)| *slot = None);
}

/// The slots once every live variable has one.
fn save(slots: &Slots, live: &[Live]) -> Slots {
    let mut has_slot = bitvec::bitvec![0; live.len()];
    let mut free = Vec::new();
    let mut size = 0;
    for (slot, var) in slots.iter().enumerate() {
        match var.and_then(|var| position(live, var)) {
            Some(at) => {
                has_slot.set(at, true);
                size = slot + 1;
            }
            None => free.push(slot),
        }
    }
    let mut frame = slots.clone();
    for (at, slot) in has_slot.iter_zeros().zip(free.into_iter().chain(slots.len()..)) {
        frame.resize(frame.len().max(slot + 1), None);
        frame[slot] = Some(live[at].var);
        size = size.max(slot + 1);
    }
    frame.truncate(size);
    frame
}

fn describe_frame(proc: &Proc, index: usize, slots: &Slots, stack_words: usize, arena: &Arena) -> Frame {
    let end = &proc.blocks[index].end;
    let after = end.continuation().expect("only a call pushes a frame");
    let next = &proc.blocks[after.next.index()];
    let is_live = |var: Var| position(&next.live, var).is_some();
    let describe = |var: &Option<Var>| SlotInfo {
        variable: var.map_or(Variable { name: "", rep: Rep::Word }, |var| proc.vars[var.index()]),
        stubbed: !var.is_some_and(is_live),
    };
    let payload: smallvec::SmallVec<[_; 8]> = slots.iter().rev().map(describe).collect();
    let saved = (0..).zip(slots).filter_map(|(slot, var)| Some((var.filter(|&var| is_live(var))?, slot)));
    if let Some(info) = after.table {
        debug_assert!(payload.iter().map(|it| it.variable).eq(info.slots.iter().map(|it| it.variable)));
        return Frame { info, slots: arena.collect(saved) };
    }
    let layout = match end {
        _ if end.updated_body().is_some() => {
            FrameInfo::new(arena, FrameType::Update, after.name, &[SlotInfo::live("updatee", Rep::Ptr)])
        }
        _ => FrameInfo { stack_words, ..FrameInfo::continuation(arena, after.name, &payload, after.vector) },
    };
    let info = FrameInfo {
        srt: next.srt,
        receives: arena.collect(next.params.iter().map(|param| proc.vars[param.index()])),
        shape: Some(after.shape),
        site: after.site,
        ..layout
    };
    Frame { info: arena.alloc(info), slots: arena.collect(saved) }
}

/// Adds the test of Sp, which is also what lets the timer stop the code, to the entry and to each loop.
fn describe_check(proc: &mut Proc, index: usize, stack_words: usize, arena: &Arena) {
    let block = &proc.blocks[index];
    let may_recur = || proc.blocks.iter().any(|block| matches!(block.end, End::TailCall(..)));
    let tests_stack = block.is_loop_head(BlockId(index as u32))
        || index == 0 && (stack_words > 0 || proc.is_from_source && may_recur());
    if !tests_stack && block.check.is_none() && block.breakpoint.is_none() {
        return;
    }
    let mut check = block.check.unwrap_or_default();
    check.stack_words = tests_stack.then_some(stack_words);

    let starts_again = index == 0 && (proc.is_from_source || proc.info.kind == ClosureType::Thunk);
    let (kind, name) = if starts_again { (FrameType::RetFun, "entry") } else { (FrameType::RetDyn, "check") };
    check.info = Some(arena.alloc(FrameInfo {
        srt: block.srt,
        receives: arena.collect(block.values_at_head().map(|var| proc.vars[var.index()])),
        stack_words,
        heap_words: check.heap_words,
        static_function: proc.static_function.filter(|_| starts_again),
        site: block.breakpoint.and_then(|at| at.site).or(proc.info.site),
        ..FrameInfo::new(arena, kind, block.breakpoint.map_or(name, |at| at.name), &[])
    }));
    proc.blocks[index].check = Some(check);
}
