{-# LANGUAGE MagicHash #-}

-- | The exceptions that the runtime throws, and the functions that it and the exporter call.
module Rts
  ( allocationLimitExceeded, blockedIndefinitelyOnMVar, blockedIndefinitelyOnSTM, heapOverflow, nestedAtomically
  , nonTermination, stackOverflow, userInterrupt, badDescriptor, runHandlers, topHandler, fill, unsupported
  ) where

import Control.Concurrent (rtsSupportsBoundThreads)
import Control.Exception
import Foreign
import Foreign.C (CInt, CString, eBADF, errnoToIOError)
import GHC.Conc.Signal (runHandlersPtr)
import GHC.Exts (Addr#, Ptr (Ptr), unpackCStringUtf8#)
import qualified GHC.TopHandler
import Prelude
import System.IO.Unsafe (unsafePerformIO)

allocationLimitExceeded, blockedIndefinitelyOnMVar, blockedIndefinitelyOnSTM, heapOverflow, nestedAtomically,
  nonTermination, stackOverflow, userInterrupt :: SomeException
allocationLimitExceeded = toException AllocationLimitExceeded
blockedIndefinitelyOnMVar = toException BlockedIndefinitelyOnMVar
blockedIndefinitelyOnSTM = toException BlockedIndefinitelyOnSTM
heapOverflow = toException HeapOverflow
nestedAtomically = toException NestedAtomically
nonTermination = toException NonTermination
stackOverflow = toException StackOverflow
userInterrupt = toException UserInterrupt

-- | For a thread whose descriptor is closed while it waits. GHC's two runtimes each name their own function.
badDescriptor :: SomeException
badDescriptor = toException (errnoToIOError place eBADF Nothing Nothing)
  where
    place = if rtsSupportsBoundThreads then "threadWait" else "awaitEvent"

-- | Starts the handler of a signal, given its details and its number.
runHandlers :: Ptr Word8 -> CInt -> IO ()
runHandlers = runHandlersPtr

-- | Ends the program for an exception that a call from C does not catch.
topHandler :: SomeException -> IO ()
topHandler = GHC.TopHandler.topHandler

foreign import ccall unsafe "createAdjustor" createAdjustor :: StablePtr a -> CString -> IO (FunPtr ())

-- | Makes the slot of a @foreign export@ lead to a function with this signature.
fill :: Addr# -> Addr# -> a -> ()
fill slot signature function = unsafePerformIO $ do
  stable <- newStablePtr function
  poke (Ptr slot) =<< createAdjustor stable (Ptr signature)

-- | Stands for code that cannot be run, for this reason.
unsupported :: Addr# -> a
unsupported reason = errorWithoutStackTrace (unpackCStringUtf8# reason)
