//! `spineless trace`. The tests of the page itself are in tests/page, and drive it in Chromium.

use crate::support::{Finish, Folder, SPINELESS, assert_holds, repository};

#[test]
fn the_page_works_in_a_browser() {
    let tests = repository("tests/page");
    assert!(tests.join("node_modules").exists(), "`tests/run` installs what drives the browser, with `npm ci`");
    // `.ci/browsers` runs these in Firefox.
    let folder = Folder::with(&[]);
    let mut node = folder.command("node");
    node.arg(tests.join("page.test.js")).env("SPINELESS", SPINELESS).env("BROWSER", "chromium");
    assert_holds(&node.end().succeeds(), "fail 0");
}

#[test]
fn a_page_on_standard_output_has_none_of_the_programs_own() {
    let folder = Folder::with(&[("hello.stg", r#"main = \r [s:void] putStrLn "hello" s"#)]);
    let page = folder.run("trace hello.stg -o -").succeeds();
    assert!(page.starts_with("<!doctype html>") && page.ends_with("</html>\n"));
}
