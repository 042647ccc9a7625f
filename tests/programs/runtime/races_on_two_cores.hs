-- Threads that really run at once lose no update to an IORef, an MVar or a TVar, evaluate a shared thunk once, and can
-- be killed while they run.
-- rts: -N2
-- args: 5000
-- ghc: -threaded
import Control.Concurrent
import Control.Exception
import Control.Monad (forM, forever, replicateM_)
import Data.IORef
import GHC.Conc (atomically, newTVarIO, readTVar, readTVarIO, writeTVar)
import System.Environment (getArgs)
import System.IO.Unsafe (unsafeInterleaveIO)

together :: IO a -> IO [a]
together action = mapM takeMVar =<< forM [1 .. 4 :: Int] (const start)
  where
    start = do
      result <- newEmptyMVar
      _ <- forkIO (action >>= putMVar result)
      pure result

bump :: IORef Int -> IO Int
bump counter = atomicModifyIORef' counter (\n -> (n + 1, n))

main :: IO ()
main = do
  [n] <- map read <$> getArgs
  (ref, mvar, tvar) <- (,,) <$> newIORef 0 <*> newMVar (0 :: Int) <*> newTVarIO (0 :: Int)
  _ <- together . replicateM_ n $ do
    _ <- bump ref
    modifyMVar_ mvar (evaluate . (+ 1))
    atomically (readTVar tvar >>= (writeTVar tvar $!) . (+ 1))
  print =<< (,,) <$> readIORef ref <*> readMVar mvar <*> readTVarIO tvar

  evaluations <- newIORef 0
  shared <- forM [1 .. n] $ \_ -> unsafeInterleaveIO (bump evaluations)
  print =<< together (foldr (\x rest -> (+) <$> evaluate x <*> rest) (pure 0) shared)
  print =<< readIORef evaluations

  replicateM_ 20 $ do
    (started, ended) <- (,) <$> newEmptyMVar <*> newEmptyMVar
    spinner <- forkIO ((putMVar started () >> forever (bump ref)) `finally` putMVar ended ())
    takeMVar started >> killThread spinner >> takeMVar ended
  putStrLn "killed"
