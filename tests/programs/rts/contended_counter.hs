-- ghc: -threaded
-- rts: -N2
-- Each thread waits for the black hole of the one before it. None is stuck, whichever capability updates the thunk.
import Control.Concurrent
import Control.Monad
import Data.IORef

main :: IO ()
main = do
  done <- newEmptyMVar
  counter <- newIORef (0 :: Integer)
  replicateM_ 2 $ do
    replicateM_ 30000 (forkIO (atomicModifyIORef' counter (\n -> let next = n + 1 in (next, next)) >>= putMVar done))
    replicateM_ 30000 (takeMVar done)
  readIORef counter >>= print
