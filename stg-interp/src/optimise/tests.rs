//! A program before and after, for each thing that the passes do.

use std::fmt::Write;

use spineless_info_tables::Rep;

use crate::check::tree::{
    Alts, Atom, Expr, ExprKind, Global, GlobalId, GlobalValue, LocalId, Object, Pattern, Program,
};
use crate::syntax::SourceFile;

struct Printer<'p> {
    program: &'p Program,
    global: &'p Global,
    text: String,
}

/// Names need not differ, so those that are not the first of theirs get a number.
fn numbered(name: &str, earlier: usize) -> String {
    if earlier == 0 || name == "_" { name.into() } else { format!("{name}_{earlier}") }
}

fn name_of(program: &Program, id: GlobalId) -> String {
    let name = &program.globals[id.0 as usize].name;
    numbered(name, program.globals.iter().take(id.0 as usize).filter(|other| other.name == *name).count())
}

impl Printer<'_> {
    fn local(&self, local: LocalId) -> String {
        let (earlier, own) = self.global.locals.split_at(local.0 as usize);
        numbered(&own[0].name, earlier.iter().filter(|other| other.name == own[0].name).count())
    }

    fn locals(&self, locals: &[LocalId]) -> String {
        locals.iter().map(|&local| self.local(local)).collect::<Vec<_>>().join(" ")
    }

    fn atom(&self, atom: Atom) -> String {
        match atom {
            Atom::Local(local) => self.local(local),
            Atom::Global(id) => name_of(self.program, id),
            Atom::Con(id) => self.program.constructors[id.0 as usize].name.to_string(),
            Atom::Literal(Rep::Double, bits) => format!("{}##", f64::from_bits(bits)),
            Atom::Literal(_, bits) => format!("{}#", bits as i64),
            Atom::Void => "void#".into(),
        }
    }

    fn applied(&self, head: &str, args: &[Atom]) -> String {
        args.iter().fold(head.into(), |text, &arg| format!("{text} {}", self.atom(arg)))
    }

    fn line(&mut self, depth: usize, text: &str) {
        write!(self.text, "\n{:1$}{text}", "", 2 * depth).unwrap();
    }

    fn object(&mut self, depth: usize, head: &str, object: &Object) {
        match object {
            Object::Con(id, fields) => {
                self.line(depth, &format!("{head} = {}", self.applied(&self.atom(Atom::Con(*id)), fields)))
            }
            Object::Closure(lambda) => {
                let flag = if lambda.params.is_empty() { 'u' } else { 'r' };
                self.line(depth, &format!("{head} = \\{flag} [{}]", self.locals(&lambda.params)));
                self.expr(depth + 1, &lambda.body);
            }
        }
    }

    fn simple(&self, expr: &Expr) -> Option<String> {
        Some(match &expr.bare().kind {
            ExprKind::Atom(atom) => self.atom(*atom),
            ExprKind::Apply(function, args) => self.applied(&self.atom(*function), args),
            ExprKind::Con(id, fields) => self.applied(&self.atom(Atom::Con(*id)), fields),
            ExprKind::Tuple(components) => self.applied("(#", components) + " #)",
            ExprKind::Primop(primop, args) => self.applied(primop.name, args),
            ExprKind::TagToEnum(_, tag) => self.applied("tagToEnum#", &[*tag]),
            ExprKind::Foreign(call) => self.applied(call.symbol.as_deref().unwrap_or("dynamic"), &call.args),
            ExprKind::Jump(target, args) => self.applied(&format!("jump {}", self.local(*target)), args),
            ExprKind::Unsupported(name) => name.to_string(),
            _ => return None,
        })
    }

    fn expr(&mut self, depth: usize, expr: &Expr) {
        let rest = match &expr.bare().kind {
            ExprKind::Let(objects, body) => {
                objects.iter().for_each(|(local, it)| self.object(depth, &format!("let {}", self.local(*local)), it));
                body
            }
            ExprKind::Join(points, body) => {
                for point in points {
                    self.line(depth, &format!("join {} [{}] =", self.local(point.name), self.locals(&point.params)));
                    self.expr(depth + 1, &point.body);
                }
                body
            }
            ExprKind::Label(_, body) => body,
            ExprKind::Case(case) => return self.case(depth, &case.scrutinee, &case.alts),
            _ => return self.line(depth, &self.simple(expr).unwrap()),
        };
        self.expr(depth, rest);
    }

    fn case(&mut self, depth: usize, scrutinee: &Expr, alts: &Alts) {
        let head = self.simple(scrutinee).unwrap_or_else(|| {
            self.line(depth, "with");
            self.expr(depth + 1, scrutinee);
            "that".into()
        });
        match alts {
            Alts::Never => self.line(depth, &format!("case {head} of {{}}")),
            Alts::Tuple(binders, body) => {
                self.line(depth, &format!("case {head} of (# {} #) ->", self.locals(binders)));
                self.expr(depth, body);
            }
            Alts::Value { binder, arms, default } => {
                self.line(
                    depth,
                    &format!("case {head} of {}{}", self.local(*binder), if arms.is_empty() { " ->" } else { "" }),
                );
                for arm in arms {
                    let pattern = match &arm.pattern {
                        Pattern::Con(id, fields) => format!("{} {}", self.atom(Atom::Con(*id)), self.locals(fields)),
                        Pattern::Literal(bits) => format!("{}#", *bits as i64),
                    };
                    self.line(depth + 1, &format!("{} ->", pattern.trim_end()));
                    self.expr(depth + 2, &arm.body);
                }
                default.iter().filter(|_| !arms.is_empty()).for_each(|_| self.line(depth + 1, "_ ->"));
                default.iter().for_each(|body| self.expr(if arms.is_empty() { depth } else { depth + 2 }, body));
            }
        }
    }
}

/// The bindings that one leads to, as far as they pass a test.
fn shown(program: &Program, root: &str, is_wanted: impl Fn(&Global) -> bool) -> String {
    let (mut ids, mut text) = (vec![program.global_named(root).unwrap()], String::new());
    let mut next = 0;
    while let Some(&id) = ids.get(next) {
        let global = &program.globals[id.0 as usize];
        let mut printer = Printer { program, global, text };
        if let GlobalValue::Object(object) = &global.value {
            printer.object(0, &name_of(program, id), object);
        }
        let is_new = |used: &&GlobalId| !ids.contains(used) && is_wanted(&program.globals[used.0 as usize]);
        ids.extend(global.mentions.iter().filter(is_new).collect::<Vec<_>>());
        (text, next) = (printer.text, next + 1);
    }
    text
}

fn before_and_after(text: &str) -> String {
    let files = vec![SourceFile::new("test.stg", format!("unchecked; main = \\u [] root;\n{text}"))];
    let mut program = crate::check::load(files).unwrap_or_else(|errors| panic!("{}", errors.render(false)));
    let before = shown(&program, "root", |global| global.span.file == 0);
    program.optimise();
    format!("-- before{before}\n\n-- after{}", shown(&program, "root", |global| global.span.file == 0))
}

#[test]
fn a_small_function_is_inlined_and_its_constructor_is_never_built() {
    insta::assert_snapshot!(before_and_after(
        r"both = \r [x] Pair x x;
          root = \r [a] case both a of Pair first _ -> first"
    ));
}

#[test]
fn branches_that_know_their_constructor_jump_to_its_alternative() {
    insta::assert_snapshot!(before_and_after(
        r"half = \r [n:int] case andI# n 1# of { 0# -> case uncheckedIShiftRA# n 1# of h:int -> let { b = I# h } in Just b;
                                                 1# -> Nothing; _ -> Nothing };
          root = \r [n:int none some] case half n of { Nothing -> none n; Just b -> case b of I# h -> some h }"
    ));
}

#[test]
fn a_thunk_moves_to_its_one_use_but_never_into_a_function_or_a_loop() {
    insta::assert_snapshot!(before_and_after(
        r"root = \r [f x] let { once = \u [] f x } in let { shared = \u [] f f } in let { looped = \u [] f once } in
            let { later = \r [y] shared y } in
            let { moved = \u [] x f } in case moved of _ ->
            joinrec { go [n:int] = case looped of { Nil -> go n; _ -> Pair later later } } in go 0#"
    ));
}

#[test]
fn a_recursive_function_is_copied_for_a_dictionary_that_another_builds() {
    insta::assert_snapshot!(before_and_after(
        r"data Size = '`C:Size` ptr ptr;
          size = \r [d] case d of '`C:Size` it _ -> it;
          one = \r [_] 1#;
          ofUnit = '`C:Size` one one;
          ofPair = \r [d] let { inner = \u [] size d } in
            let { twice = \r [p] case p of Pair a _ -> case inner a of n:int -> *# n 2# } in '`C:Size` twice twice;
          total = \r [d sum:int list] case list of {
            Nil -> sum; Cons x rest -> case size d x of n:int -> case +# sum n of more:int -> total d more rest };
          root = \r [list] let { d = \u [] ofPair ofUnit } in total d 0# list"
    ));
}

#[test]
fn polymorphic_recursion_ends() {
    let text = before_and_after(
        r"data Size = '`C:Size` ptr;
          start = '`C:Size` wrap;
          wrap = \r [d] let { inner = \r [x] d x } in '`C:Size` inner;
          deeper = \r [d list] case list of { Nil -> d; Cons _ rest -> let { e = \u [] wrap d } in deeper e rest };
          root = \r [list] deeper start list",
    );
    assert!((3..30).contains(&text.lines().filter(|line| line.ends_with(r"= \r [list]")).count()), "{text}");
}

#[test]
fn a_box_sinks_into_the_paths_that_fail_and_a_test_is_not_made_again() {
    insta::assert_snapshot!(before_and_after(
        r"complain = \r [box] raise# box;
          root = \r [i:int n:int] let { box = I# i } in
            case <# i n of { 1# -> case <=# 0# i of { 1# -> case <# i n of { 1# -> i; _ -> complain box }; _ -> complain box };
                             _ -> complain box }"
    ));
}

#[test]
fn a_call_that_something_must_outlive_stays_out_of_view() {
    insta::assert_snapshot!(before_and_after(
        r"holding = \r [x action s:void] case action s of (# s:void, r #) -> case touch# x s of s:void -> (# s, r #);
          forever = \r [s:void] joinrec { go [s:void] = go s } in go s;
          root = \r [x s:void] holding x forever s"
    ));
}

#[test]
fn a_function_that_waits_for_itself_twice_is_unrolled_once() {
    insta::assert_snapshot!(before_and_after(
        r"root = \r [n:int] case <# n 2# of { 1# -> n; _ ->
            case -# n 1# of a:int -> case root a of x:int -> case -# n 2# of b:int -> case root b of y:int -> +# x y }"
    ));
}
