//! A top-level binding between passes, and what is known of it.

use spineless_info_tables::Rep;

use super::renumber::renumber;
use super::uses::{self, Use, Uses};
use crate::check::tree::{Atom, Expr, ExprKind, Global, GlobalId, GlobalValue, Lambda, Local, LocalId};

/// The largest function whose calls of itself are replaced, once, with its body.
const LARGEST_UNROLLED: usize = 24;

pub(super) struct Version {
    pub global: Global,
    pub uses: Uses,
    /// See [`Expr::size_within`].
    pub size: usize,
    id: GlobalId,
}

impl Version {
    pub fn of(mut global: Global, id: GlobalId) -> Version {
        loop {
            renumber(&mut global);
            let uses = uses::count(&mut global);
            if !uses.has_dropped {
                let version = Version { global, uses, size: 0, id };
                return Version {
                    size: version.lambda().and_then(|it| it.body.size_within(usize::MAX)).unwrap_or(1),
                    ..version
                };
            }
        }
    }

    pub fn lambda(&self) -> Option<&Lambda> {
        if let GlobalValue::Object(object) = &self.global.value { object.lambda() } else { None }
    }

    /// Its code, if it takes arguments.
    pub fn function(&self) -> Option<&Lambda> {
        self.lambda().filter(|lambda| !lambda.params.is_empty())
    }

    pub fn local(&self, local: LocalId) -> &Local {
        &self.global.locals[local.0 as usize]
    }

    pub fn use_of(&self, local: LocalId) -> Use {
        self.uses.locals[local.0 as usize]
    }

    pub fn rep(&self) -> Rep {
        if let GlobalValue::CString(_) | GlobalValue::Symbol(_) = self.global.value { Rep::Addr } else { Rep::Ptr }
    }

    pub fn is_recursive(&self) -> bool {
        self.global.mentions.binary_search(&self.id).is_ok()
    }

    /// Whether its code may be copied. A library keeps a call from view when something must stay alive until it returns,
    /// since nothing is left of the `touch#` after a call that is seen to loop for ever.
    pub fn can_be_copied(&self) -> bool {
        !(self.uses.keeps_alive && self.uses.has_calls)
    }

    /// Whether it is a small function that waits for itself more than once, so that most calls end at once.
    pub fn is_worth_unrolling(&self) -> bool {
        fn waits(expr: &Expr, id: GlobalId) -> usize {
            let is_call =
                |expr: &Expr| matches!(expr.bare().kind, ExprKind::Apply(Atom::Global(callee), _) if callee == id);
            let own = matches!(&expr.kind, ExprKind::Case(case) if is_call(&case.scrutinee));
            usize::from(own) + expr.tails().into_iter().map(|tail| waits(tail, id)).max().unwrap_or(0)
        }
        self.size <= LARGEST_UNROLLED
            && self.can_be_copied()
            && self.function().is_some_and(|it| waits(&it.body, self.id) > 1)
    }
}
