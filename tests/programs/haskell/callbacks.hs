-- C calls Haskell through wrappers: from qsort, nested, with every kind of argument, and from an OS thread of its own.
-- A bound thread makes all its calls from one OS thread.
-- args: 2000
-- ghc: -threaded
import Control.Concurrent
import Control.Monad (forM, replicateM, when)
import Data.List (nub, sort)
import Foreign
import Foreign.C
import System.Environment (getArgs)
import System.Mem (performGC)

type Comparison = Ptr CInt -> Ptr CInt -> IO CInt
type Mixed = Int8 -> Word16 -> CInt -> Char -> Bool -> Float -> Int -> Word8 -> Double -> Int16 -> Double
type Start = Ptr () -> IO (Ptr ())

foreign import ccall "wrapper" comparison :: Comparison -> IO (FunPtr Comparison)
foreign import ccall "wrapper" mixed :: Mixed -> IO (FunPtr Mixed)
foreign import ccall "wrapper" predicate :: (Int -> IO Bool) -> IO (FunPtr (Int -> IO Bool))
foreign import ccall "wrapper" start :: Start -> IO (FunPtr Start)
foreign import ccall "dynamic" callMixed :: FunPtr Mixed -> Mixed
foreign import ccall "dynamic" callPredicate :: FunPtr (Int -> IO Bool) -> Int -> IO Bool
foreign import ccall safe "qsort" qsort :: Ptr CInt -> CSize -> CSize -> FunPtr Comparison -> IO ()
foreign import ccall unsafe "pthread_self" self :: IO CULong
foreign import ccall safe "pthread_self" selfSafely :: IO CULong
foreign import ccall safe "pthread_create" create :: Ptr CULong -> Ptr () -> FunPtr Start -> Ptr () -> IO CInt
foreign import ccall safe "pthread_join" joinThread :: CULong -> Ptr (Ptr ()) -> IO CInt

sortInC :: [CInt] -> IO [CInt]
sortInC values = withArrayLen values $ \count array -> do
  order <- comparison $ \a b -> (\x y -> fromIntegral (fromEnum (compare x y)) - 1) <$> peek a <*> peek b
  qsort array (fromIntegral count) 4 order
  freeHaskellFunPtr order
  peekArray count array

isEven :: Int -> IO Bool
isEven 0 = performGC >> pure True
isEven n = do
  pointer <- predicate isEven
  answer <- callPredicate pointer (n - 1)
  freeHaskellFunPtr pointer
  pure (not answer)

main :: IO ()
main = do
  [n] <- map read <$> getArgs
  let values = [(k * k * 31) `rem` 1009 - 500 | k <- [1 .. n]]
  print . (== sort values) =<< sortInC values
  print =<< mapM isEven [7, 12]

  pointer <- mixed $ \a b c d e f g h i j ->
    fromIntegral (sum [fromEnum a, fromEnum b, fromEnum c, fromEnum d, fromEnum e, g, fromEnum h, fromEnum j]) + realToFrac f * i
  print (callMixed pointer (-1) 65535 (-70000) '\955' True 1.5 (2 ^ (40 :: Int)) 200 0.25 (-300))

  seen <- newEmptyMVar
  entry <- start $ \argument -> isCurrentThreadBound >>= putMVar seen >> pure (argument `plusPtr` 1)
  alloca $ \thread -> alloca $ \result -> do
    _ <- create thread nullPtr entry (nullPtr `plusPtr` 41)
    print =<< takeMVar seen
    _ <- peek thread >>= (`joinThread` result)
    print . (`minusPtr` nullPtr) =<< peek result

  results <- forM [1 .. 3 :: Int] $ \number -> do
    result <- newEmptyMVar
    _ <- forkOS $ do
      selves <- replicateM 10 (yield >> when (number == 2) (threadDelay 100) >> sequence [self, selfSafely])
      bound <- isCurrentThreadBound
      putMVar result (bound, length (nub (concat selves)))
    pure result
  print =<< mapM takeMVar results
  unbound <- newEmptyMVar
  _ <- forkIO ((,) <$> isCurrentThreadBound <*> runInBoundThread isCurrentThreadBound >>= putMVar unbound)
  print =<< takeMVar unbound
