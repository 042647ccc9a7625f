-- What the program exports is a C function: it has an address, and Haskell and C can call it by name.
{-# LANGUAGE CApiFFI, InterruptibleFFI #-}
import Foreign
import Foreign.C
import System.Mem (performGC)

type Order = Ptr CInt -> Ptr CInt -> IO CInt

foreign export ccall "by_last_digit" byLastDigit :: Order
foreign export ccall "negated" negate :: Int8 -> Int8
foreign export ccall scale :: Float -> Double -> Word16 -> Double
foreign export ccall greet :: IO ()

foreign import ccall "&by_last_digit" orderAddress :: FunPtr Order
foreign import ccall interruptible "qsort" qsort :: Ptr CInt -> CSize -> CSize -> FunPtr Order -> IO ()
foreign import ccall "scale" callScale :: Float -> Double -> Word16 -> Double
foreign import ccall "greet" callGreet :: IO ()
foreign import capi "foreign_exports.h negated" negated :: CInt -> CInt
foreign import capi "foreign_exports.h negated_twice" negatedTwice :: CInt -> CInt

byLastDigit :: Order
byLastDigit a b = (\x y -> x `mod` 10 - y `mod` 10) <$> peek a <*> peek b

scale :: Float -> Double -> Word16 -> Double
scale a b c = realToFrac a * b * fromIntegral c

greet :: IO ()
greet = putStrLn "hello" >> performGC

main :: IO ()
main = withArrayLen [19, 42, 7, 130, 55, 81] $ \n p -> do
  callGreet
  qsort p (fromIntegral n) 4 orderAddress
  peekArray n p >>= print
  print (callScale 1.5 2 1000, negated 261, negatedTwice 100)
