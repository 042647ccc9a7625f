import Control.Concurrent

swap :: MVar Int -> MVar Int -> IO ()
swap this that = do
  x <- takeMVar this
  threadDelay 100000
  y <- takeMVar that
  putMVar this y
  putMVar that x

main :: IO ()
main = do
  a <- newMVar 1
  b <- newMVar 2
  _ <- forkIO (swap a b)
  swap b a
