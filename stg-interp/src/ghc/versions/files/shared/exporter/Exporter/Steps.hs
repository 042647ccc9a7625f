-- | Writes one operation of GHC's as a sequence of Spineless's.
module Exporter.Steps (Step, through, narrowing, afterSteps) where

import Exporter.Names (Fresh, fresh)
import Exporter.Syntax

-- | A primop, its arguments after the first, and its result.
type Step = (String, [Atom], Rep)

-- | Passes a value through primops.
through :: [Step] -> Atom -> (Atom -> Fresh Expr) -> Fresh Expr
through [] value continue = continue value
through ((op, more, rep) : steps) value continue = do
  name <- fresh "converted"
  bindValue (Primop op (value : more)) (Binder (Just name) rep) <$> through steps (Local name) continue

-- | Extends the low bits of an integer to a whole word, with their sign if it has one.
narrowing :: Rep -> Int -> [Step]
narrowing IntRep bits | bits < 64 = [("narrow" ++ show bits ++ "Int#", [], IntRep)]
narrowing WordRep bits | bits < 64 = [("narrow" ++ show bits ++ "Word#", [], WordRep)]
narrowing _ _ = []

-- | A @case@ on such a sequence. The alternatives go after the last step.
afterSteps :: Expr -> Alts -> Expr
afterSteps (Case step (Components results rest)) alts = Case step (Components results (afterSteps rest alts))
afterSteps (Case step (Choice result [(only, rest)])) alts = Case step (Choice result [(only, afterSteps rest alts)])
afterSteps (Tuple [value]) (Components [result] body) = bindValue (Apply value []) result body
afterSteps lastStep alts = Case lastStep alts
