-- | Translates calls of C and of GHC's own runtime.
module Exporter.Foreign (foreignCall, primCall) where

import qualified Data.ByteString as Bytes
import Exporter.CApi (CType (..), Meaning (..), decodeMeaning)
import Exporter.Names (Fresh, fresh)
import Exporter.Primops (raise)
import Exporter.Steps
import Exporter.Syntax
import GHC.Builtin.PrimOps (PrimCall (..))
import GHC.Data.FastString (bytesFS, fsLit, unpackFS)
import GHC.Float (castWord64ToDouble, double2Float)
import qualified GHC.Types.ForeignCall as Ghc
import GHC.Unit (mainUnit, unitString)

-- | A @foreign import prim@. Those of the libraries become primops, and any other throws an error that names it.
primCall :: PrimCall -> [Atom] -> Expr
primCall (PrimCall label unit) args = case unpackFS label of
  "stg_raiseDivZZerozh" -> raise "divZeroException"
  "stg_raiseOverflowzh" -> raise "overflowException"
  "stg_raiseUnderflowzh" -> raise "underflowException"
  "spineless_cloneStack" -> Primop "cloneStack#" args
  "stg_absentErrorzh" -> Primop "panic#" (take 1 args)
  "stg_doubleToWord64zh" -> Primop "castDoubleToWord64#" args
  "stg_word64ToDoublezh" -> Primop "castWord64ToDouble#" args
  "stg_floatToWord32zh" -> Primop "castFloatToWord32#" args
  "stg_word32ToFloatzh" -> Primop "castWord32ToFloat#" args
  "stg_getThreadAllocationCounterzh" -> Primop "getThreadAllocationCounter#" args
  "stg_paniczh" -> Primop "panic#" (take 1 args)
  other -> Case (Apply (Ref (Global Variable "base" "Rts" "unsupported")) [StringLit (complaint other)]) Never
  where
    caller = if unit == mainUnit then "the program" else "the package " ++ unitString unit
    complaint name = bytesFS (fsLit (caller ++ " calls " ++ name ++ ", which is written in Cmm: Spineless cannot run that"))

-- | A call of C, given its arguments, which end with the state token, and its result and the width of that in bits.
foreignCall :: Ghc.ForeignCall -> [(Atom, Rep)] -> Rep -> Int -> Fresh Expr
foreignCall (Ghc.CCall (Ghc.CCallSpec target _ safety)) args result width = case target of
  Ghc.DynamicTarget -> plain Nothing (map fst args)
  Ghc.StaticTarget _ label _ _ -> case unpackFS label of
    -- The calling convention and GHC's stub in C are dropped. What is left is the closure and its signature.
    "createAdjustor" | [_, closure, _, signature, token] <- map fst args ->
      pure (CCall safe result (Just "createAdjustor") [closure, signature, token])
    "forkProcess" -> pure (Apply (Ref (Global Variable "base" "Rts.Alone" "forkProcess")) (map fst args))
    symbol -> maybe (plain (Just symbol) (map fst args)) capi (decodeMeaning symbol)
  where
    safe = case safety of
      Ghc.PlayRisky -> Unsafe
      Ghc.PlaySafe -> Safe
      Ghc.PlayInterruptible -> Interruptible
    -- C leaves the upper bits of a narrow result undefined.
    fitting = narrowing result width
    plain symbol values
      | null fitting = pure (CCall safe result symbol values)
      | otherwise = calling result symbol values []
    calling rep symbol values first = do
      name <- fresh "result"
      Case (CCall safe rep symbol values) . Components [Binder (Just name) rep] <$> finish (Local name, rep) first
    capi meaning = case meaning of
      Function symbol params returned -> withArguments params args (call symbol returned)
      IntegerConstant _ | result == VoidRep -> pure (Tuple [])
      IntegerConstant n -> finish (number n (fromInteger n), result) []
      FloatingConstant bits -> let x = castWord64ToDouble bits in finish (number (truncate x) x, result) []
      StringConstant bytes -> pure (Tuple [StringLit (Bytes.pack bytes)])
      ArrayVariable symbol -> pure (Tuple [Symbol symbol])
      ScalarVariable symbol held -> do
        name <- fresh "held"
        let load = Primop ("read" ++ element held ++ "OffAddr#") [Symbol symbol, IntLit 0, Void]
        Case load . Components [Binder (Just name) (repOf held)] <$> finish (Local name, repOf held) []
    call symbol Nothing values = pure (CCall safe result (Just symbol) values)
    call symbol (Just returned) values = calling (repOf returned) (Just symbol) values (asType returned)
    finish (value, rep) first = through (first ++ conversion rep result ++ fitting) value (pure . Tuple . pure)
    number :: Integer -> Double -> Atom
    number whole real = case result of
      FloatRep -> FloatLit (double2Float real)
      DoubleRep -> DoubleLit real
      IntRep -> IntLit (fromInteger whole)
      _ -> WordLit (fromInteger whole)

-- | Converts arguments to the types that they are passed as. The state token is left over.
withArguments :: [CType] -> [(Atom, Rep)] -> ([Atom] -> Fresh Expr) -> Fresh Expr
withArguments (param : params) ((value, rep) : args) continue =
  through steps value $ \converted -> withArguments params args (continue . (converted :))
  where
    steps = case (param, rep) of
      (_, PtrRep) -> []
      (CBool, FloatRep) -> [("neFloat#", [FloatLit 0], IntRep)]
      (CBool, DoubleRep) -> [("/=##", [DoubleLit 0], IntRep)]
      (CBool, _) -> conversion rep IntRep ++ [("/=#", [IntLit 0], IntRep)]
      (Signed 64, _) | rep `notElem` [FloatRep, DoubleRep] -> []
      _ -> conversion rep (repOf param) ++ asType param
withArguments _ args continue = continue (map fst args)

-- | The primops that do C's implicit conversion.
conversion :: Rep -> Rep -> [Step]
conversion from to = case (from, to) of
  _ | from == to -> []
  (FloatRep, DoubleRep) -> [("float2Double#", [], to)]
  (DoubleRep, FloatRep) -> [("double2Float#", [], to)]
  (WordRep, DoubleRep) -> [("word2Double#", [], to)]
  (WordRep, FloatRep) -> [("word2Float#", [], to)]
  (DoubleRep, WordRep) -> [("double2Word#", [], to)]
  (FloatRep, WordRep) -> [("float2Word#", [], to)]
  _ -> toInt ++ fromInt
  where
    toInt = [(op, [], IntRep) | Just op <- [lookup from intoInt]]
    fromInt = [(op, [], to) | Just op <- [lookup to outOfInt]]
    intoInt = zip others ["word2Int#", "ord#", "addr2Int#", "float2Int#", "double2Int#"]
    outOfInt = zip others ["int2Word#", "chr#", "int2Addr#", "int2Float#", "int2Double#"]
    others = [WordRep, CharRep, AddrRep, FloatRep, DoubleRep]

-- | Makes a whole word of a narrow integer of C.
asType :: CType -> [Step]
asType (Signed bits) = narrowing IntRep bits
asType (Unsigned bits) = narrowing WordRep bits
asType _ = []

repOf :: CType -> Rep
repOf Signed {} = IntRep
repOf CFloat = FloatRep
repOf CDouble = DoubleRep
repOf _ = WordRep

-- | How the primops that read memory spell a type.
element :: CType -> String
element (Signed bits) = "Int" ++ show bits
element (Unsigned bits) = "Word" ++ show bits
element CFloat = "Float"
element CDouble = "Double"
element CBool = "Word8"
element CPointer = "Word64"
