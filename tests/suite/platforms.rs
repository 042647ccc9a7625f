//! What differs from one platform to the next, and must not show.

use crate::support::{ENGINES, Folder, assert_holds};

#[test]
fn the_doctor_names_the_platform() {
    let name = format!("\nPlatform: {}-{}\n", std::env::consts::ARCH, std::env::consts::OS);
    assert_holds(&Folder::with(&[]).run("doctor").succeeds(), &name);
}

#[test]
fn a_path_is_written_with_slashes_and_a_file_may_have_any_line_ends() {
    let folder =
        Folder::with(&[("süß/a.stg", "import \"b.stg\";\r\nmain = \\u [] f 1\r\n"), ("süß/b.stg", "f = \\r [x] x x")]);
    let path = ["süß", "a.stg"].join(std::path::MAIN_SEPARATOR_STR);
    assert_holds(&folder.run(&format!("run {path}")).fails(1), "süß/b.stg:1:");
}

/// On AArch64 it is longer than a conditional jump, or the load of an address, can reach.
#[test]
fn code_of_several_megabytes_calls_returns_and_collects() {
    let steps = 12_000;
    let body: String = (0..steps).map(|n| format!("case add n{n} 1 of n{} -> ", n + 1)).collect();
    let folder =
        Folder::with(&[("a.stg", &format!(r"f = \r [n0] {body} n{steps}; main = \u [] case f 0 of n -> f n"))]);
    for engine in ENGINES {
        assert_eq!(folder.run(&format!("run a.stg --engine {engine} --nursery 16k")).succeeds(), "24000\n");
    }
}

#[test]
#[cfg(windows)]
fn on_windows_source_gets_a_message_that_points_to_exports_and_wsl() {
    let message = Folder::with(&[("Main.hs", "main = pure ()")]).run("run Main.hs").fails(1);
    ["`spineless export`", "WSL"].iter().for_each(|part| assert_holds(&message, part));
}
