-- ghc: -threaded
-- Code that was compiled before a capability was added must run on it.
import Control.Concurrent
import Control.Monad

{-# NOINLINE work #-}
work :: Int -> IO Int
work n = foldM (\total i -> yield >> (pure $! total + length (show i))) 0 [1 .. n]

main :: IO ()
main = do
  work 10 >>= print
  setNumCapabilities 3
  done <- newEmptyMVar
  replicateM_ 4 (forkIO (work 20000 >>= putMVar done))
  replicateM 4 (takeMVar done) >>= print
