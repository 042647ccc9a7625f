//! The frames that the runtime itself pushes. Their return addresses are fixed stubs that leave for the runtime.

use spineless_info_tables::{Arena, FrameInfo, FrameType, Rep, ShapeCode, SlotInfo, Variable};

use super::Frame;
use crate::code::{Assembly, CodeSpace, POISON, ReturnAddress, ReturnPoint};
use crate::platform::Address;

/// The distance between stubs, so that an address tells which it is.
const STRIDE: usize = 32;

macro_rules! stubs {
    ($($(#[doc = $doc:literal])* $stub:ident: $kind:ident $name:literal [$($slot:literal: $rep:ident),*],)*) => {
        /// A kind of frame that the runtime pushes, and acts on when it is returned to.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Stub { $($(#[doc = $doc])* $stub,)* }

        const STUBS: &[(Stub, FrameType, &str, &[SlotInfo])] =
            &[$((Stub::$stub, FrameType::$kind, $name, &[$(SlotInfo::live($slot, Rep::$rep)),*]),)*];
    };
}

stubs! {
    Stop: Stop "end of the thread" [],
    Underflow: Underflow "end of the stacklet" ["link": Addr],
    /// For a thawed thunk, or one from the prompt. Compiled thunks return to update code of their own.
    Update: Update "update" ["updatee": Ptr],
    Catch: Catch "catch#" ["masking state": Int, "handler": Ptr],
    Atomically: Atomically "atomically#" ["transaction": Ptr, "result": Ptr],
    CatchRetry: CatchRetry "catchRetry#" ["running": Int, "first": Ptr, "second": Ptr],
    CatchStm: CatchStm "catchSTM#" ["action": Ptr, "handler": Ptr],
    RestoreMask: RetSmall "restore the masking state" ["masking state": Int],
    Prompt: RetSmall "prompt#" ["tag": Ptr],
    Force: RetSmall "evaluate an action's result" [],
    Callback: RetSmall "return to C" ["type": Char],
    /// Raw bytes that lie in the frame itself.
    StackBytes: RetDyn "withStackBytes#" [],
    /// Raw bytes that did not fit, in a block that is linked to the stacklet.
    SystemBytes: RetSmall "withStackBytes#" ["block": Addr],
    /// The payload follows. See Note [Prompt code].
    Bytecode: RetBco "prompt code" ["bytecode object": Ptr, "offset": Addr],

    // The top frame of a thread that is not running is one of these. They ignore what they are returned.
    Call: RetFun "call" [],
    Resume: RetDyn "resume" [],
    Evaluate: RetSmall "evaluate" ["closure": Ptr],
    Perform: RetSmall "perform" ["action": Ptr],
    Finalize: RetSmall "run a finalizer" ["finalizer": Ptr],
    Handle: RetSmall "run a handler" ["handler": Ptr, "exception": Ptr],
    Raise: RetSmall "raise" ["exception": Ptr],
    ReturnNothing: RetSmall "return nothing" [],
    ReturnPointer: RetSmall "return" ["result": Ptr],
    ReturnWord: RetSmall "return from C" ["result": Word],
    RestartTransaction: RetSmall "restart the transaction" [],
    TakeMVar: RetSmall "takeMVar#" ["mvar": Ptr],
    ReadMVar: RetSmall "readMVar#" ["mvar": Ptr],
    PutMVar: RetSmall "putMVar#" ["mvar": Ptr, "value": Ptr],
    ThrowTo: RetSmall "killThread#" ["thread": Ptr, "exception": Ptr],
    HostCall: RetSmall "callHost#" ["function": Int, "arguments": Ptr],
    GetChar: RetSmall "getChar#" [],
}

/// Where the stubs of one machine are.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stubs {
    code: Address,
    /// Their tables, in a row.
    tables: Address,
}

impl Stubs {
    /// `leave` is the engine's code for a return point that leaves for the runtime, starting with its marker.
    pub fn install(arena: &Arena, code: &mut CodeSpace, leave: &[u8]) -> Stubs {
        assert!(leave.len() <= STRIDE);
        let mut assembly = Assembly::default();
        let tables = arena.collect(STUBS.iter().map(|&(stub, kind, name, slots)| {
            let mut info = FrameInfo::new(arena, kind, name, slots);
            if stub == Stub::Update {
                (info.receives, info.shape) = (&[Variable { name: "result", rep: Rep::Ptr }], Some(ShapeCode::OBJECT));
            }
            info
        }));
        for info in tables {
            let offset = assembly.code.len();
            assembly.return_points.push(ReturnPoint { offset, info, vector: Vec::new() });
            assembly.code.extend(leave);
            assembly.code.resize(offset + STRIDE, POISON);
        }
        Stubs { code: code.install_fixed(assembly), tables: Address::of(tables.as_ptr()) }
    }

    /// The header of such a frame.
    #[inline]
    pub fn header(self, stub: Stub) -> u64 {
        self.address(stub).0.0
    }

    #[inline]
    pub fn address(self, stub: Stub) -> ReturnAddress {
        ReturnAddress(self.code.plus_bytes(stub as usize * STRIDE))
    }

    /// The stub that a return address leads to, if it is one.
    #[inline]
    pub fn at(self, address: Address) -> Option<Stub> {
        STUBS.get(address.to_usize().wrapping_sub(self.code.to_usize()) / STRIDE).map(|&(stub, ..)| stub)
    }

    pub fn table(self, stub: Stub) -> &'static FrameInfo {
        self.address(stub).info()
    }

    /// What a frame stands for, whether it returns to the stub or to one of the [`Wrappers`](crate::Wrappers).
    #[inline]
    pub fn of(self, frame: Frame) -> Option<Stub> {
        let offset = Address::of(frame.info()).to_usize().wrapping_sub(self.tables.to_usize());
        STUBS.get(offset / size_of::<FrameInfo>()).map(|&(stub, ..)| stub)
    }
}
