//! C function pointers that stand for Rust closures, on x86-64 Linux.

use rustc_hash::FxHashMap;

use super::CodeMapping;
use crate::platform::{Address, Arguments, Handler, OutOfMemory};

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
    pub fn make(&mut self, handler: Handler) -> Result<Address, OutOfMemory> {
        let entry = entry().ok_or_else(|| OutOfMemory("calls from C are supported on x86-64 Linux only".into()))?;
        if self.handlers.len() == MOST_SLOTS {
            return Err(OutOfMemory(format!(
                "{MOST_SLOTS} function pointers are in use; free some with `freeHaskellFunPtr`"
            )));
        }
        let memory = match &self.memory {
            Some(memory) => memory,
            None => self.memory.insert(CodeMapping::for_machine_code(MOST_SLOTS * SLOT_BYTES)?),
        };
        let slot = self.freed.pop().unwrap_or(memory.start().plus_bytes(self.handlers.len() * SLOT_BYTES));
        let handler = Box::new(handler);
        let (context, entry) = (Address::of(&*handler).0.to_le_bytes(), entry.to_le_bytes());
        // mov r10, context; mov r11, entry; jmp r11
        memory
            .writable(slot)
            .write_slice(&[&[0x49, 0xba][..], &context, &[0x49, 0xbb], &entry, &[0x41, 0xff, 0xe3]].concat());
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

#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
fn entry() -> Option<usize> {
    extern "C" fn dispatch(handler: Address, registers: Address, stack: Address) -> u64 {
        // The function may free its own pointer.
        let handler: Handler = handler.table::<Handler>().clone();
        handler(Arguments::new(registers, stack))
    }

    // SAFETY: it keeps the System V convention, with the handler in r10, and gives the result in both registers.
    #[unsafe(naked)]
    extern "C" fn save_arguments() {
        std::arch::naked_asm!(
            "sub rsp, 120",
            "mov [rsp], rdi", "mov [rsp + 8], rsi", "mov [rsp + 16], rdx", "mov [rsp + 24], rcx",
            "mov [rsp + 32], r8", "mov [rsp + 40], r9",
            "movq [rsp + 48], xmm0", "movq [rsp + 56], xmm1", "movq [rsp + 64], xmm2", "movq [rsp + 72], xmm3",
            "movq [rsp + 80], xmm4", "movq [rsp + 88], xmm5", "movq [rsp + 96], xmm6", "movq [rsp + 104], xmm7",
            "mov rdi, r10", "mov rsi, rsp", "lea rdx, [rsp + 128]",
            "call {dispatch}",
            "movq xmm0, rax", "add rsp, 120", "ret",
            dispatch = sym dispatch,
        )
    }

    Some(save_arguments as extern "C" fn() as usize)
}

#[cfg(not(all(target_arch = "x86_64", target_os = "linux")))]
fn entry() -> Option<usize> {
    None
}
