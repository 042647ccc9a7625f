//! How deep the stacks are, and how much of the heap can be reached.

use rustc_hash::FxHashSet;
use serde::Serialize;
use spineless_info_tables::ClosureType;
use spineless_rts::Runtime;
use spineless_rts::heap::{Closure, PointerArray, Space, Value};

use super::read::{Context, depth};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Figures {
    /// Of all threads together.
    pub stack_words: usize,
    /// Of the objects that the registers, the stacks and the top-level values lead to. Static ones are not counted.
    pub live_words: usize,
    /// How many of those are thunks that have not been entered.
    pub thunks: usize,
}

impl Figures {
    /// It takes time in proportion to the first two.
    pub(super) fn of(rt: &Runtime, context: &Context) -> Figures {
        let pointers = |values: Vec<Value>| {
            values.into_iter().filter_map(|it| if let Value::Pointer(it) = it { Some(it) } else { None })
        };
        let frames = rt.threads.ids().flat_map(|id| rt.threads[id].stack.frames());
        let in_use = rt.pause().map(|pause| pause.1).into_iter().chain(frames.map(|frame| frame.payload()));
        let mut waiting: Vec<Closure> =
            in_use.flat_map(pointers).chain(context.top_level()).chain(rt.stable_targets()).collect();
        let mut figures = Figures { stack_words: rt.threads.ids().map(|id| depth(rt, id)).sum(), ..Figures::default() };
        let mut seen = FxHashSet::default();
        while let Some(object) = waiting.pop() {
            if !seen.insert(object.address()) {
                continue;
            }
            let (info, is_static) = (object.info(), rt.space_of(object) == Space::Static);
            figures.live_words += if is_static { 0 } else { object.size() };
            figures.thunks +=
                usize::from(!is_static && matches!(info.kind, ClosureType::Thunk | ClosureType::ThunkSelector));
            // A black hole has no use for what it holds, so that may be stale.
            if info.kind != ClosureType::Blackhole {
                waiting.extend(pointers((0..info.fields.len()).map(|index| object.field(index)).collect()));
            }
            waiting.extend(PointerArray::of(object).into_iter().flat_map(PointerArray::elements));
            waiting
                .extend(rt.captured_frames(object).into_iter().flatten().flat_map(|frame| pointers(frame.payload())));
        }
        figures
    }
}
