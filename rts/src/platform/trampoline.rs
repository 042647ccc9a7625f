//! C function pointers that stand for Rust closures.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::convention::{self, Handler};
use super::{Address, Arguments, CodeMapping, OutOfMemory};

const SLOT_BYTES: usize = 32;
const MOST_SLOTS: usize = 1 << 20;

#[derive(Default)]
pub(crate) struct Trampolines {
    memory: Option<CodeMapping>,
    /// By the address that C calls. The box is what the code there points at.
    handlers: FxHashMap<Address, Box<Handler>>,
    freed: Vec<Address>,
}

impl Trampolines {
    /// The closure gives the bits of the result, whatever its type.
    pub fn make(&mut self, handler: impl Fn(Arguments) -> u64 + Send + Sync + 'static) -> Result<Address, OutOfMemory> {
        let handler: Box<Handler> = Box::new(Arc::new(handler));
        let code = convention::trampoline(Address::of(&*handler));
        let code = code.ok_or_else(|| OutOfMemory("this platform has no calls from C".into()))?;
        if self.handlers.len() == MOST_SLOTS {
            return Err(OutOfMemory(format!(
                "{MOST_SLOTS} function pointers are in use; free some with `freeHaskellFunPtr`"
            )));
        }
        let memory = match &self.memory {
            Some(memory) => memory,
            None => self.memory.insert(CodeMapping::reserve(MOST_SLOTS * SLOT_BYTES, true)?),
        };
        let slot = self.freed.pop().unwrap_or(memory.start().plus_bytes(self.handlers.len() * SLOT_BYTES));
        memory.commit(slot, SLOT_BYTES)?;
        memory.write(slot, &code);
        memory.announce()?;
        self.handlers.insert(slot, handler);
        let end = memory.start().plus_bytes((self.handlers.len() + self.freed.len()) * SLOT_BYTES);
        memory.set_used([memory.start()..end, end..end]);
        Ok(slot)
    }

    /// Says whether it was one.
    pub fn free(&mut self, slot: Address) -> bool {
        self.handlers.remove(&slot).inspect(|_| self.freed.push(slot)).is_some()
    }
}
