{-# LANGUAGE NoImplicitPrelude #-}
{-# LANGUAGE Trustworthy #-}

-- | Closing a descriptor that threads may be waiting for. See Note [Who waits].
module Rts.Descriptors (closing, closer) where

import Foreign.C.Types (CInt (..))
import GHC.Base
import GHC.IO (mask_, unsafePerformIO)
import GHC.IORef (IORef, newIORef, readIORef)
import System.Posix.Types (Fd (..))

foreign import ccall unsafe "spineless_fail_waiters" failWaiters :: Fd -> IO ()

-- | What @closeFdWith@ does.
closing :: (Fd -> IO ()) -> Fd -> IO ()
closing close fd = mask_ $ do
  failWaiters fd
  with <- readIORef closer
  with close fd

-- | The event manager puts its own @closeFdWith@ here when it starts.
closer :: IORef ((Fd -> IO ()) -> Fd -> IO ())
closer = unsafePerformIO (newIORef id)
{-# NOINLINE closer #-}
