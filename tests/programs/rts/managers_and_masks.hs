-- ghc: -threaded
-- The event manager, descriptors that are closed or used again, and what a new bound thread inherits.
import Control.Concurrent hiding (threadWaitRead, threadWaitReadSTM)
import Control.Exception
import Control.Monad
import Foreign hiding (void)
import Foreign.C
import GHC.Conc
import GHC.Event
import System.Posix.Types (Fd (..))
import System.Timeout

foreign import ccall unsafe "pipe" makePipe :: Ptr Fd -> IO CInt
foreign import ccall unsafe "write" write :: Fd -> CString -> CSize -> IO CLong
foreign import ccall unsafe "close" close :: Fd -> IO ()

pipe :: IO (Fd, Fd)
pipe = allocaArray 2 $ \ends -> makePipe ends >> liftM2 (,) (peek ends) (peekElemOff ends 1)

send :: Fd -> IO ()
send fd = withCString "x" $ \byte -> void (write fd byte 1)

answer :: ((a -> IO ()) -> IO b) -> IO a
answer ask = newEmptyMVar >>= \box -> ask (putMVar box) >> takeMVar box

main :: IO ()
main = do
  Just manager <- getSystemEventManager
  (from, to) <- pipe
  print =<< answer (\reply -> registerFd manager (const reply) from evtRead OneShot >> send to)

  (closed, _) <- pipe
  (wait, _) <- threadWaitReadSTM closed
  closeFdWith close closed
  atomically wait `catch` \problem -> print (problem :: IOException)

  replicateM_ 5 $ pipe >>= \(a, b) -> timeout 1000 (threadWaitRead a) >> close a >> close b
  (again, other) <- pipe
  forkIO (threadDelay 1000 >> send other) >> threadWaitRead again >> putStrLn "woken"

  forM_ [id, mask_, uninterruptibleMask_] $ \within ->
    print =<< answer (\reply -> within (forkOS (getMaskingState >>= reply)))

  setNumCapabilities 3
  print =<< forM [0 .. 3] (\number -> answer (\reply -> forkOn number (myThreadId >>= threadCapability >>= reply)))
