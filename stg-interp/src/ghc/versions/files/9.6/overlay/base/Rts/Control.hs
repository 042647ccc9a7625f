{-# LANGUAGE GHCForeignImportPrim #-}
{-# LANGUAGE MagicHash #-}
{-# LANGUAGE UnboxedTuples #-}
{-# LANGUAGE UnliftedFFITypes #-}

-- | What continuations and cloned stacks need.
module Rts.Control (noMatchingPrompt, cloneStack) where

import Control.Exception.Base
import GHC.Base
import GHC.Conc.Sync (ThreadId (..), myThreadId)
import Rts.Alone (alone)

-- | What the runtime throws for a @control0#@ that finds no prompt.
noMatchingPrompt :: SomeException
noMatchingPrompt = toException NoMatchingContinuationPrompt

foreign import prim "spineless_cloneStack" cloneStack# :: ThreadId# -> State# RealWorld -> (# State# RealWorld, StackSnapshot# #)

-- | Boxes a copy of a thread's stack.
cloneStack :: (StackSnapshot# -> a) -> ThreadId -> IO a
cloneStack box thread@(ThreadId handle) = myThreadId >>= \me -> if me == thread then clone else alone clone
  where
    clone = IO (\s -> case cloneStack# handle s of (# after, copy #) -> (# after, box copy #))
