//! A program's Haskell signal handlers. base keeps the handlers themselves, and tells the runtime only which signals to
//! catch.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::platform::{self, Address, Disposition, Listener};
use crate::scheduler::Bell;

/// What base calls each.
const CODES: [(Disposition, i32); 4] =
    [(Disposition::Default, -1), (Disposition::Ignore, -2), (Disposition::Catch, -4), (Disposition::CatchOnce, -5)];
const REFUSED: i32 = -3;

#[derive(Default)]
pub(crate) struct Signals {
    listener: Option<Listener>,
    codes: FxHashMap<i32, i32>,
    /// The signals that the program catches of its own accord.
    awaited: Vec<i32>,
    /// Whether base may have Ctrl-C. If not, that stays the host's.
    pub takes_interrupts: bool,
}

impl Signals {
    /// `stg_sig_install`: gives the signal's code before. `can_run` says whether the program can run handlers.
    pub fn install(
        &mut self,
        bell: &Arc<Bell>,
        can_run: bool,
        signal: i32,
        code: i32,
        mask: Address,
    ) -> Result<i32, &str> {
        let Some(&(disposition, _)) = CODES.iter().find(|it| it.1 == code) else { return Ok(REFUSED) };
        // base asks for this before `main` starts.
        let is_bases = (signal, disposition) == (platform::INTERRUPT, Disposition::CatchOnce) && self.codes.is_empty();
        let catches = matches!(disposition, Disposition::Catch | Disposition::CatchOnce);
        if !is_bases && !platform::HAS_SIGNALS {
            return Err("this platform has no signals");
        } else if catches && !can_run && !is_bases {
            return Err("the program defines no `Rts.runHandlers`; if it is an export, export it again");
        }
        if !is_bases || can_run && self.takes_interrupts && platform::HAS_SIGNALS {
            let bell = bell.clone();
            if !self.listener.get_or_insert_with(|| Listener::new(move || bell.ring())).set(signal, disposition, mask) {
                return Ok(REFUSED);
            }
        }
        self.awaited.retain(|&other| other != signal);
        self.awaited.extend((catches && !is_bases).then_some(signal));
        Ok(self.codes.insert(signal, code).unwrap_or(CODES[0].1))
    }

    /// Whether a signal could be what a program that does nothing is waiting for.
    pub fn are_awaited(&self) -> bool {
        !self.awaited.is_empty()
    }

    /// See [`Listener::take`].
    pub fn take(&self) -> Option<(i32, Address)> {
        self.listener.as_ref()?.take()
    }
}
