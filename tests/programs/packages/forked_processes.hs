-- The child of `forkProcess` has one thread, can go on with a thunk that another was evaluating, and ends as a program.
import Control.Concurrent
import Control.Exception
import Control.Monad
import System.Exit
import System.IO
import System.IO.Unsafe (unsafeInterleaveIO)
import System.Mem
import System.Posix

child :: IO () -> IO ()
child action = print =<< getProcessStatus True False =<< forkProcess action

main :: IO ()
main = do
  hSetBuffering stdout LineBuffering
  ended <- newEmptyMVar
  other <- forkFinally (forever (threadDelay 1000)) (\_ -> putStrLn "a handler of another thread ran" >> putMVar ended ())
  child (putStr "flushed without a newline, " >> performGC >> threadDelay 5000)
  child (exitWith (ExitFailure 7))
  child (print =<< getMaskingState)
  mask_ (child (print =<< getMaskingState))
  child (raiseSignal sigKILL)
  child (executeFile "/bin/sh" True ["-c", "echo $A"] (Just [("A", "executed")]))
  done <- newEmptyMVar
  _ <- forkIO (child (newEmptyMVar >>= \box -> forkIO (putMVar box "from a thread") >> takeMVar box >>= putStrLn) >> putMVar done ())
  takeMVar done
  slow <- unsafeInterleaveIO (sum [1 .. 100 :: Int] <$ threadDelay 20000)
  _ <- forkIO (evaluate slow >> putMVar done ())
  child (print slow)
  takeMVar done
  killThread other
  takeMVar ended
