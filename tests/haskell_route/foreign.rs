//! What is asked of the C compiler, and what an export keeps of the answers. tests/programs/haskell runs them.

use crate::project::{Project, has_string};

const CAPI: &str = "{-# LANGUAGE CApiFFI #-}\nimport Foreign.C\n";

#[test]
fn an_edited_header_is_noticed_however_deeply_it_is_included() {
    let main = format!("{CAPI}foreign import capi \"outer.h value WORD\" word :: CString\nmain = print word");
    let project =
        Project::new(&[("Main.hs", &main), ("outer.h", "#include \"in ner.h\""), ("in ner.h", "#define WORD \"old\"")]);
    assert!(has_string(&project.export(), "old"));
    project.write("in ner.h", "#define WORD \"new\"");
    assert!(has_string(&project.export(), "new"));
}

#[test]
fn a_plain_call_needs_no_stub_with_either_compiler() {
    let imports = "foreign import capi unsafe \"a.h root\" root :: CInt -> Float\n\
                   foreign import capi \"value M_E\" e :: Double\n";
    let main = format!("{CAPI}{imports}main = readLn >>= print . root >> print e");
    let project =
        Project::new(&[("Main.hs", &main), ("a.h", "typedef double real; real root(real) __asm__(\"cbrt\");")]);
    let export = project.export();
    assert!(export.contains("ccall unsafe double \"cbrt\"") && !export.contains("-c-library"));
    assert!(project.try_export("Main.hs", &["-pgmc", "clang"]).unwrap() == export);
}

#[test]
fn an_import_that_c_rejects_is_named() {
    let imports = "foreign import capi \"value NO_SUCH\" a :: CInt\nforeign import capi \"value M_E\" b :: Double\n";
    let project = Project::new(&[("Main.hs", &format!("{CAPI}{imports}main = print (a, b)"))]);
    let message = project.try_export("Main.hs", &[]).unwrap_err().to_string();
    assert!(message.starts_with("Main.hs:3:1: error") && message.contains("NO_SUCH"), "{message}");
}

#[test]
fn an_import_follows_an_export_that_comes_and_goes_in_another_module() {
    let main = |export| format!("import Caller\n{export}\nmain = print (call (-5))");
    let caller = "module Caller where\nforeign import ccall interruptible \"labs\" call :: Int -> Int";
    let project = Project::new(&[("Caller.hs", &format!("{{-# LANGUAGE InterruptibleFFI #-}}\n{caller}"))]);
    for (export, printed) in [("", "5\n"), ("foreign export ccall \"labs\" succ :: Int -> Int", "-4\n"), ("", "5\n")] {
        project.write("Main.hs", &main(export));
        assert_eq!(project.run(&project.export()), printed);
    }
}

#[test]
fn a_library_can_be_called_back_by_its_own_c() {
    let text = "module Twice (viaC) where\nforeign export ccall twice :: Int -> Int\ntwice = (* 2) :: Int -> Int\n\
                foreign import ccall \"twice\" viaC :: Int -> Int";
    let export = Project::new(&[("Twice.hs", text)]).try_export("Twice.hs", &[]).unwrap();
    let program = spineless::load(vec![spineless::SourceFile::new("twice.stg", export)]).unwrap();
    // SAFETY: the program is the one above, and is given an `Int`.
    let mut machine = unsafe { spineless::Machine::new_unchecked(program, Default::default()) }.unwrap();
    assert_eq!(machine.call::<i64>("Twice.viaC", (21,)).unwrap(), 42);
}
