import Control.Concurrent

class Sized a where
  size :: a -> Int

instance Sized [a] where
  size = go
    where
      go (_ : rest) = 1 + go rest -- here

main :: IO ()
main = do
  result <- newEmptyMVar
  _ <- forkIO (putMVar result $! size "abc")
  takeMVar result >>= print -- here
