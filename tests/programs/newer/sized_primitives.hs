-- ghc: -XUnliftedDatatypes
{-# LANGUAGE GADTs, MagicHash, UnboxedSums, UnboxedTuples #-}

-- The sized types at their edges: in arithmetic, in sums and fields, atomically, and as results of C.
import Control.Exception
import Data.Bits
import Data.List (foldl')
import Foreign hiding (void)
import GHC.Exts
import GHC.IO
import GHC.Int
import GHC.Word

summary :: (Integral a, FiniteBits a, Bounded a) => a -> Integer
summary one = foldl' (\hash x -> (hash * 1000003 + toInteger x) `mod` (2 ^ (61 :: Int) - 1)) 0 (concat (unary ++ binary))
  where
    edges = [minBound, minBound + 1, -3, 0, one, 7, 100, maxBound `div` 3, maxBound - 1, maxBound]
    unary = [[negate a, complement a, byWord a, fromIntegral (popCount a)] ++ concatMap (shifts a) [0, 1, 5, 7] | a <- edges]
    shifts a n = [shiftL a n, shiftR a n, rotate a n]
    byWord a = fromIntegral (fromIntegral a :: Word16) + fromIntegral (fromIntegral a :: Int8)
    binary = [[a + b, a - b, a * b, a .&. b, a .|. b, xor a b, tests a b] ++ divisions a b | a <- edges, b <- edges]
    tests a b = sum [bit n | (n, True) <- zip [0 ..] [a == b, a /= b, a < b, a <= b, a > b, a >= b]]
    divisions a b = concat [[quot a b, rem a b, div a b, mod a b, uncurry (+) (quotRem a b)] | b /= 0]
{-# INLINE summary #-}

open :: (# Int8# | Word16# | Int32# | Float# #) -> String
open (# a | | | #) = show (I8# a)
open (# | a | | #) = show (W16# a)
open (# | | a | #) = show (I32# a)
open (# | | | a #) = show (F# a)
{-# NOINLINE open #-}

data Strict :: UnliftedType where
  End :: Strict
  Next :: !Int8 -> Strict -> Strict

total :: Strict -> Int
total End = 0
total (Next n rest) = fromIntegral n + total rest
{-# NOINLINE total #-}

foreign import ccall unsafe "labs" lowByte :: Int -> Int8

foreign import ccall safe "labs" lowHalf :: Int -> IO Word16

atomics :: Ptr Word -> IO [Integer]
atomics (Ptr place) = IO $ \s -> case newByteArray# 8# s of
  (# s1, bytes #) -> case casInt16Array# bytes 1# (intToInt16# -1#) (intToInt16# -2#) (setByteArray# bytes 0# 8# 255# s1) of
    (# s2, old #) -> case readInt32Array# bytes 0# s2 of
      (# s3, now #) -> case fetchNandWordAddr# place 6## (atomicWriteWordAddr# place 12## s3) of
        (# s4, before #) -> case atomicCasWord8Addr# place (wordToWord8# 251##) (wordToWord8# 1##) s4 of
          (# s5, byte #) -> case atomicReadWordAddr# place s5 of
            (# s6, after #) -> (# s6, [toInteger (I16# old), toInteger (I32# now), toInteger (W# before), toInteger (W8# byte), toInteger (W# after)] #)

main :: IO ()
main = do
  print [summary (1 :: Int8), summary (1 :: Int16), summary (1 :: Int32), summary (1 :: Int64)]
  print [summary (1 :: Word8), summary (1 :: Word16), summary (1 :: Word32), summary (1 :: Word64)]
  I# n <- evaluate (-2)
  print [open (# intToInt8# n | | | #), open (# | wordToWord16# (int2Word# n) | | #), open (# | | intToInt32# n | #), open (# | | | int2Float# n #)]
  print (I8# (uncheckedShiftRLInt8# (intToInt8# n) 1#), I32# (uncheckedShiftRLInt32# (intToInt32# n) 4#))
  print (total (Next (-128) (Next 5 End)))
  print (lowByte 0x1ff) >> lowHalf 0x7fffe >>= print
  print =<< alloca atomics
  print =<< (try (evaluate (raiseDivZero# (# #))) :: IO (Either ArithException ()))
