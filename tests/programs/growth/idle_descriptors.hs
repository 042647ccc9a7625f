-- args: 400 2000
-- ghc: -threaded
-- Two threads pass a number back and forth while many others wait for descriptors that never become ready.
import Control.Concurrent
import Control.Monad
import Foreign hiding (void)
import Foreign.C
import System.Environment (getArgs)
import System.Posix.Types (Fd (..))

foreign import ccall unsafe "eventfd" eventfd :: CUInt -> CInt -> IO Fd
foreign import ccall unsafe "eventfd_read" eventfdRead :: Fd -> Ptr Word64 -> IO CInt
foreign import ccall unsafe "eventfd_write" eventfdWrite :: Fd -> Word64 -> IO CInt
foreign import ccall unsafe "getrlimit" getrlimit :: CInt -> Ptr Word64 -> IO CInt
foreign import ccall unsafe "setrlimit" setrlimit :: CInt -> Ptr Word64 -> IO CInt

allowManyDescriptors :: IO ()
allowManyDescriptors = allocaArray 2 $ \limits -> do
  _ <- getrlimit 7 limits
  peekElemOff limits 1 >>= poke limits
  void (setrlimit 7 limits)

main :: IO ()
main = do
  [idle, rounds] <- map read <$> getArgs
  allowManyDescriptors
  let new = throwErrnoIfMinus1 "eventfd" (eventfd 0 0)
      receive fd = threadWaitRead fd >> alloca (\word -> eventfdRead fd word >> peek word)
  replicateM_ idle (new >>= forkIO . threadWaitRead)
  [there, back] <- replicateM 2 new
  _ <- forkIO (forever (receive there >>= eventfdWrite back . (+ 1)))
  foldM (\count _ -> eventfdWrite there count >> receive back) 1 [1 .. rounds :: Int] >>= print
