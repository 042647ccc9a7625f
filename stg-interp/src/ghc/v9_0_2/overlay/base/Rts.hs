-- | The exceptions that the runtime throws. Every export defines these names.
module Rts
  ( allocationLimitExceeded, blockedIndefinitelyOnMVar, blockedIndefinitelyOnSTM, heapOverflow, nestedAtomically
  , nonTermination, stackOverflow, userInterrupt
  ) where

import Control.Exception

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
