//! After a change to the compiler, `cargo insta review` shows how the frames differ.

use snapshots_example::compile;

#[test]
fn a_product_is_kept_while_the_next_is_found() {
    insta::assert_snapshot!(spineless::stack(&compile("1 * 2 + 3 * 4"), "mul:2").unwrap());
}

#[test]
fn no_operand_is_kept_once_it_is_used() {
    let snapshot = spineless::stack(&compile("1 * 2 + 3 * 4"), "add").unwrap();
    assert_eq!(snapshot.threads[0].frames[1].size, 0);
}
