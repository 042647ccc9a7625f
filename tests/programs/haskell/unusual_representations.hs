-- What GHC leaves in STG for its rarer features: sums, empty and narrow values, evidence, odd names and literals.
{-# LANGUAGE DataKinds, EmptyCase, FlexibleContexts, FlexibleInstances, GADTs, LambdaCase, MagicHash #-}
{-# LANGUAGE PatternSynonyms, PolyKinds, RankNTypes, TypeApplications, TypeFamilies, UnboxedSums #-}
{-# LANGUAGE CPP, UnboxedTuples, UnliftedNewtypes #-}
import Control.Exception
import Data.Proxy
import Data.Void
import GHC.Exts
import GHC.TypeLits
import Numeric.Natural
import System.Environment
import Unsafe.Coerce

type Sum = (# Int# | Double# | (# #) | (# Float#, Int #) #)
data Mixed = Mixed Sum Int8# (# #) Word16#
newtype Count = Count Int#
newtype Nought = Nought (# #)
data Größe = Größe {höhe :: !Int} | Int :∘: Int deriving (Eq, Read, Show)

data Evidence a where
  Plain :: Int -> Evidence Int
  Equal :: a ~ Bool => Evidence a
  Alike :: Coercible a Int => !a -> Evidence a

data family Family a
data instance Family Int = First | Second | Third deriving (Bounded, Enum, Show)

pattern Zero :: Int#
pattern Zero = 0#

class Raw (a :: TYPE r) where
  display :: a -> String
  make :: Int -> a

instance Raw Int# where
  display x = show (I# x)
  make (I# x) = x

instance Raw Double# where
  display x = show (D# x)
  make _ = 1.0## /## 0.0##

instance Raw (# Float#, Int #) where
  display (# x, n #) = show (F# x, n)
  make n = (# negateFloat# 0.0#, n #)

{-# NOINLINE displaySum #-}
displaySum :: Sum -> String
displaySum (# i | | | #) = display i
displaySum (# | d | | #) = display d
displaySum (# | | _ | #) = "nothing"
displaySum (# | | | pair #) = display pair

{-# NOINLINE displayMixed #-}
displayMixed :: Mixed -> String
displayMixed (Mixed s a _ b) = displaySum s ++ show (I# (int8ToInt# (plusInt8# a a)), W# (word16ToWord# b))

{-# NOINLINE fromNothing #-}
fromNothing :: Nought -> (# #) -> Proxy# a -> Count
fromNothing _ _ _ = Count 3#

{-# NOINLINE witness #-}
witness :: Evidence a -> a
witness (Plain n) = n
witness Equal = True
witness (Alike x) = x

{-# NOINLINE applyTo #-}
applyTo :: forall r (b :: TYPE r) a. a -> (a -> b) -> b
applyTo x f = f x

{-# NOINLINE literals #-}
literals :: Double -> Float -> Char -> Word -> Integer -> Natural -> Int
literals 0 _ _ _ _ _ = 1
literals _ 1.5 _ _ _ _ = 2
literals _ _ '\1114111' _ _ _ = 3
literals _ _ _ 18446744073709551615 _ _ = 4
literals _ _ _ _ 100000000000000000000000 7 = 5
literals _ _ _ _ _ _ = minBound

{-# NOINLINE withPrimop #-}
withPrimop :: (Int# -> Int# -> Int#) -> Int
withPrimop f = I# (f 7# 2#)

{-# NOINLINE withTuple #-}
withTuple :: (Char -> Char -> (# Char, Char #)) -> Char
withTuple f = case f 'x' 'y' of (# _, second #) -> second

failure :: Int -> IO ()
failure x = try (evaluate x) >>= putStrLn . either (\(ErrorCall message) -> message) show

main :: IO ()
main = do
  n <- length <$> getArgs
  putStrLn (displayMixed (Mixed (# make n | | | #) (intToInt8# 100#) (# #) (wordToWord16# 70000##)))
  putStrLn (displayMixed (Mixed (# | | | make n #) (intToInt8# 1#) (# #) (wordToWord16# 1##)))
  putStrLn (unwords [displaySum (# | | (# #) | #), displaySum (# | make n | | #)])
  case fromNothing (Nought (# #)) (# #) (proxy# :: Proxy# Int) of
    Count Zero -> putStrLn "zero"
    Count other -> print (I# other)
  print (witness (Plain 1), witness Equal, witness (Alike n), I# (applyTo n make), D# (applyTo n make))
  print (read "Größe {höhe = 3}" == Größe 3, length (show (n :∘: 2)), [toEnum n .. maxBound :: Family Int])
  print (natVal (Proxy @123456789012345678901234567890), symbolVal (Proxy @"λ\0"))
  print [literals (-0) 0 'a' 0 0 0, literals 1 1.5 'a' 0 0 0, literals 1 0 maxBound 0 0 0]
  print [literals 1 0 'a' maxBound 0 0, literals 1 0 'a' 0 (10 ^ 23) 7, literals 1 0 'a' 0 (10 ^ 23) 8]
  print (withPrimop (+#), withPrimop quotInt#, withTuple (#,#), unsafeCoerce (n - 1) :: Word)
  print (1e400 :: Double, 5e-324 :: Double, I# (dataToTag# (Just n)))
  failure (I# (error "unboxed"))
  failure (applyTo (error "empty" :: Void) (\case {}))

#if __GLASGOW_HASKELL__ < 902
intToInt8# = narrowInt8#
wordToWord16# = narrowWord16#
int8ToInt# = extendInt8#
word16ToWord# = extendWord16#
#endif
