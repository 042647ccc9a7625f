-- While more threads than there are capabilities sit in a safe call that blocks, others run and collect. The main
-- thread ends the calls, so the program hangs if any of them stalls it. One call is still blocked at the end.
-- rts: -N2
-- ghc: -threaded
import Control.Concurrent
import Control.Monad (forM, replicateM_, void)
import Foreign hiding (void)
import Foreign.C
import System.Mem (performGC)

foreign import ccall unsafe "pipe" makePipe :: Ptr CInt -> IO CInt
foreign import ccall safe "read" readBytes :: CInt -> Ptr Word8 -> CSize -> IO CLong
foreign import ccall safe "write" writeBytes :: CInt -> Ptr Word8 -> CSize -> IO CLong
foreign import ccall safe "ldexp" scaled :: Double -> CInt -> Double

pipe :: IO (CInt, CInt)
pipe = allocaArray 2 $ \ends -> makePipe ends >> (,) <$> peek ends <*> peekElemOff ends 1

main :: IO ()
main = do
  (from, to) <- pipe
  (never, _) <- pipe
  _ <- forkIO (alloca $ \byte -> void (readBytes never byte 1))
  results <- forM [1 .. 5 :: Int] $ \_ -> do
    result <- newEmptyMVar
    _ <- forkIO (alloca $ \byte -> readBytes from byte 1 >> peek byte >>= putMVar result)
    pure result
  threadDelay 20000
  performGC
  print (length (show (product [1 .. 2000 :: Integer])), scaled 1.5 4)
  replicateM_ 5 (with 7 $ \byte -> writeBytes to byte 1)
  mapM takeMVar results >>= print
  status <- with 0 $ \byte -> writeBytes (-1) byte 1
  errno <- getErrno
  print (status, errno == eBADF)
