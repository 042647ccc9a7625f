//! Where `base` is changed to suit this runtime.
//!
//! # Note [Who waits]
//!
//! Under `-threaded`, GHC's `base` starts an event manager and a timer manager, and every wait goes through them. Here
//! the scheduler does the waiting in either mode, with epoll and a heap of deadlines. The managers are the same Haskell
//! code, but start when a program first asks for one. So a program that never does has none of their code and no OS
//! thread blocked on their behalf. One event manager serves all capabilities.

/// `GHC.StaticPtr` reads a list that the linker makes, in place of a table in the runtime.
const STATIC_POINTER_TABLE: &str = "staticPtrKeys = pure (map staticKey table); \
    unsafeLookupStaticPtr key = pure $! lookup key [(staticKey pointer, pointer) | pointer <- table]";

/// A thread that sleeps is as cheap as a timer, and needs no `-threaded`.
const REGISTER_DELAY: &str = "registerWithThread time = do { done <- newTVarIO False; \
    _ <- forkIO (threadDelay time >> atomically (writeTVar done True)); return done }; registerDelay :: ";

const EVENT_IMPORT: &str = "import qualified GHC.Event.Thread as Event";
const CONC: &str = "GHC.Conc.IO";
const EVENT: &str = "GHC.Event.Thread";

/// A module, a text in it, and what to write in its place. Lines keep their numbers, for call stacks.
pub(super) const CHANGES: &[[&str; 3]] = &[
    ["GHC.StaticPtr", "import GHC.Prim", "import GHC.Prim; import Rts.StaticPointers (table)"],
    ["GHC.StaticPtr", "{-# NOINLINE staticPtrKeys #-}", STATIC_POINTER_TABLE],
    // `forkOS` and `runInBoundThread` work without `-threaded`.
    ["Control.Concurrent", "| rtsSupportsBoundThreads = do", "| True = do"],
    // The scheduler waits.
    ["System.Timeout", "| rtsSupportsBoundThreads", "| False"],
    [CONC, EVENT_IMPORT, "import Rts.Descriptors (closing); import qualified GHC.Event.Thread as Event"],
    [CONC, "threaded  = Event.threadWaitRead fd", "False = return ()"],
    [CONC, "threaded  = Event.threadWaitWrite fd", "False = return ()"],
    [CONC, "= Event.threadDelay time", ", False = return ()"],
    [CONC, "threaded  = Event.closeFdWith close fd", "True = closing close fd"],
    [CONC, "threaded          = Event.registerDelay", "True = registerWithThread"],
    [CONC, "registerDelay :: ", REGISTER_DELAY],
    [CONC, "= Event.ioManagerCapabilitiesChanged", "= return ()"],
    // The managers start when they are first asked for, whatever the thread that asks has masked.
    [EVENT, "import GHC.IO (mask_, ", "import Rts.Descriptors (closer); import GHC.IO (unsafeUnmask, mask_, "],
    [EVENT, "(cap, _) <- threadCapability t", "cap <- when threaded startIOManagerThreads >> return 0"],
    [EVENT, "\ngetSystemTimerManager =", "\ngetSystemTimerManager = when threaded startTimerManagerThread >>"],
    [EVENT, "numCaps <- getNumCapabilities", "numCaps <- return 1"],
    [EVENT, "forkOn i $", "forkIO $ unsafeUnmask $"],
    [EVENT, "forkIO $ TM.loop", "forkIO $ unsafeUnmask $ TM.loop"],
    [EVENT, "writeIORef numEnabledEventManagers (high+1)", "writeIORef closer closeFdWith"],
];

const CLONE: &str = "GHC.Stack.CloneStack";

pub(super) const CHANGES_9_6: &[[&str; 3]] = &[
    ["GHC.RTS.Flags", "import GHC.Base", "import Rts.Layouts (flags); import GHC.Base"],
    ["GHC.RTS.Flags", "foreign import ccall \"&RtsFlags\"", "rtsFlagsPtr = flags;"],
    ["GHC.Stats", "import GHC.Base", "import Rts.Layouts (getStatistics); import GHC.Base"],
    ["GHC.Stats", "foreign import ccall \"getRTSStats\"", "getRTSStats_ = getStatistics;"],
    // One primop clones any stack. There is no map of info tables, and so nothing to decode, as under GHC by default.
    [CLONE, "import GHC.Stable", "import GHC.Stable; import Rts.Control (cloneStack)"],
    [CLONE, "cloneMyStack :: ", "cloneMyStack = myThreadId >>= cloneThreadStack; cloneMyStack :: "],
    [CLONE, "cloneThreadStack :: ", "cloneThreadStack = cloneStack StackSnapshot; cloneThreadStack :: "],
    [CLONE, "getDecodedStackArray :: ", "getDecodedStackArray _ = return []; getDecodedStackArray :: "],
];

/// The beginnings of the declarations that those changes replace.
pub(super) const OMITTED: &[&str] = &[
    "unsafeLookupStaticPtr (",
    "staticPtrKeys = ",
    "foreign import ccall unsafe hs_spt_",
    "cloneMyStack = ",
    "cloneThreadStack (",
    "getDecodedStackArray (",
    "foreign import prim \"stg_cloneMyStack",
    "foreign import prim \"stg_sendCloneStack",
    "foreign import prim \"stg_decodeStack",
];
