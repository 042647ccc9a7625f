//! Numbers a binding's variables afresh, and finds what each closure captures and which globals are mentioned.
//!
//! The other passes leave all that to this one. They may even bind one local in several places, if the scopes are apart.

use spineless_info_tables::Rep;

use crate::check::tree::{Alts, Atom, Expr, ExprKind, Global, GlobalId, GlobalValue, Local, LocalId, Object, Pattern};
use crate::syntax::with_stack;

struct Renumbering<'o> {
    old: &'o [Local],
    /// By old local: its number where it was bound last.
    numbers: Vec<LocalId>,
    new: Vec<Local>,
    /// By new local: how many of the open closures either enclose its binding or already capture it.
    reach: Vec<usize>,
    /// What each open closure captures, outermost first.
    open: Vec<Vec<LocalId>>,
    mentions: Vec<GlobalId>,
}

pub(super) fn renumber(global: &mut Global) {
    if let GlobalValue::Object(object) = &mut global.value {
        (global.locals, global.mentions) = renumber_object(object, &global.locals);
    }
}

/// The same for an object that captures nothing, whose variables are among `old`. Gives its own, and its mentions.
pub(super) fn renumber_object(object: &mut Object, old: &[Local]) -> (Vec<Local>, Vec<GlobalId>) {
    let (new, reach, open, mentions) = Default::default();
    let mut pass = Renumbering { old, numbers: vec![LocalId(u32::MAX); old.len()], new, reach, open, mentions };
    pass.object(object);
    pass.mentions.sort_unstable();
    pass.mentions.dedup();
    (pass.new, pass.mentions)
}

impl Renumbering<'_> {
    fn bind(&mut self, local: &mut LocalId) {
        let number = LocalId(self.new.len() as u32);
        self.new.push(self.old[local.0 as usize].clone());
        self.reach.push(self.open.len());
        self.numbers[local.0 as usize] = number;
        *local = number;
    }

    fn atom(&mut self, atom: &mut Atom) {
        match atom {
            Atom::Local(local) if self.old[local.0 as usize].rep == Rep::Void => *atom = Atom::Void,
            Atom::Local(local) => {
                *local = self.numbers[local.0 as usize];
                let reach = std::mem::replace(&mut self.reach[local.0 as usize], self.open.len());
                self.open[reach..].iter_mut().for_each(|free| free.push(*local));
            }
            Atom::Global(id) => self.mentions.push(*id),
            _ => {}
        }
    }

    fn object(&mut self, object: &mut Object) {
        match object {
            Object::Con(_, fields) => fields.iter_mut().for_each(|field| self.atom(field)),
            Object::Closure(lambda) => {
                self.open.push(Vec::new());
                lambda.params.iter_mut().for_each(|param| self.bind(param));
                self.expr(&mut lambda.body);
                lambda.free = self.open.pop().unwrap_or_default();
                lambda.free.iter().for_each(|local| self.reach[local.0 as usize] -= 1);
                lambda.free.sort_unstable();
            }
        }
    }

    fn expr(&mut self, expr: &mut Expr) {
        expr.for_each_atom_mut(|atom| self.atom(atom));
        with_stack(|| match &mut expr.kind {
            ExprKind::Jump(target, _) => *target = self.numbers[target.0 as usize],
            ExprKind::Label(_, body) | ExprKind::Origin(_, body) => self.expr(body),
            ExprKind::Let(objects, body) => {
                objects.iter_mut().for_each(|(local, _)| self.bind(local));
                objects.iter_mut().for_each(|(_, object)| self.object(object));
                self.expr(body);
            }
            ExprKind::Join(points, body) => {
                points.iter_mut().for_each(|point| self.bind(&mut point.name));
                for point in points {
                    point.params.iter_mut().for_each(|param| self.bind(param));
                    self.expr(&mut point.body);
                }
                self.expr(body);
            }
            ExprKind::Case(case) => {
                self.expr(&mut case.scrutinee);
                self.alts(&mut case.alts);
            }
            _ => {}
        });
    }

    fn alts(&mut self, alts: &mut Alts) {
        match alts {
            Alts::Never => {}
            Alts::Tuple(binders, body) => {
                binders.iter_mut().for_each(|binder| self.bind(binder));
                self.expr(body);
            }
            Alts::Value { binder, arms, default } => {
                self.bind(binder);
                for arm in arms {
                    if let Pattern::Con(_, fields) = &mut arm.pattern {
                        fields.iter_mut().for_each(|field| self.bind(field));
                    }
                    self.expr(&mut arm.body);
                }
                default.iter_mut().for_each(|body| self.expr(body));
            }
        }
    }
}
