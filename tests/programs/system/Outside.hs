-- Does what its argument names, for tests/suite/system.rs to watch from outside.
import Control.Concurrent
import Control.Exception
import Control.Monad
import Data.IORef
import Debug.Trace (traceIO)
import Foreign hiding (void)
import Foreign.C
import GHC.IO.Encoding (char8, setForeignEncoding)
import System.Environment (getArgs)
import System.IO
import System.IO.Unsafe (unsafeInterleaveIO)

foreign import ccall safe "sleep" sleep :: CUInt -> IO CUInt
foreign import ccall safe "system" system :: CString -> IO CInt
foreign import ccall safe "getpid" getpid :: IO CInt
foreign import ccall safe "gettid" gettid :: IO CInt
foreign import ccall "wrapper" wrap :: IO () -> IO (FunPtr (IO ()))
foreign import ccall safe "dynamic" call :: FunPtr (IO ()) -> IO ()

ready :: IO ()
ready = putStrLn "ready" >> hFlush stdout

spin :: IO ()
spin = newIORef (0 :: Integer) >>= forever . (`modifyIORef'` (+ 1))

main :: IO ()
main = do
  [what] <- getArgs
  case what of
    "sleep" -> (ready >> sleep 800 >> threadDelay 800000000) `catch` \e -> print (e :: AsyncException)
    "masked" -> uninterruptibleMask_ (ready >> spin)
    "write" -> try (putStrLn "lost" >> hFlush stdout) >>= \result -> hPrint stderr (result :: Either IOException ())
    "read" -> try getLine >>= \result -> print (result :: Either IOException String)
    "bytes" -> setForeignEncoding char8 >> errorWithoutStackTrace "\255\254"
    "child" -> void (withCString "grep '^Sig[BI]' /proc/self/status" system)
    "keys" -> hSetEcho stdin False >> hSetBuffering stdin NoBuffering >> ready >> getChar >>= print
    "home" -> do
      wrap (pure ()) >>= call
      replicateM_ 4 (forkIO (replicateM_ 200 (gettid >> yield)))
      replicateM 200 (yield >> liftM2 (==) getpid gettid) >>= print . and
    "callback" -> wrap (throwIO Overflow) >>= call >> traceIO "went on"
    "waiters" -> do
      late <- unsafeInterleaveIO spin
      replicateM_ 50000 (forkIO (evaluate late))
      threadDelay 800000000
    _ -> fail what
