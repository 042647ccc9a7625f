//! The places in a program that have names, and which of them a name means.

use rustc_hash::FxHashSet;
use spineless_rts::primops::Id;
use spineless_rts::primops::id::Control;

use super::source::names::{haskell_name, module_of, unqualified, without_number};
use crate::check::tree::{
    Alts, ConId, Expr, ExprKind, Global, GlobalId, GlobalValue, Lambda, Object, Pattern, Program,
};
use crate::lower::qualify;
use crate::syntax::PROMPT_MODULES;

const SUGGESTIONS: usize = 5;
/// Longer names are not typed by hand, and comparing two costs the product of their lengths.
const LONGEST_COMPARED: usize = 120;

/// A closure, a join point or a label.
pub(super) struct Place<'p> {
    /// Its name after those around it, which is how the lowering knows it.
    pub qualified: String,
    /// Its own name, without a module.
    name: &'p str,
    /// The top-level binding that it is in.
    pub global: GlobalId,
    /// The closure whose code it is, or is part of.
    pub closure: String,
}

pub(super) struct Places<'p> {
    program: &'p Program,
    pub all: Vec<Place<'p>>,
    /// The modules that say where they were compiled from, which those of a library do not.
    own_modules: FxHashSet<&'p str>,
    /// Each constructor that a binding's code builds or matches.
    pub constructors: Vec<(GlobalId, ConId)>,
    /// Whether the program can start a thread.
    pub forks: bool,
}

impl<'p> Places<'p> {
    pub fn of(program: &'p Program) -> Places<'p> {
        let mut places = Places {
            program,
            all: Vec::new(),
            own_modules: FxHashSet::default(),
            constructors: Vec::new(),
            forks: false,
        };
        for (global, id) in program.globals.iter().zip((0..).map(GlobalId)) {
            match &global.value {
                GlobalValue::Object(Object::Closure(lambda)) => places.add_binding(id, global, lambda),
                GlobalValue::Object(Object::Con(constructor, _)) => places.constructors.push((id, *constructor)),
                _ => {}
            }
        }
        places
    }

    fn add(&mut self, global: GlobalId, qualified: String, name: &'p str, closure: Option<usize>) -> usize {
        let closure = closure.map_or(&qualified, |index| &self.all[index].qualified).clone();
        self.all.push(Place { qualified, name, global, closure });
        self.all.len() - 1
    }

    fn add_binding(&mut self, id: GlobalId, global: &'p Global, lambda: &'p Lambda) {
        self.own_modules.extend(lambda.origin.is_some().then(|| module_of(&global.name)));
        let top = self.add(id, global.name.to_string(), unqualified(&global.name), None);
        let mut pending: Vec<(&Expr, usize)> = vec![(&lambda.body, top)];
        while let Some((expr, closure)) = pending.pop() {
            let add_local = |places: &mut Self, local: u32, inside| {
                let name = &global.locals[local as usize].name;
                places.add(id, qualify(&places.all[closure].qualified, name), name, inside)
            };
            match &expr.kind {
                ExprKind::Let(objects, body) => {
                    for (local, object) in objects {
                        match object {
                            Object::Closure(inner) => pending.push((&inner.body, add_local(self, local.0, None))),
                            Object::Con(constructor, _) => self.constructors.push((id, *constructor)),
                        }
                    }
                    pending.push((body, closure));
                }
                ExprKind::Join(points, body) => {
                    points.iter().for_each(|point| _ = add_local(self, point.name.0, Some(closure)));
                    pending.extend(points.iter().map(|point| &point.body).chain([&**body]).map(|it| (it, closure)));
                }
                ExprKind::Case(case) => {
                    pending.push((&case.scrutinee, closure));
                    match &case.alts {
                        Alts::Never => {}
                        Alts::Tuple(_, body) => pending.push((body, closure)),
                        Alts::Value { arms, default, .. } => {
                            self.constructors.extend(arms.iter().filter_map(|arm| match arm.pattern {
                                Pattern::Con(constructor, _) => Some((id, constructor)),
                                Pattern::Literal(_) => None,
                            }));
                            pending.extend(arms.iter().map(|arm| &arm.body).chain(default).map(|it| (it, closure)));
                        }
                    }
                }
                ExprKind::Label(name, body) => {
                    self.add(id, name.to_string(), name, Some(closure));
                    pending.push((body, closure));
                }
                ExprKind::Origin(_, body) => {
                    self.own_modules.insert(module_of(&global.name));
                    pending.push((body, closure));
                }
                ExprKind::Con(constructor, _) => self.constructors.push((id, *constructor)),
                ExprKind::Primop(primop, _) => {
                    self.forks |= matches!(primop.id(), Some(Id::Control(Control::Fork | Control::ForkOn)))
                }
                _ => {}
            }
        }
    }

    /// Whether any code says where it was compiled from.
    pub fn has_own_modules(&self) -> bool {
        !self.own_modules.is_empty()
    }

    /// Whether a binding is the user's own, as opposed to the prelude's or a Haskell library's.
    pub fn is_own_global(&self, id: GlobalId) -> bool {
        let global = &self.program.globals[id.0 as usize];
        let is_own = self.own_modules.contains(module_of(&global.name)) || global.name.starts_with(PROMPT_MODULES);
        let is_of_library = !self.own_modules.is_empty() && !is_own;
        !is_of_library && !self.program.sources.file(global.span.file).is_prelude()
    }

    /// The name that the source has for what GHC has made of it.
    fn stem<'n>(&self, name: &'n str) -> &'n str {
        if self.program.checked { name } else { haskell_name(name) }
    }

    /// The places that a name means. The names around it may be left out, and the best fits are chosen.
    pub fn named(&self, wanted: &str) -> Vec<&Place<'p>> {
        let (module, path) = (module_of(wanted), unqualified(wanted));
        let (outer, last) = path.rsplit_once('.').filter(|_| !is_operator(path)).unwrap_or(("", path));
        let means = |given: &str, name: &str| given == name || given == self.stem(name);
        let fits = |place: &&Place<'_>| {
            let mut around = place.around();
            means(last, place.name)
                && (module.is_empty() || module == module_of(&place.qualified))
                && outer.split_terminator('.').all(|given| around.any(|name| means(given, name)))
        };
        let mut found: Vec<_> = self.all.iter().filter(|place| place.qualified == wanted || fits(place)).collect();

        prefer(&mut found, |place| self.is_own_global(place.global));
        prefer(&mut found, |place| place.around().count() == outer.split_terminator('.').count());
        prefer(&mut found, |place| without_number(place.name) == place.name || place.name == last);
        // A wrapper only calls its worker, and most calls go straight to that.
        let workers: Vec<_> = found.iter().filter_map(|place| place.name.strip_prefix("$w")).collect();
        prefer(&mut found, |place| !workers.contains(&place.name));
        found
    }

    /// The full names of those places, or why there is none.
    pub fn full_names(&self, wanted: &str) -> Result<Vec<String>, String> {
        let names: Vec<_> = self.named(wanted).into_iter().map(|place| place.qualified.clone()).collect();
        if names.is_empty() { Err(self.unknown(wanted)) } else { Ok(names) }
    }

    /// Says that nothing has this name, and what has a name like it.
    pub fn unknown(&self, wanted: &str) -> String {
        let mut globals = self.program.globals.iter().zip((0..).map(GlobalId));
        let is_data = globals.any(|(global, id)| {
            *global.name == *wanted || self.is_own_global(id) && unqualified(&global.name) == wanted
        });
        let cause = match (is_data, self.own_modules.is_empty()) {
            (true, _) => format!("`{wanted}` is data, so it has no code to enter"),
            (false, true) => format!("no function, thunk, join point or label is named `{wanted}`"),
            (false, false) => {
                format!("nothing is named `{wanted}`; GHC may have inlined or renamed it, which NOINLINE prevents")
            }
        };
        cause + &self.nearest(wanted, &[])
    }

    /// The end of a message that lists the names most like `wanted`.
    pub fn nearest(&self, wanted: &str, except: &[String]) -> String {
        let wanted: String =
            unqualified(wanted).rsplit('.').next().unwrap_or(wanted).chars().take(LONGEST_COMPARED).collect();
        let distance = |place: &Place<'_>| {
            let stem = self.stem(place.name);
            let edits = strsim::osa_distance(&wanted, stem);
            let edits = if stem.contains(&wanted) { edits.min(1) } else { edits };
            edits + if self.is_own_global(place.global) { 0 } else { 3 }
        };
        let is_typable = |place: &&Place<'_>| {
            place.name.len() <= LONGEST_COMPARED
                && !place.qualified.starts_with(['"', '<'])
                && !except.contains(&place.qualified)
        };
        let mut ranked: Vec<_> = self.all.iter().filter(is_typable).map(|it| (distance(it), &it.qualified)).collect();
        ranked.sort_unstable();
        ranked.dedup();
        let names: Vec<_> = ranked.iter().take(SUGGESTIONS).map(|(_, name)| format!("`{name}`")).collect();
        if names.is_empty() { String::new() } else { format!("\nthe nearest names are {}", names.join(", ")) }
    }
}

impl Place<'_> {
    /// The names of the closures around it, the outermost first.
    fn around(&self) -> impl Iterator<Item = &str> {
        unqualified(&self.qualified).strip_suffix(self.name).unwrap_or("").split_terminator('.')
    }
}

/// Keeps those that pass a test, if any does.
fn prefer<T>(found: &mut Vec<T>, test: impl Fn(&T) -> bool) {
    if found.iter().any(&test) {
        found.retain(test);
    }
}

fn is_operator(name: &str) -> bool {
    !name.contains(char::is_alphanumeric)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::SourceFile;

    fn meanings(text: &str, wanted: &str) -> Vec<String> {
        let program = crate::load(vec![SourceFile::new("a.stg", text)]).unwrap();
        let mut names: Vec<_> = Places::of(&program).named(wanted).iter().map(|it| it.qualified.clone()).collect();
        names.sort();
        names
    }

    #[test]
    fn a_name_means_the_places_that_it_fits_best() {
        let text = r#"
            f = \r [x] let { go = \u [] let { t = \u [] x } in t } in go;
            g = \r [x] join { go [] = label "a.b" x } in go;
            t = \u [] let { length = \u [] f g } in length;
            main = \u [] length t"#;
        assert_eq!(meanings(text, "go"), ["f.go", "g.go"]);
        assert_eq!(meanings(text, "g.go"), ["g.go"]);
        assert_eq!(meanings(text, "t"), ["t"]);
        assert_eq!(meanings(text, "f.t"), ["f.go.t"]);
        assert_eq!(meanings(text, "a.b"), ["a.b"]);
        assert_eq!(meanings(text, "length"), ["t.length"]);
        assert_eq!(meanings(text, "main.go"), [""; 0]);
    }

    #[test]
    fn a_haskell_name_means_what_ghc_made_of_it() {
        let text = r#"unchecked;
            Main.go = @"Main.hs":1:1 \r [x] Main.$wgo x;
            Main.$wgo = \r [x] letrec { $wloop_1 = \r [y] y } in $wloop_1 x;
            Main.main_$s$wgo = \r [x] x;
            Main.go_1 = \r [x] x;
            `Main..+.` = \r [x] x;
            GHC.List.go = \r [x] x"#;
        assert_eq!(meanings(text, "Main.go"), ["Main.$wgo", "Main.main_$s$wgo"]);
        assert_eq!(meanings(text, "go"), ["Main.$wgo", "Main.main_$s$wgo"]);
        assert_eq!(meanings(text, "Main.go_1"), ["Main.go_1"]);
        assert_eq!(meanings(text, "GHC.List.go"), ["GHC.List.go"]);
        assert_eq!(meanings(text, "Main.loop"), ["Main.$wgo.$wloop_1"]);
        assert_eq!(meanings(text, "Main.go.loop"), ["Main.$wgo.$wloop_1"]);
        assert_eq!(meanings(text, ".+."), ["Main..+."]);
    }
}
