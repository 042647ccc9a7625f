-- Independent jobs on lazy lists, which enter a thunk for nearly every cell.
-- args: 8 60000
-- ghc: -threaded
import Control.Concurrent (forkIO, newEmptyMVar, putMVar, takeMVar)
import Control.Monad (forM)
import System.Environment (getArgs)

orbit :: Int -> [Int]
orbit 1 = [1]
orbit n = n : orbit (if even n then n `quot` 2 else 3 * n + 1)

job :: Int -> Int -> Int
job count number = sum [length (orbit n) | n <- [number * count .. (number + 1) * count]]

main :: IO ()
main = do
  [jobs, count] <- map read <$> getArgs
  results <- forM [1 .. jobs] $ \number -> do
    result <- newEmptyMVar
    _ <- forkIO (putMVar result $! job count number)
    pure result
  mapM takeMVar results >>= print
