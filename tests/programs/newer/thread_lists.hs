-- Threads' labels, the list of threads, and cloned stacks.
-- ghc: -threaded
import Control.Concurrent
import Control.Monad
import Data.List (sort)
import Data.Maybe (catMaybes)
import GHC.Conc.Sync
import GHC.Stack.CloneStack
import System.Mem

main :: IO ()
main = do
  (gate, done) <- (,) <$> newEmptyMVar <*> newEmptyMVar
  workers <- replicateM 3 (forkIO (readMVar gate >> putMVar done ()))
  print =<< mapM threadLabel workers
  zipWithM_ labelThread (workers ++ take 1 workers) ["replaced", "zwei", "très", "first"]
  replicateM_ 100 (forkIO (pure ()) >>= (`labelThread` "brief"))
  performGC
  print . sort . catMaybes =<< mapM threadLabel . filter (`elem` workers) =<< listThreads
  print =<< elem <$> myThreadId <*> listThreads
  stacks <- (:) <$> cloneMyStack <*> mapM cloneThreadStack workers
  putMVar gate () >> replicateM_ 3 (takeMVar done) >> threadDelay 1000 >> performGC
  print =<< mapM threadLabel workers
  print . map length =<< mapM decode stacks
