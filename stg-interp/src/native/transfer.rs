//! Entering generated code, and leaving it. All of this engine's `unsafe` is here.

use std::arch::asm;
use std::ptr::{from_mut, from_ref, with_exposed_provenance};

use spineless_rts::code::ReturnAddress;
use spineless_rts::primops::LeafCall;
use spineless_rts::{Capability, Exit, Services, Start, Trouble, WORD};

use super::abi::{self, field, reason};

struct Context<'a, S: ?Sized> {
    services: &'a mut S,
    trouble: Option<Trouble>,
}

/// Says whether the call went wrong.
extern "C" fn leaf<S: Services + ?Sized>(context: &mut Context<'_, S>, call: &LeafCall) -> bool {
    context.services.call_leaf(call).map_err(|trouble| context.trouble = Some(trouble)).is_err()
}

/// Both ways are jumps, and this is always inlined. So the processor's own stack of return addresses holds just those
/// of the STG stack, and a return after a visit to the runtime is still predicted.
#[inline(always)]
pub(super) fn execute<S: Services + ?Sized>(services: &mut S, start: Start) -> Exit {
    let cap: *const Capability = from_ref(services.capability());
    let (mut detail, target) = match start {
        Start::Return => (0, 0),
        Start::Enter(info) => (info.header(), info.load_entry()),
        Start::Resume(address) => (0, address.address().to_usize()),
    };
    let mut context = Context { services, trouble: None };
    let why: i32;
    // SAFETY: the target is installed code, which keeps to `abi` and touches only the machine's memory and, through
    // `leaf`, the context. Every register is declared as changed or is restored, the stack pointer included. See also
    // Note [Signals and the STG stack].
    unsafe {
        asm!(
            "push rbx", "push rbp",
            "mov [r13 + {host_sp}], rsp",
            "mov [r13 + {context}], rdi", "mov [r13 + {leaf}], rsi",
            "lea rcx, [rip + 3f]", "mov [r13 + {exit}], rcx",
            "mov rbx, [r13 + {r}]", "mov rsi, [r13 + {r} + {w}]", "mov rdi, [r13 + {r} + 2 * {w}]",
            "mov r8, [r13 + {r} + 3 * {w}]", "mov r9, [r13 + {r} + 4 * {w}]", "mov r10, [r13 + {r} + 5 * {w}]",
            "mov r11, [r13 + {r} + 6 * {w}]", "mov r14, [r13 + {r} + 7 * {w}]", "mov r15, [r13 + {r} + 8 * {w}]",
            "mov rbp, [r13 + {r} + 9 * {w}]",
            "mov r12, [r13 + {hp}]", "mov rsp, [r13 + {sp}]",
            "test rdx, rdx", "jz 2f", "jmp rdx",
            "2:", "mov rdx, [rsp]", "cmp byte ptr [rdx + {style}], 0", "jne 4f", "ret",
            "4:", "pop rdx", "jmp rdx",
            "3:",
            "mov [r13 + {hp}], r12", "mov [r13 + {sp}], rsp",
            "mov [r13 + {r}], rbx", "mov [r13 + {r} + {w}], rsi", "mov [r13 + {r} + 2 * {w}], rdi",
            "mov [r13 + {r} + 3 * {w}], r8", "mov [r13 + {r} + 4 * {w}], r9", "mov [r13 + {r} + 5 * {w}], r10",
            "mov [r13 + {r} + 6 * {w}], r11", "mov [r13 + {r} + 7 * {w}], r14", "mov [r13 + {r} + 8 * {w}], r15",
            "mov [r13 + {r} + 9 * {w}], rbp",
            "mov rsp, [r13 + {host_sp}]",
            "pop rbp", "pop rbx",
            host_sp = const abi::HOST_SP, context = const abi::LEAF_CONTEXT, leaf = const abi::LEAF,
            exit = const abi::EXIT, r = const field!(registers), w = const WORD,
            style = const abi::MARKER_STYLE, hp = const field!(hp), sp = const field!(sp),
            in("r13") cap, in("rdi") from_mut(&mut context), in("rsi") leaf::<S> as extern "C" fn(_, _) -> _, in("rdx") target,
            inout("rax") detail, out("ecx") why, out("r12") _, out("r14") _, out("r15") _,
            clobber_abi("C"),
        );
    }
    // SAFETY: with each reason the code puts in rax what that reason calls for.
    unsafe {
        match why {
            reason::RETURN => Exit::Return,
            reason::ENTER => Exit::Enter(&*with_exposed_provenance(detail)),
            reason::SAFE_POINT => Exit::SafePoint(ReturnAddress::new(detail)),
            reason::PRIMOP => Exit::Primop(&*with_exposed_provenance(detail)),
            _ => Exit::Trouble(context.trouble.expect("a call went wrong")),
        }
    }
}
