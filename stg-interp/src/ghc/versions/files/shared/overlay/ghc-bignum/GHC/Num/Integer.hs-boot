{-# LANGUAGE MagicHash, NoImplicitPrelude, Trustworthy, UnboxedTuples #-}
module GHC.Num.Integer where
import {-# SOURCE #-} GHC.Num.BigNat
import {-# SOURCE #-} GHC.Num.Natural
import GHC.Prim
import GHC.Types
data Integer = IS !Int# | IP !BigNat# | IN !BigNat#
integerEq :: Integer -> Integer -> Bool
integerFromBigNat# :: BigNat# -> Integer
integerFromBigNatSign# :: Int# -> BigNat# -> Integer
integerFromNatural :: Natural -> Integer
integerIsNegative :: Integer -> Bool
integerIsZero :: Integer -> Bool
integerMod :: Integer -> Integer -> Integer
integerMul :: Integer -> Integer -> Integer
integerNegate :: Integer -> Integer
integerOne :: Integer
integerQuotRem# :: Integer -> Integer -> (# Integer, Integer #)
integerRem :: Integer -> Integer -> Integer
integerSub :: Integer -> Integer -> Integer
integerToBigNatSign# :: Integer -> (# Int#, BigNat# #)
integerToNatural :: Integer -> Natural
integerZero :: Integer
