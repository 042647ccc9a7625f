import Control.Concurrent

collatz :: Int -> Int
collatz 1 = 1
collatz n = collatz (if even n then n `div` 2 else 3 * n + 1)

main :: IO ()
main = do
  _ <- forkIO (threadDelay 100000000) -- here
  yield
  print (collatz 0) -- here
