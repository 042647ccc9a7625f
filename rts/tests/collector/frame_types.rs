//! The one walker knows the size and the pointers of each type of frame.

use crate::support::*;

#[test]
fn a_stack_of_each_type_reads_the_same_after_everything_moved() -> Test {
    let mut h = Heap::with(|config| (config.stress_gc, config.vectored_returns) = (true, true));
    let thread = h.thread();
    let [a, b, c] = ["A", "B", "C"].map(|name| {
        let table = h.constructor(name, 0, &[]);
        h.allocate(&table, &[]).unwrap()
    });
    let (thunk, function) = (h.any_thunk(), h.function("f", &[], &[Rep::Int, Rep::Ptr, Rep::Void])?);
    let function = h.allocate(&function, &[])?;
    let slots = [SlotInfo::live("x", Rep::Ptr)];
    let (plain, vectored) = (h.holder(), h.return_point(FrameLayout::new("case", &slots).vectored(&["[]", ":"]))?);
    h.push_atomically(&thread, &a)?;
    h.push_catch_retry(&thread, &b, &c)?;
    h.push_catch_stm(&thread, &c, &a)?;
    h.push_catch(&thread, &b)?;
    h.push_update(&thread, &thunk)?;
    h.push_bytes(&thread, 8)?;
    h.push(&thread, &plain, &[Pointer(&a)])?;
    h.push(&thread, &vectored, &[Pointer(&b)])?;
    h.push_resume(&thread, &plain, &[Raw(1), Pointer(&c)])?;
    h.push_call(&thread, &function, &[Raw(9), Pointer(&a), Raw(0)])?;
    drop((a, b, c, thunk, function));
    for _ in 0..4 {
        let expected = [
            "RET_FUN call [_ = 3, _ -> f, _ = 9, _ -> A, _ = 0]",
            "RET_DYN resume [_, _, _ = 1, _ -> C]",
            "RET_VEC_SMALL case [x -> B]",
            "RET_SMALL holder [x -> A]",
            "RET_DYN withStackBytes# [_, _, _ = 0, _ = 0]",
            "UPDATE_FRAME update [updatee -> black hole]",
            "CATCH_FRAME catch# [masking state = 0, handler -> B]",
            "CATCH_STM_FRAME catchSTM# [action -> C, handler -> A]",
            "CATCH_RETRY_FRAME catchRetry# [running = 0, first -> B, second -> C]",
            "ATOMICALLY_FRAME atomically# [transaction -> A, result -> (nothing)]",
            "STOP_FRAME end of the thread []",
        ];
        assert_eq!(h.shown(&thread), expected);
        h.major();
    }
    assert_eq!(h.stats().frames_scanned(FrameType::RetDyn), 8);
    Ok(())
}

#[test]
fn the_type_of_a_continuation_follows_from_its_size() -> Test {
    use FrameType::*;
    let mut h = Heap::new();
    let thread = h.thread();
    for (size, vector, kind) in
        [(58, &[][..], RetSmall), (59, &[], RetBig), (58, &["A"], RetVecSmall), (59, &["A"], RetVecBig)]
    {
        let slots = vec![SlotInfo::live("n", Rep::Int); size];
        let point = h.return_point(FrameLayout::new("f", &slots).vectored(vector))?;
        h.push(&thread, &point, &vec![Raw(0); size])?;
        assert_eq!(h.frames(&thread)[0].kind, kind);
    }
    Ok(())
}
