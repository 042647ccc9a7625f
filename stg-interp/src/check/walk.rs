//! Walks over trees.

use smallvec::{SmallVec, smallvec};

use super::tree::{Alts, Atom, ConId, Expr, ExprKind, Lambda, LocalId, Object};

/// Defines the walks that there are for both kinds of reference.
macro_rules! walks {
    ($tails:ident $for_each_atom:ident $iter:ident $($mut:tt)?) => {
        /// The parts of an expression whose result is its own.
        pub fn $tails(&$($mut)? self) -> SmallVec<[&$($mut)? Expr; 4]> {
            match &$($mut)? self.kind {
                ExprKind::Let(_, body) | ExprKind::Label(_, body) | ExprKind::Origin(_, body) => smallvec![&$($mut)? **body],
                ExprKind::Join(points, body) => {
                    points.$iter().map(|point| &$($mut)? point.body).chain([&$($mut)? **body]).collect()
                }
                ExprKind::Case(case) => match &$($mut)? case.alts {
                    Alts::Never => SmallVec::new(),
                    Alts::Tuple(_, body) => smallvec![body],
                    Alts::Value { arms, default, .. } => arms.$iter().map(|arm| &$($mut)? arm.body).chain(default).collect(),
                },
                _ => SmallVec::new(),
            }
        }

        /// Visits the atoms of an expression that are in none of its parts or objects.
        pub fn $for_each_atom(&$($mut)? self, visit: impl FnMut(&$($mut)? Atom)) {
            match &$($mut)? self.kind {
                ExprKind::Atom(atom) | ExprKind::TagToEnum(_, atom) => [atom].into_iter().for_each(visit),
                ExprKind::Apply(function, args) => [function].into_iter().chain(args).for_each(visit),
                ExprKind::Con(_, args) | ExprKind::Tuple(args) | ExprKind::Primop(_, args) | ExprKind::Jump(_, args) => {
                    args.$iter().for_each(visit)
                }
                ExprKind::Foreign(call) => call.args.$iter().for_each(visit),
                _ => {}
            }
        }
    };
}

impl Expr {
    walks!(tails for_each_atom iter);
    walks!(tails_mut for_each_atom_mut iter_mut mut);

    /// The parts that are not tails: a scrutinee, or the bodies of closures.
    pub fn inner_parts(&self) -> SmallVec<[&Expr; 2]> {
        match &self.kind {
            ExprKind::Case(case) => smallvec![&case.scrutinee],
            ExprKind::Let(objects, _) => objects.iter().filter_map(|(_, it)| Some(&it.lambda()?.body)).collect(),
            _ => SmallVec::new(),
        }
    }

    /// What it allocates, if it is a `let`.
    pub fn objects(&self) -> &[(LocalId, Object)] {
        if let ExprKind::Let(objects, _) = &self.kind { objects } else { &[] }
    }

    /// What lies inside any origins.
    pub fn bare(mut self: &Self) -> &Expr {
        while let ExprKind::Origin(_, inner) = &self.kind {
            self = inner;
        }
        self
    }
}

impl Lambda {
    /// Each expression of its body, and of the closures there if `is_deep`.
    pub fn expressions(&self, is_deep: bool) -> impl Iterator<Item = &Expr> {
        let mut pending: SmallVec<[_; 16]> = smallvec![&self.body];
        std::iter::from_fn(move || {
            let expr = pending.pop()?;
            pending.extend(expr.tails());
            if is_deep || matches!(expr.kind, ExprKind::Case(_)) {
                pending.extend(expr.inner_parts());
            }
            Some(expr)
        })
    }

    /// The closure of this name that its own code allocates.
    pub fn inner(&self, name: LocalId) -> &Lambda {
        let mut objects = self.expressions(false).flat_map(Expr::objects);
        objects.find(|it| it.0 == name).and_then(|it| it.1.lambda()).expect("there is such a closure")
    }
}

impl Object {
    /// Its code, unless it is a constructor.
    pub fn lambda(&self) -> Option<&Lambda> {
        if let Object::Closure(lambda) = self { Some(lambda) } else { None }
    }

    /// Its fields, if it is one.
    pub fn fields(&self) -> &[Atom] {
        if let Object::Con(_, fields) = self { fields } else { &[] }
    }

    /// The constructors that it names outside any code.
    pub fn constructors(&self) -> impl Iterator<Item = ConId> {
        let own = if let Object::Con(id, _) = self { Some(*id) } else { None };
        own.into_iter().chain(self.fields().iter().filter_map(|field| field.constructor()))
    }
}

impl Atom {
    /// The variable, if it is one.
    pub fn local(self) -> Option<LocalId> {
        if let Atom::Local(local) = self { Some(local) } else { None }
    }

    /// The constructor, if it is one.
    pub fn constructor(self) -> Option<ConId> {
        if let Atom::Con(constructor) = self { Some(constructor) } else { None }
    }
}
