import Control.Concurrent
import Control.Exception

left, right :: Int -> Int
left n = if n < 2 then n else left (n - 1) + left (n - 2)
right n = if n < 2 then 1 else right (n - 1) - right (n - 2)

main :: IO ()
main = do
  done <- newEmptyMVar
  _ <- forkIO (evaluate (left 36) >>= putMVar done)
  _ <- evaluate (right 36)
  _ <- takeMVar done
  putStrLn "done"
