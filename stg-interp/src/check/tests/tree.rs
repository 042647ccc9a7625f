//! What the checker infers, and the invariants of the tree.

use spineless_info_tables::Rep;

use super::{messages, program};
use crate::check::tree::{Alts, Atom, ExprKind, Global, GlobalValue, Lambda, LocalId, Object, Program};
use crate::syntax::limits;

fn global<'p>(program: &'p Program, name: &str) -> &'p Global {
    &program.globals[program.global_named(name).unwrap().0 as usize]
}

fn lambda(global: &Global) -> &Lambda {
    let GlobalValue::Object(Object::Closure(lambda)) = &global.value else { panic!("{} is no closure", global.name) };
    lambda
}

/// The locals of `f`, each with its representation. It is the same whether or not the program is checked.
#[track_caller]
fn locals(text: &str) -> String {
    let [checked, unchecked] = ["", "unchecked;"].map(|mode| {
        let program = program(&format!("{mode} {text}"));
        let locals = global(&program, "f").locals.iter().map(|local| format!("{}:{}", local.name, local.rep));
        locals.collect::<Vec<_>>().join(" ")
    });
    assert_eq!(checked, unchecked);
    checked
}

#[test]
fn binders_take_their_representation_from_what_they_bind() {
    assert_eq!(locals(r"f = \r [x] case x of D# d -> case double2Int# d of n -> n"), "x:ptr _:ptr d:double n:int");
    assert_eq!(locals(r"f = \r [g] case g g of n { 'a'# -> n; m -> m }"), "g:ptr n:char");
    assert_eq!(locals(r"f = \r [s:void] case (# s, 1.5# #) of (# t, x #) -> x"), "s:void t:void x:float");
    assert_eq!(locals(r"f = \r [s:void] case (# s, 1## #) of (# x #) -> x"), "s:void x:word");
    assert_eq!(locals(r"f = \r [s:void] case (# s, 1## #) of x -> x"), "s:void x:word");
    assert_eq!(locals(r"f = \r [s:void] case 1# of (# t:void, x #) -> x"), "s:void t:void x:int");
    assert_eq!(locals(r"f = \r [s:void] case (# s #) of t -> t"), "s:void t:void");
    assert_eq!(locals(r"f = \r [s:void] case (# s, Nil #) of _ -> s"), "s:void _:void _:ptr");
}

#[test]
fn results_are_inferred_through_recursion() {
    let recursion_first = r"f = \r [xs] case xs of { Cons _ ys -> case f ys of n -> +# n 1#; Nil -> 0# }";
    assert_eq!(locals(recursion_first), "xs:ptr _:ptr _:ptr ys:ptr n:int");
    let passed_on = r"f = \r [b s:void] case b of { True -> case f b s of (# t, n #) -> (# t, n #); _ -> (# s, 1# #) }";
    assert_eq!(locals(passed_on), "b:ptr s:void _:ptr t:void n:int");
    let mutual = r"g = \r [b] case b of { True -> h b; False -> case f b of _ -> 1.0## };
                   h = \r [b] g b;
                   f = \r [b] case h b of x -> D# x";
    assert_eq!(locals(mutual), "b:ptr x:double");
    let local = r"f = \u [] letrec { a = \r [x] case b x of n -> I# n; b = \r [y] 1# } in a a";
    assert_eq!(locals(local), "a:ptr b:ptr x:ptr n:int y:ptr");
}

#[test]
fn nothing_is_inferred_from_branches_that_disagree() {
    let program =
        program(r"unchecked; g = \r [b] case b of { LT -> 1#; EQ -> b; GT -> 2# }; f = \u [] case g f of x -> x");
    assert_eq!(global(&program, "f").locals[0].rep, Rep::Ptr);
}

#[test]
fn a_second_check_does_not_lose_an_error() {
    let text = format!(r"f = \r [x] case f x of g -> g {}", "x ".repeat(limits::ARITY.max + 1));
    assert_eq!(messages(&text), [limits::ARITY.message()]);
}

#[test]
fn an_unknown_name_causes_no_errors_in_callers() {
    let text = r"f = \r [x] typo x; g = \r [x] case f x of n -> I# n";
    assert_eq!(messages(text), ["unknown variable `typo`"]);
}

#[test]
fn a_global_checked_in_the_middle_of_another_cannot_see_its_locals() {
    assert_eq!(messages(r"f = \r [hidden] g hidden; g = \r [x] hidden"), ["unknown variable `hidden`"]);
}

#[test]
fn free_variables_pass_through_enclosing_closures() {
    let program = program(
        r"f = \r [a b s:void unused]
            letrec { g = {a b s} \r [c] let { t = \u [] g b c a s b } in t; h = \u [] b } in g",
    );
    let f = global(&program, "f");
    let names = |object: &Object| {
        let Object::Closure(lambda) = object else { panic!("no closure") };
        lambda.free.iter().map(|id| &*f.locals[id.0 as usize].name).collect::<Vec<_>>().join(" ")
    };
    let ExprKind::Let(outer, _) = &lambda(f).body.kind else { panic!("no let") };
    let Object::Closure(g) = &outer[0].1 else { panic!("no closure") };
    let ExprKind::Let(inner, _) = &g.body.kind else { panic!("no let") };
    assert_eq!([&outer[0].1, &inner[0].1, &outer[1].1].map(names), ["a b g", "a b g c", "b"]);
}

#[test]
fn let_is_sequential() {
    let program = program(r"f = \r [x] let { x = Just x; x = Just x } in x");
    let ExprKind::Let(bindings, body) = &lambda(global(&program, "f")).body.kind else { panic!("no let") };
    for (index, (_, object)) in bindings.iter().enumerate() {
        assert!(matches!(object, Object::Con(_, args) if args[..] == [Atom::Local(LocalId(index as u32))]));
    }
    assert!(matches!(body.kind, ExprKind::Atom(Atom::Local(LocalId(2)))));
}

#[test]
fn the_names_of_a_case_value_are_one_local() {
    let program = program(r"f = \r [x s:void] case x of y { z -> x y z s }");
    let ExprKind::Case(case) = &lambda(global(&program, "f")).body.kind else { panic!("no case") };
    let Alts::Value { binder, default: Some(default), .. } = &case.alts else { panic!("no default") };
    let value = Atom::Local(*binder);
    assert!(matches!(&default.kind, ExprKind::Apply(_, args) if args[..] == [value, value, Atom::Void]));
}

#[test]
fn a_program_cannot_change_what_the_prelude_means() {
    let program = program(r"add = Nil; f = \u [] sum add");
    let own = program.global_named("add").unwrap();
    assert_eq!(program.sources.position(program.globals[own.0 as usize].span).file, "test.stg");
    assert!(global(&program, "f").mentions.contains(&own));
    let used_by_sum = &global(&program, "sum").mentions;
    assert!(used_by_sum.iter().any(|&id| id != own && &*program.globals[id.0 as usize].name == "add"));
    assert_eq!(program.global_named("product"), None);
}

#[test]
fn only_an_identical_declaration_is_shared_with_the_prelude() {
    let bools = |text| program(text).types.iter().filter(|data| &*data.name == "Bool").count();
    assert_eq!(bools(r"data Bool = False | True; f = \u [] not True"), 1);
    assert_eq!(bools(r"data Bool = True | False; f = \u [] not True"), 2);
}

#[test]
fn a_self_contained_program_leaves_the_prelude_unread() {
    let names: Vec<String> = program("").globals.iter().map(|global| global.name.to_string()).collect();
    assert_eq!(names.len(), 8);
    let exceptions: String = names.iter().map(|name| format!("{name} = E;")).collect();
    let program = program(&format!(r"data E = E; {exceptions} f = \r [x:int] +# x x"));
    assert_eq!(program.sources.files().len(), 1);
}

#[test]
fn equal_literals_share_a_global() {
    let program = program(r"f = \r [g] g 7 'x' 7 0x7");
    let [seven, _] = global(&program, "f").mentions[..] else { panic!("not two literals") };
    let GlobalValue::Object(Object::Con(con, args)) = &program.globals[seven.0 as usize].value else { panic!() };
    assert_eq!((&*program.constructors[con.0 as usize].name, &args[..]), ("I#", &[Atom::Literal(Rep::Int, 7)][..]));
}

#[test]
fn unchecked_programs_tell_apart_only_pointers_numbers_and_tokens() {
    let program = program(
        r##"unchecked; data S = S int addr; bytes = "x"#;
            f = \r [x:double] case x of { 0# -> S x bytes; 1# -> ccall safe int dynamic &"abs" x; _ -> (# x, null# #) };
            g = \r [x] notYet# x"##,
    );
    assert!(!program.checked);
    assert!(matches!(&lambda(global(&program, "g")).body.kind, ExprKind::Unsupported(name) if &**name == "notYet#"));
    assert_eq!(messages(r"unchecked; f = \r [x] I# x"), ["`I#` takes `int` here, but this is `ptr`"]);
    assert_eq!(messages(r"unchecked; f = \r [s:void] I# s"), ["`I#` takes `int` here, but this is `void`"]);
}

#[test]
fn a_bound_name_hides_a_primop() {
    let program = program(r"f = \r [negateInt#] negateInt# f");
    assert!(matches!(lambda(global(&program, "f")).body.kind, ExprKind::Apply(Atom::Local(_), _)));
}
