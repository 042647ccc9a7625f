//! Tells the collector which static closures are led to by code that has not been loaded. See Note [Unloaded code].

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use spineless_info_tables::Srt;
use spineless_rts::heap::{Closure, Unloaded};

use crate::check::tree::{GlobalId, Program};

/// What has been loaded since the collector last asked: each static closure, and its empty SRT if it has code.
pub(super) type News = Rc<RefCell<Vec<(GlobalId, Closure, Option<&'static Srt>)>>>;

pub(super) struct Reach {
    program: Rc<Program>,
    news: News,
    /// By the address of an empty SRT.
    owners: FxHashMap<usize, GlobalId>,
    /// By global: its closure if it has one yet, and the last collection that came to it.
    globals: Vec<(Option<Closure>, u64)>,
}

impl Reach {
    pub fn new(program: Rc<Program>, news: News) -> Reach {
        Reach { program, news, owners: FxHashMap::default(), globals: Vec::new() }
    }
}

impl Unloaded for Reach {
    fn reach(&mut self, srt: &Srt, collection: u64, keep: &mut dyn FnMut(Closure)) {
        let (Some(outlines), address) = (&self.program.outlines, |srt| std::ptr::from_ref::<Srt>(srt).addr()) else {
            return;
        };
        self.globals.resize(self.program.globals.len(), (None, 0));
        for (id, closure, srt) in self.news.take() {
            self.globals[id.0 as usize].0 = Some(closure);
            self.owners.extend(srt.map(|srt| (address(srt), id)));
        }
        let mut pending = Vec::from_iter(self.owners.get(&address(srt)).copied());
        while let Some(id) = pending.pop() {
            for &named in outlines.mentions[0].by(id) {
                let (closure, seen) = &mut self.globals[named.0 as usize];
                if std::mem::replace(seen, collection) != collection {
                    closure.map_or_else(|| pending.push(named), &mut *keep);
                }
            }
        }
    }
}
