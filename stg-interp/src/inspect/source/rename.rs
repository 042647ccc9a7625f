//! Calls closures and variables as the source does, for a program that is to be stepped.

use rustc_hash::FxHashSet;

use super::names::{as_written, is_made, module_of, unqualified, without_number};
use super::{quote, walk, words};
use crate::Program;
use crate::check::tree::{Alts, ExprKind, Global, GlobalValue, Object};
use crate::syntax::without_origins;
use crate::syntax::{Origin, SourceFile};

/// What the source leaves unnamed is called by its text, or in a library by the function that it is in. A program that
/// lacks its source stays as it is. One that has it also gets a copy of its STG that is easier to read.
pub fn rename(program: &mut Program) {
    let written = words(program);
    let new = |global| (top_name(program, global, &written), local_names(program, global, &written));
    let names: Vec<_> = program.globals.iter().filter(|_| !written.is_empty()).map(new).collect();
    let first = program.sources.file(0);
    let bare = (!names.is_empty()).then(|| SourceFile::new(first.name(), without_origins(first.text())));
    program.bare = bare.map(|file| program.sources.add(file));
    for (global, (top, locals)) in program.globals.as_vec().iter_mut().zip(names) {
        top.into_iter().for_each(|name| global.name = name.into());
        global.locals.iter_mut().zip(locals).for_each(|(local, name)| local.name = name.into());
    }
}

fn text_at(program: &Program, origin: Option<&str>) -> Option<String> {
    quote(program, Origin::decode(origin?)?)
}

fn top_name(program: &Program, global: &Global, written: &FxHashSet<&str>) -> Option<String> {
    let (name, origin) = match &global.value {
        GlobalValue::Object(Object::Closure(lambda)) => {
            (module_of(&global.name).trim_end_matches('.'), lambda.origin.as_deref())
        }
        _ => ("_", None),
    };
    let is_written =
        written.contains(as_written(&global.name)) || !unqualified(&global.name).contains(char::is_alphabetic);
    let unmarked = global.name.contains('$').then(|| [module_of(&global.name), as_written(&global.name)].concat());
    text_at(program, origin).filter(|_| !is_written).or(is_made(&global.name).then(|| name.into())).or(unmarked)
}

fn local_names(program: &Program, global: &Global, written: &FxHashSet<&str>) -> Vec<String> {
    let is_own = walk::expressions(global).any(|(_, origin)| origin.is_some());
    let is_kept = |name: &str| if is_own { written.contains(without_number(name)) } else { !is_made(name) };
    let plain = |name: &str| match is_own {
        _ if !is_kept(name) => "_".to_owned(),
        true if !written.contains(name) => without_number(name).into(),
        _ => name.into(),
    };
    let mut names: Vec<_> = global.locals.iter().map(|local| plain(&local.name)).collect();
    let function = Some(as_written(&global.name)).filter(|name| !is_made(name)).unwrap_or("library");
    for (expr, origin) in walk::expressions(global) {
        let mut name = |local: u32, text: Option<String>| {
            text.filter(|_| names[local as usize] == "_").into_iter().for_each(|text| names[local as usize] = text)
        };
        match &expr.kind {
            ExprKind::Let(objects, _) => objects.iter().for_each(|(local, object)| {
                if let Object::Closure(lambda) = object {
                    name(local.0, text_at(program, lambda.origin.as_deref().or(origin)).or(Some(function.into())));
                }
            }),
            ExprKind::Join(points, _) => points.iter().for_each(|point| name(point.name.0, Some("the rest".into()))),
            ExprKind::Case(case) => {
                if let (Alts::Value { binder, .. }, ExprKind::Apply(..)) = (&case.alts, &case.scrutinee.kind) {
                    name(binder.0, text_at(program, origin));
                }
            }
            _ => {}
        }
    }
    names
}
