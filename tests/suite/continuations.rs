//! `prompt#` and `control0#`, and threads' labels. tests/programs/newer has them in Haskell.

use crate::support::{ENGINES, Folder, assert_holds};
use crate::ways::{GENTLE, STRESSED};

/// Captures a recursion that is 200 deep, and resumes it twice, after collections that move its code.
const TWICE: &str = r#"
    descend = \r [tag n:int s:void] case n of {
      0# -> let { handler = \r [k s:void] twice k s } in control0# tag handler s;
      _ -> case -# n 1# of m -> case descend tag m s of (# s:void, below #) ->
        case add below 1 of sum -> (# s, sum #) };
    give = \r [x s:void] (# s, x #);
    twice = \r [k s:void] case collect# 1# s of (# s:void #) -> label "captured"
      let { first = \r [s:void] give 0 s; second = \r [s:void] give 1000 s } in
      case k first s of (# s:void, a #) -> case collect# 1# s of (# s:void #) ->
      case k second s of (# s:void, b #) -> case add a b of sum -> (# s, sum #);
    main = \r [s:void] case newPromptTag# s of (# s, tag #) -> case newPromptTag# s of (# s, other #) ->
      let { inner = \r [s:void] descend tag 200# s } in
      let { outer = \r [s:void] prompt# other inner s } in
      case prompt# tag outer s of (# s:void, result #) -> printInt result s"#;

#[test]
fn a_continuation_can_be_resumed_again_after_its_code_has_moved() {
    let folder = Folder::with(&[("checked.stg", TWICE), ("unchecked.stg", &format!("unchecked; {TWICE}"))]);
    for (engine, way) in ENGINES.iter().flat_map(|engine| GENTLE.iter().chain(STRESSED).map(move |way| (engine, way))) {
        for file in ["checked.stg", "unchecked.stg"] {
            assert_eq!(folder.run(&format!("run {file} --engine {engine} {way}")).succeeds(), "1400\n");
        }
    }
}

#[test]
fn a_snapshot_shows_prompts_and_what_a_continuation_holds() {
    let folder = Folder::with(&[("a.stg", TWICE)]);
    let prompted = folder.run("stack a.stg --at descend:2").succeeds();
    assert_eq!(prompted.matches("<prompt tag>").count(), 3, "{prompted}");
    assert_holds(&prompted, "prompt#");
    let captured = folder.run("stack a.stg --at captured").succeeds();
    assert_holds(&captured, "<continuation of 201 frames: descend, descend, descend, descend, …>");
    assert!(!captured.contains("<prompt tag>"), "{captured}");
}

#[test]
fn a_thunk_or_raw_bytes_hide_a_prompt() {
    for (declared, body) in [
        ("", "let { t = \\u [] case control0# tag handler void# of (# _, x #) -> x } in case t of x -> (# s, x #)"),
        ("unchecked;", "let { user = \\r [a:addr s:void] control0# tag handler s } in withStackBytes# 8# user s"),
    ] {
        let program = format!(
            "{declared} handler = \\r [k s:void] (# s, Unit #); main = \\r [s:void] case newPromptTag# s of (# s, tag #) ->
             let {{ body = \\r [s:void] {body} }} in prompt# tag body s"
        );
        let folder = Folder::with(&[("a.stg", &program)]);
        for engine in ENGINES {
            assert_holds(&folder.run(&format!("run a.stg --engine {engine}")).fails(1), "no prompt# has this tag");
        }
    }
}

#[test]
fn a_label_outlasts_its_thread() {
    let program = r#"done = \r [s:void] (# s, Unit #);
        main = \r [s:void] case fork# done s of (# s, child #) -> case threadLabel# child s of (# s, before, _ #) ->
          case setThreadLabel# child 7 s of s:void -> case yield# s of s:void -> case collect# 1# s of (# s:void #) ->
          case listThreads# s of (# s, all #) -> case sizeofArray# all of count ->
          case threadLabel# child s of (# s, _, after #) ->
          let { a = I# before; b = I# count } in case printInt a s of (# s, _ #) ->
          case printInt b s of (# s, _ #) -> printInt after s"#;
    for engine in ENGINES {
        let ended =
            Folder::with(&[("a.stg", program)]).run(&format!("run a.stg --engine {engine} --stress-gc --verify"));
        assert_eq!(ended.succeeds(), "0\n1\n7\n");
    }
}
