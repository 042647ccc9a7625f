//! On random stacks the collector follows exactly the pointer slots, and no wrong bit goes unnoticed.
//!
//! Every slot, pointer or not, is given the address of a box of its own. So a slot that is wrongly followed keeps a
//! box alive and changes, and one that is wrongly passed over loses its box.

use fastrand::Rng;

use crate::support::*;

const SIZES: [usize; 8] = [0, 1, 57, 58, 59, 64, 65, 129];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Use {
    Live,
    Stubbed,
    Word,
}

fn random_uses(rng: &mut Rng, size: usize) -> Vec<Use> {
    let live_in_8 = [0, 1, 4, 7, 8][rng.usize(..5)];
    (0..size)
        .map(|_| if rng.u8(..8) < live_in_8 { Use::Live } else { [Use::Stubbed, Use::Word][rng.usize(..2)] })
        .collect()
}

fn slots(uses: &[Use]) -> Vec<SlotInfo> {
    let slot = |&it: &Use| SlotInfo {
        stubbed: it == Use::Stubbed,
        ..SlotInfo::live("", if it == Use::Word { Rep::Word } else { Rep::Ptr })
    };
    uses.iter().map(slot).collect()
}

/// What was put in a slot.
struct Expected {
    is_live: bool,
    word: u64,
    watched: Object,
}

/// Pushes a frame that is laid out as `layout` says, and gives what should become of its slots by `truth`.
fn push(
    h: &mut Heap,
    thread: &Thread,
    (layout, truth): (&[Use], &[Use]),
    push_words: impl FnOnce(&mut Heap, &Thread, &[Word]) -> Test,
) -> Vec<Expected> {
    let boxes: Vec<_> = (0..layout.len()).map(|n| h.int(n as u64)).collect();
    let word = |(object, &it)| if it == Use::Live { Pointer(object) } else { Raw(h.view(object).pointer) };
    let words: Vec<_> = boxes.iter().zip(layout).map(word).collect();
    push_words(h, thread, &words).unwrap();
    let expect =
        |(object, &it)| Expected { is_live: it == Use::Live, word: h.view(&object).pointer, watched: h.watch(object) };
    boxes.into_iter().zip(truth).map(expect).collect()
}

/// Pushes a frame of a random type that can have these slots. The expectations are for its last words, in order.
fn push_any(h: &mut Heap, thread: &Thread, rng: &mut Rng, mut uses: Vec<Use>) -> Vec<Expected> {
    let kind = rng.u8(..4);
    if kind == 0 && uses.len() > 8 {
        // Beyond its registers, a RET_DYN keeps raw words and then pointers.
        uses[8..].sort_by_key(|&it| it == Use::Live);
    }
    let slots = slots(&uses);
    push(h, thread, (&uses, &uses), |h, thread, words| match kind {
        0 => {
            let point = h.holder();
            h.push_resume(thread, &point, words)
        }
        1 if !words.is_empty() => {
            let params: Vec<_> = uses.iter().map(|&it| if it == Use::Live { Rep::Ptr } else { Rep::Word }).collect();
            let table = h.function("f", &[], &params)?;
            let function = h.allocate(&table, &[])?;
            h.push_call(thread, &function, words)
        }
        _ => {
            let vector = if kind == 2 { &["A", "B"][..] } else { &[] };
            let point = h.return_point(FrameLayout::new("f", &slots).vectored(vector))?;
            h.push(thread, &point, words)
        }
    })
}

/// The property. `model` has the oldest frame first, and each of its frames has been through a collection.
fn check(h: &mut Heap, thread: &Thread, model: &[Vec<Expected>]) -> Result<(), String> {
    let mut frames = h.frames(thread);
    frames.retain(|frame| !matches!(frame.kind, FrameType::Underflow | FrameType::Stop));
    assert_eq!(frames.len(), model.len());
    for (frame, expected) in frames.iter().rev().zip(model) {
        let skipped = if matches!(frame.kind, FrameType::RetFun | FrameType::RetDyn) { 2 } else { 0 };
        assert_eq!(frame.slots.len(), skipped + expected.len());
        for (index, (slot, expected)) in frame.slots[skipped..].iter().zip(expected).enumerate() {
            let problem = match (expected.is_live, h.dereference(&expected.watched).unwrap()) {
                (true, None) => "was not followed",
                (true, Some(it)) if slot.word != h.view(&it).pointer || h.value(&it) != index as u64 => "is stale",
                (false, Some(_)) => "was followed",
                (false, None) if slot.word != expected.word => "was changed",
                _ => continue,
            };
            return Err(format!("slot {index} {problem}"));
        }
    }
    Ok(())
}

#[test]
fn the_collector_follows_exactly_the_pointer_slots() -> Test {
    let mut scanned = [0; FrameType::ALL.len()];
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let mut h = Heap::with(|config| {
            config.stacklet = [256, 1024, 32 << 10][rng.usize(..3)];
            (config.stress_gc, config.vectored_returns) = (rng.u8(..3) == 0, rng.bool());
        });
        let mut stacks = [(h.thread(), Vec::new()), (h.thread(), Vec::new())];
        for _ in 0..8 {
            let (thread, model) = &mut stacks[rng.usize(..2)];
            for _ in 0..rng.usize(..=model.len().min(6)) {
                h.pop(thread)?;
                model.pop();
            }
            for _ in 0..rng.usize(..10) {
                let size = if rng.bool() { SIZES[rng.usize(..SIZES.len())] } else { rng.usize(..12) };
                let uses = random_uses(&mut rng, size);
                model.push(push_any(&mut h, thread, &mut rng, uses));
            }
            h.collect(if rng.u8(..4) == 0 { Collection::Major } else { Collection::Minor })?;
            for (thread, model) in &stacks {
                assert_eq!(check(&mut h, thread, model), Ok(()), "with seed {seed}");
            }
        }
        FrameType::ALL.iter().zip(&mut scanned).for_each(|(&kind, count)| *count += h.stats().frames_scanned(kind));
    }
    use FrameType::*;
    for kind in [RetSmall, RetBig, RetVecSmall, RetVecBig, RetFun, RetDyn, Underflow] {
        assert!(scanned[kind as usize] > 100, "{kind:?}");
    }
    Ok(())
}

/// Each size with no pointers, only pointers and a mixture, and each bit of that.
fn every_bit() -> impl Iterator<Item = (Vec<Use>, usize)> {
    let mut rng = Rng::with_seed(0);
    SIZES.into_iter().flat_map(move |size| {
        let mixed = (0..size).map(|_| [Use::Live, Use::Stubbed, Use::Word][rng.usize(..3)]).collect();
        let layouts = [vec![Use::Word; size], vec![Use::Live; size], mixed];
        layouts.into_iter().flat_map(move |uses| (0..size).map(move |bit| (uses.clone(), bit)))
    })
}

#[test]
fn a_flipped_bit_is_refused_by_the_builder_and_found_by_the_verifier() -> Test {
    let mut h = Heap::new();
    for (uses, bit) in every_bit() {
        let (slots, thread) = (slots(&uses), h.thread());
        let bits = uses.iter().enumerate().map(|(index, &it)| (it == Use::Live) != (index == bit));
        let layout = FrameLayout::new("f", &slots).bitmap(bits);
        let refusal = h.return_point(layout.clone()).unwrap_err().to_string();
        assert!(refusal.contains(&format!("slot {bit} ")));
        // SAFETY: only the verifier walks the frame.
        let point = unsafe { h.return_point_unchecked(layout) };
        drop(push(&mut h, &thread, (&uses, &uses), |h, thread, words| h.push(thread, &point, words)));
        assert!(matches!(h.verify(), Err(Error::Corrupt(problem)) if problem.ends_with(&refusal)));
        h.end_thread(thread)?;
        h.collect(Collection::Minor)?;
    }
    Ok(())
}

/// The table agrees with itself here, so only the property can tell.
#[test]
fn a_bit_flipped_together_with_its_slot_breaks_the_property() -> Test {
    let mut h = Heap::new();
    for (truth, bit) in every_bit() {
        let mut flipped = truth.clone();
        flipped[bit] = if truth[bit] == Use::Live { Use::Word } else { Use::Live };
        let problem = format!("slot {bit} was {}followed", if truth[bit] == Use::Live { "not " } else { "" });
        for (layout, verdict) in [(&truth, Ok(())), (&flipped, Err(problem))] {
            let (thread, point) = (h.thread(), h.return_point(FrameLayout::new("f", &slots(layout)))?);
            let model = [push(&mut h, &thread, (layout, &truth), |h, thread, words| h.push(thread, &point, words))];
            h.collect(Collection::Minor)?;
            assert_eq!(check(&mut h, &thread, &model), verdict);
            h.end_thread(thread)?;
        }
    }
    Ok(())
}

#[test]
fn the_verifier_finds_a_raw_word_whose_bit_says_pointer() -> Test {
    let mut h = Heap::new();
    let x = h.int(0);
    let pointer = h.view(&x).pointer;
    for word in [0, 42, u64::MAX, pointer - 1, pointer + 8, pointer + 4096] {
        let (thread, holder) = (h.thread(), h.holder());
        h.push(&thread, &holder, &[Pointer(&x)])?;
        // SAFETY: the frame has one slot, and only the verifier reads it.
        unsafe {
            let rt = h.runtime();
            let frame = rt.threads[rt.threads.ids().next().unwrap()].stack.frames().next().unwrap();
            frame.address().as_ptr::<u64>().add(1).write(word);
        }
        assert!(h.verify().unwrap_err().to_string().contains("the RET_SMALL `holder`: slot 0: "), "{word:#x}");
        h.end_thread(thread)?;
    }
    Ok(())
}
