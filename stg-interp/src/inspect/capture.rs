//! Reads a snapshot from the real stacks, through the one frame walker.

use rustc_hash::FxHashMap;
use spineless_info_tables::{FrameInfo, FrameType, Rep, SlotInfo};
use spineless_rts::Runtime;
use spineless_rts::heap::Value;
use spineless_rts::stack::Frame;
use spineless_rts::threads::{Mask, State, ThreadId};

use super::describe::{self, Describer};
use super::{
    BitmapView, FORMAT_VERSION, Fold, FoldedFrames, FrameView, Origin, ReturnView, SlotKind, SlotView, Snapshot, Style,
    ThreadView, fold, value,
};
use crate::Machine;

impl Machine {
    /// The stack of every thread that has not ended. A machine that is damaged shows none.
    pub fn snapshot(&self, style: Style) -> Snapshot {
        let mut ids: Vec<_> = self.rt.threads.ids().filter(|_| self.check_health().is_ok()).collect();
        ids.sort_by_key(|&id| (Some(id) != self.rt.stopped_thread(), self.rt.threads[id].number()));
        let mut reader =
            Reader { rt: &self.rt, tables: Describer::new(&self.lowering, style), points: FxHashMap::default() };
        Snapshot { version: FORMAT_VERSION, threads: ids.into_iter().map(|id| reader.thread(id)).collect() }
    }
}

struct Reader<'a> {
    rt: &'a Runtime,
    tables: Describer<'a>,
    /// The SRT and the number of each return point that has been met, by its address.
    points: FxHashMap<usize, (Vec<String>, Option<usize>)>,
}

impl Reader<'_> {
    fn thread(&mut self, id: ThreadId) -> ThreadView {
        let thread = &self.rt.threads[id];
        let stacklets = thread.stack.stacklets().count();
        let numbered = thread.stack.stacklets().zip((1..=stacklets).rev());
        let mut rest = numbered.flat_map(|(stacklet, number)| stacklet.frames().map(move |frame| (frame, number)));
        let likenesses: Vec<_> = thread.stack.frames().map(likeness).collect();
        let runs = if self.tables.style.unfolded { Vec::new() } else { fold::runs(&likenesses) };

        let (mut frames, mut read) = (Vec::<FrameView>::new(), 0);
        for run in runs {
            frames.extend(rest.by_ref().take(run.start - read).map(|(frame, stacklet)| self.frame(frame, stacklet)));
            let fold = self.fold(rest.by_ref().take(run.len()).map(|(frame, _)| frame));
            frames.last_mut().expect("the top frame is never folded").folded_below = Some(fold);
            read = run.end;
        }
        frames.extend(rest.map(|(frame, stacklet)| self.frame(frame, stacklet)));
        let (number, mask) = (thread.number(), mask_name(thread.mask));
        ThreadView { number, state: state(self.rt, id), mask, depth: likenesses.len(), stacklets, frames }
    }

    fn fold(&self, frames: impl Iterator<Item = Frame>) -> Fold {
        let (mut places, mut like) = (FxHashMap::default(), Vec::new());
        for frame in frames {
            let place = *places.entry(likeness(frame)).or_insert_with(|| {
                let (purpose, origin) = self.heading(frame);
                like.push(FoldedFrames { count: 0, kind: frame.info().kind, purpose, origin });
                like.len() - 1
            });
            like[place].count += 1;
        }
        Fold { frames: like.iter().map(|like| like.count).sum(), like }
    }

    /// What a frame is for, and where it comes from.
    fn heading(&self, frame: Frame) -> (String, Option<Origin>) {
        let point = frame.return_address();
        let origin = match frame.called() {
            Some(function) => function.site.map(|site| self.tables.origin(site, false)),
            None => self.tables.frame_origin(point.info(), frame.owner()),
        };
        (point.info().name.into(), origin)
    }

    fn frame(&mut self, frame: Frame, stacklet: usize) -> FrameView {
        let (info, point, style) = (frame.info(), frame.return_address(), self.tables.style);
        let owner = frame.owner();
        let (purpose, origin) = self.heading(frame);
        let (srt, number) = self.points.entry(point.address().to_usize()).or_insert_with(|| {
            let points = owner.and_then(|owner| self.tables.lowering.lowered(owner)).map(describe::return_points);
            let index = points.and_then(|all| all.iter().position(|&other| std::ptr::eq(other, point.info())));
            (self.tables.srt(point.info().srt), index.map(|index| index + 1))
        });
        let payload = frame.payload();
        FrameView {
            kind: info.kind,
            purpose,
            origin,
            stacklet,
            size: payload.len(),
            bitmap: bitmap(frame, style),
            srt: srt.clone(),
            return_vector: info.return_vector.iter().map(|&name| name.into()).collect(),
            return_address: ReturnView {
                code: owner.map(describe::code_name),
                point: *number,
                offset: frame.offset().filter(|_| style.offsets || style.addresses),
                address: style.addresses.then(|| point.address().to_usize() as u64),
            },
            address: style.addresses.then(|| frame.address().to_usize() as u64),
            slots: frame
                .variables()
                .into_iter()
                .zip(payload)
                .map(|(slot, word)| {
                    let view = read_slot(info, slot, word, style);
                    SlotView { value: continuation(self.rt, word).or(view.value), ..view }
                })
                .collect(),
            folded_below: None,
        }
    }
}

/// The view of a continuation, which names its newest frames.
fn continuation(rt: &Runtime, value: Value) -> Option<String> {
    const MOST_NAMED: usize = 4;
    let Value::Pointer(object) = value else { return None };
    let name = |frame: Frame| frame.owner().map_or(frame.info().name.into(), describe::code_name);
    let frames = rt.captured_frames(object)?;
    let (count, names) = (frames.clone().count(), Vec::from_iter(frames.take(MOST_NAMED).map(name)).join(", "));
    Some(match count {
        0 => "<continuation of no frames>".into(),
        1 => format!("<continuation of 1 frame: {names}>"),
        _ => format!("<continuation of {count} frames: {names}{}>", if count > MOST_NAMED { ", …" } else { "" }),
    })
}

pub(super) fn state(rt: &Runtime, id: ThreadId) -> String {
    match rt.threads[id].state {
        State::Runnable if rt.stopped_thread() == Some(id) => "stopped".into(),
        State::Runnable => "runnable".into(),
        State::OnMVar => "blocked on an MVar".into(),
        State::OnBlackhole => "blocked on a black hole".into(),
        State::OnCall => "in a call of C".into(),
        State::OnStm => "blocked on a transaction".into(),
        State::OnDelay(_) => "blocked on a delay".into(),
        State::OnFile(file) => format!("blocked on {}", if file.write { "a write" } else { "a read" }),
        State::OnHost => "in a function of the host".into(),
        State::OnThrowTo(target) => format!("blocked on a throw to thread {}", rt.threads[target].number()),
    }
}

pub(super) fn bitmap(frame: Frame, style: Style) -> BitmapView {
    if let Some(liveness) = frame.liveness() {
        return BitmapView::of_liveness(liveness, style);
    }
    let values = frame.payload().split_off(frame.layout_words());
    BitmapView::new(values.iter().map(|word| matches!(word, Value::Pointer(_))), style)
}

fn likeness(frame: Frame) -> usize {
    if frame.info().kind == FrameType::Underflow { fold::EDGE } else { frame.return_address().address().to_usize() }
}

/// The name of the slot that holds a [`Mask`].
const MASK: &str = "masking state";

/// Whether a slot is a pointer is what the walker tells the collector, whatever its variable says.
pub(super) fn read_slot(frame: &FrameInfo, slot: SlotInfo, value: Value, style: Style) -> SlotView {
    let (described, word) = (describe::slot(slot), value.to_bits());
    let kind = match value {
        Value::Pointer(_) => SlotKind::Pointer,
        Value::Raw(_) if slot.stubbed => return described,
        Value::Raw(_) => SlotKind::Raw,
    };
    let masks = [Mask::Unmasked, Mask::Interruptible, Mask::Uninterruptible];
    let view = match slot.variable.name {
        // An offset is shown with the return address, and only on request.
        _ if frame.kind == FrameType::RetBco && slot == frame.slots[1] => None,
        // The program may keep addresses there.
        Frame::RAW_BYTES if frame.kind == FrameType::RetDyn => None,
        Frame::LIVENESS if frame.kind == FrameType::RetDyn => Some(format!("{word:#x}")),
        MASK if frame.site.is_none() => masks.into_iter().find(|&it| it as u64 == word).map(|it| mask_name(it).into()),
        _ => Some(value::of_word(slot.variable.rep, value)),
    };
    let word = Some(word).filter(|_| style.addresses && slot.variable.rep != Rep::Void);
    SlotView { pointer: kind == SlotKind::Pointer, kind, value: view, word, ..described }
}

fn mask_name(mask: Mask) -> &'static str {
    match mask {
        Mask::Unmasked => "unmasked",
        Mask::Interruptible => "masked",
        Mask::Uninterruptible => "masked uninterruptibly",
    }
}
