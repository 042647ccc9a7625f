-- | Writes those of GHC's primops that Spineless has no need of in terms of those that it has.
--
-- A value of a sized type, such as @Int32#@, is kept as a whole word, extended with its sign if it has one. So an
-- operation on it is that on words, followed by a narrowing if the result may not fit.
module Exporter.Primops (primop, raise) where

import qualified Data.Map.Strict as Map
import Exporter.Names (Fresh, fresh)
import Exporter.Steps
import Exporter.Syntax

-- | A primop, given its name and its arguments.
primop :: String -> [Atom] -> Fresh Expr
-- The two primops that evaluate their argument do so by a @case@, which the lowering can see through.
primop "seq#" [lazy, _] = evaluated lazy (Tuple . pure)
primop "dataToTag#" [lazy] = evaluated lazy (Primop "dataToTag#" . pure)
primop "raiseDivZero#" _ = pure (raise "divZeroException")
primop "raiseOverflow#" _ = pure (raise "overflowException")
primop "raiseUnderflow#" _ = pure (raise "underflowException")
primop name (first : more) | Just steps <- Map.lookup name sized = case reverse (steps more) of
  [] -> pure (Apply first [])
  (op, rest, _) : before -> through (reverse before) first (\value -> pure (Primop op (value : rest)))
primop name args = pure (Primop name args)

evaluated :: Atom -> (Atom -> Expr) -> Fresh Expr
evaluated lazy continue = do
  name <- fresh "value"
  pure (bindValue (Apply lazy []) (Binder (Just name) PtrRep) (continue (Local name)))

-- | Throws one of the exceptions of arithmetic.
raise :: String -> Expr
raise name = Primop "raise#" [Ref (Global Variable "base" "GHC.Exception.Type" name)]

-- | The steps of each primop on sized types, given its arguments after the first.
sized :: Map.Map String ([Atom] -> [Step])
sized = Map.fromList (concatMap ofWidth [8, 16, 32, 64])

ofWidth :: Int -> [(String, [Atom] -> [Step])]
ofWidth bits =
  named "Int" (wrapping IntRep) "plus sub times negate uncheckedShiftL" "+# -# *# negateInt# uncheckedIShiftL#"
    ++ named "Int" (exact IntRep) "quot rem quotRem uncheckedShiftRA" "quotInt# remInt# quotRemInt# uncheckedIShiftRA#"
    ++ named "Int" (exact IntRep) "eq ne lt le gt ge" "==# /=# <# <=# ># >=#"
    ++ named "Word" (wrapping WordRep) "plus sub times not" "plusWord# minusWord# timesWord# not#"
    ++ named "Word" (wrapping WordRep) "uncheckedShiftL" "uncheckedShiftL#"
    ++ named "Word" (exact WordRep) "quot rem quotRem and or xor" "quotWord# remWord# quotRemWord# and# or# xor#"
    ++ named "Word" (exact WordRep) "uncheckedShiftRL" "uncheckedShiftRL#"
    ++ named "Word" (exact IntRep) "eq ne lt le gt ge" "eqWord# neWord# ltWord# leWord# gtWord# geWord#"
    ++ [ ("uncheckedShiftRLInt" ++ width, \count -> unsigned ++ exact WordRep "uncheckedShiftRL#" count ++ signed),
         ("intToInt" ++ width, const (narrowing IntRep bits)),
         ("wordToWord" ++ width, const (narrowing WordRep bits)),
         ("int" ++ show bits ++ "ToInt#", const []),
         ("word" ++ show bits ++ "ToWord#", const []),
         ("int" ++ show bits ++ "ToWord" ++ width, const unsigned),
         ("word" ++ show bits ++ "ToInt" ++ width, const signed)
       ]
    ++ [(name ++ "64#", exact WordRep (name ++ "#")) | bits == 64, name <- words "and or xor not" ++ shifts]
  where
    width = show bits ++ "#"
    named ty steps names ops = zip [name ++ ty ++ width | name <- words names] (map steps (words ops))
    exact rep op more = [(op, more, rep)]
    wrapping rep op more = exact rep op more ++ narrowing rep bits
    unsigned = ("int2Word#", [], WordRep) : narrowing WordRep bits
    signed = ("word2Int#", [], IntRep) : narrowing IntRep bits
    shifts = map ("unchecked" ++) (words "ShiftL ShiftRL IShiftL IShiftRA IShiftRL")
