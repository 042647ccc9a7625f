//! Entering generated code, and leaving it. All of this engine's `unsafe` is here, and in each processor's `transfer`.

use std::ptr::{from_mut, from_ref, with_exposed_provenance};

use spineless_rts::code::ReturnAddress;
use spineless_rts::primops::LeafCall;
use spineless_rts::{Capability, Exit, Services, Start, Trouble};

use super::abi::reason;
use super::cpu;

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
    let (table, target) = match start {
        Start::Return => (0, 0),
        Start::Enter(info) => (info.header(), info.load_entry()),
        Start::Resume(address) => (0, address.address().to_usize()),
    };
    let mut context = Context { services, trouble: None };
    let leaf = leaf::<S> as extern "C" fn(_, _) -> _ as usize;
    // SAFETY: the target is installed code, which keeps to `abi` and touches only the machine's memory and, through
    // `leaf`, the context.
    let (why, detail) = unsafe { cpu::run(cap, target, table, leaf, from_mut(&mut context).cast()) };
    // SAFETY: with each reason the code puts in `A` what that reason calls for.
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
