-- | Maps GHC's types to representations, and its data types to declarations.
module Exporter.Reps (repsOf, repOf, widthOf, declareType) where

import Exporter.Names (constructor, typeName)
import Exporter.Syntax (Decl (..), Field (..), Rep (..))
import GHC.Builtin.Types.Prim (charPrimTyCon)
import GHC.Core.DataCon
import GHC.Core.Multiplicity (scaledThing)
import GHC.Core.TyCon (TyCon, isUnboxedTupleTyCon, tyConDataCons)
import qualified GHC.Core.TyCon as Ghc
import GHC.Core.Type (Type, dropRuntimeRepArgs, isUnliftedType, tyConAppArgs, tyConAppTyCon_maybe)
import GHC.Types.RepType (typePrimRep, unwrapType)

-- | The values that make up a type: none for a state token, and several for an unboxed tuple or sum.
repsOf :: Type -> [Rep]
repsOf ty = case typePrimRep ty of
  [Ghc.LiftedRep] -> [PtrRep]
  reps
    | any isUnboxedTupleTyCon (tyConAppTyCon_maybe bare) -> concatMap repsOf (dropRuntimeRepArgs (tyConAppArgs bare))
    | tyConAppTyCon_maybe bare == Just charPrimTyCon -> [CharRep]
    | otherwise -> map convert reps
  where
    bare = unwrapType ty

-- | The representation of a type that has at most one value.
repOf :: Type -> Rep
repOf ty = case repsOf ty of
  [] -> VoidRep
  first : _ -> first

-- | How many bits that value has, if it is an integer.
widthOf :: Type -> Int
widthOf ty = case typePrimRep ty of
  Ghc.Int8Rep : _ -> 8
  Ghc.Word8Rep : _ -> 8
  Ghc.Int16Rep : _ -> 16
  Ghc.Word16Rep : _ -> 16
  Ghc.Int32Rep : _ -> 32
  Ghc.Word32Rep : _ -> 32
  _ -> 64

convert :: Ghc.PrimRep -> Rep
convert rep = case rep of
  Ghc.VoidRep -> VoidRep
  Ghc.LiftedRep -> PtrRep
  Ghc.UnliftedRep -> PtrRep
  Ghc.AddrRep -> AddrRep
  Ghc.FloatRep -> FloatRep
  Ghc.DoubleRep -> DoubleRep
  Ghc.IntRep -> IntRep
  Ghc.Int8Rep -> IntRep
  Ghc.Int16Rep -> IntRep
  Ghc.Int32Rep -> IntRep
  Ghc.Int64Rep -> IntRep
  -- This includes vectors. Only SIMD primops make one, and they are unsupported, so no vector ever exists.
  _ -> WordRep

-- | Declares a type with all of its constructors.
declareType :: TyCon -> Decl
declareType tyCon = Data (typeName tyCon) [(constructor con, fields con) | con <- tyConDataCons tyCon]
  where
    fields con = concat (zipWith field (dataConRepStrictness con) (map scaledThing (dataConRepArgTys con)))
    field mark ty = Field (isMarkedStrict mark && not (isUnliftedType ty)) <$> repsOf ty
