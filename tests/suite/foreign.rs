//! C libraries, and what an unchecked program may name although it is not there.

use crate::support::{ENGINES, Finish, Folder, assert_holds, exports_from_elsewhere, repository};

#[test]
fn link_finds_functions_and_variables() {
    let program = r#"unchecked;
        main = \u [] case ccall unsafe double "scale" 2# 0.5## 0.25# of x -> case indexIntOffAddr# &"base" 0# of n ->
          let { a = D# x; b = I# n } in Pair a b"#;
    let folder = Folder::with(&[("a.stg", program)]);
    // `tests/on` builds it, since another platform may have no compiler.
    match exports_from_elsewhere() {
        Some(exports) => folder.write("libscale.so", std::fs::read(exports.join("libscale.so")).unwrap()),
        None => {
            _ = folder
                .command("cc")
                .args(["-shared", "-fPIC", "-o", "libscale.so"])
                .arg(repository("tests/programs/system/scale.c"))
                .end()
                .succeeds()
        }
    }
    for (engine, path) in ENGINES.iter().flat_map(|engine| [(engine, "./libscale.so"), (engine, "libscale.so")]) {
        assert_eq!(folder.run(&format!("run a.stg --engine {engine} --link {path}")).succeeds(), "Pair 21.25 40\n");
    }
    assert_holds(&folder.run("run a.stg").fails(1), "`scale`");
    assert_holds(&folder.run("run a.stg --link missing.so").fails(1), "missing.so");
}

#[test]
fn what_is_unsupported_is_an_error_only_if_it_is_reached() {
    for (name, usage) in [
        ("compactNew#", "compactNew# 4096## s"),
        ("no_such_function", r#"case ccall unsafe int "no_such_function" 1# of n -> (# s, Unit #)"#),
        ("no_such_variable", r#"case indexIntOffAddr# &"no_such_variable" 0# of n -> let { r = I# n } in (# s, r #)"#),
    ] {
        let program = format!(
            r#"unchecked; main = \r [s:void] case putStrLn "before" s of (# s, _ #) ->
              case argumentCount# s of (# s, count #) -> case count of {{ 0# -> putStrLn "after" s; _ -> {usage} }}"#
        );
        let folder = Folder::with(&[("a.stg", &program)]);
        for engine in ENGINES {
            assert_eq!(folder.run(&format!("run a.stg --engine {engine}")).succeeds(), "before\nafter\n");
            let ended = folder.run(&format!("run a.stg --engine {engine} -- go"));
            assert_eq!(ended.stdout, "before\n");
            let message = ended.fails(1);
            assert_holds(message.lines().next().unwrap(), name);
            assert_holds(&message, "a.stg:2:");
        }
    }
}

#[test]
fn checked_refuses_unchecked_programs_and_haskell() {
    let folder =
        Folder::with(&[("a.stg", "unchecked; main = 1"), ("b.stg", "import \"a.stg\""), ("Main.hs", "main = pure ()")]);
    for file in ["a.stg", "b.stg", "Main.hs"] {
        assert_holds(&folder.run(&format!("run --checked {file}")).fails(1), &format!("`--checked` refuses {file}"));
    }
}
