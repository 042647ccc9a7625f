{-# LANGUAGE MagicHash, NoImplicitPrelude, Trustworthy #-}
module GHC.Num.BigNat where
import GHC.Num.Primitives
import GHC.Num.WordArray
import GHC.Prim
type BigNat# = WordArray#
data BigNat = BN# { unBigNat :: BigNat# }
bigNatCtzWord# :: BigNat# -> Word#
bigNatIsZero# :: BigNat# -> Bool#
bigNatMulWord# :: BigNat# -> Word# -> BigNat#
bigNatRem :: BigNat# -> BigNat# -> BigNat#
bigNatRemWord# :: BigNat# -> Word# -> Word#
bigNatShiftL# :: BigNat# -> Word# -> BigNat#
bigNatSize# :: BigNat# -> Int#
bigNatSubUnsafe :: BigNat# -> BigNat# -> BigNat#
