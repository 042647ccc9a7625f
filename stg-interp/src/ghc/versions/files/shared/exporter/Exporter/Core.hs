-- | Walks GHC's Core.
module Exporter.Core (descend) where

import Data.Functor.Identity (runIdentity)
import Exporter.Compat (alternative)
import GHC.Core

-- | Changes the immediate parts of an expression.
descend :: (CoreExpr -> CoreExpr) -> CoreExpr -> CoreExpr
descend change expression = case expression of
  App function argument -> App (change function) (change argument)
  Lam binder body -> Lam binder (change body)
  Let (NonRec binder value) body -> Let (NonRec binder (change value)) (change body)
  Let (Rec group) body -> Let (Rec (map (fmap change) group)) (change body)
  Case value binder ty arms -> Case (change value) binder ty (map (runIdentity . alternative pure (pure . change)) arms)
  Cast inner coercion -> Cast (change inner) coercion
  Tick tick inner -> Tick tick (change inner)
  _ -> expression
