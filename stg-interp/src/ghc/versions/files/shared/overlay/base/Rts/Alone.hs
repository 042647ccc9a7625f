{-# LANGUAGE MagicHash #-}
{-# LANGUAGE UnboxedTuples #-}

-- | What has to be done while no other thread runs.
module Rts.Alone (alone, forkProcess) where

import Control.Exception (bracket_, mask_)
import Control.Monad (join, when)
import Foreign.C.Types (CInt (..))
import GHC.Conc.Sync (getNumCapabilities, setNumCapabilities)
import GHC.Exts (Int (I#), Int#, RealWorld, StablePtr#, State#)
import GHC.IO (IO (IO))
import GHC.Stable (StablePtr (StablePtr), deRefStablePtr)
import GHC.TopHandler (flushStdHandles)
import Prelude
import System.Mem (performMinorGC)

-- | Performs an action with one capability. A collection waits for the others to stop.
alone :: IO a -> IO a
alone action = do
  count <- getNumCapabilities
  if count == 1 then action else bracket_ (setNumCapabilities 1 >> performMinorGC) (setNumCapabilities count) action

foreign import ccall unsafe "spineless_fork" fork :: IO CInt

foreign import ccall unsafe "shutdownHaskellAndExit" exit :: CInt -> CInt -> IO ()

-- | What the exporter calls in place of the function of this name in GHC's runtime. The child starts masked.
forkProcess :: StablePtr# (IO ()) -> State# RealWorld -> (# State# RealWorld, Int# #)
forkProcess action before = case forking of IO run -> case run before of (# after, I# child #) -> (# after, child #)
  where
    forking = mask_ $ do
      child <- alone fork
      when (child == 0) (join (deRefStablePtr (StablePtr action)) >> flushStdHandles >> exit 0 0)
      pure (fromIntegral child)
