-- | Carries the source positions of local binders past GHC's tidying pass, which erases them.
--
-- Tidying keeps the shape of each right-hand side, so the positions are noted just before it, in order, and are put
-- back in the same order afterwards. Unlike source ticks, this cannot change what the optimiser does.
module Exporter.Positions (Positions, newPositions, notePositions, restorePositions) where

import Control.Monad.Trans.State.Strict (evalState, execState, modify', state)
import Data.IORef
import Exporter.Compat (alternative)
import GHC.Plugins

-- | For each module on its way through the compiler, the positions of the binders within each top-level binding.
newtype Positions = Positions (IORef (ModuleEnv (VarEnv [SrcSpan])))

-- | No positions yet.
newPositions :: IO Positions
newPositions = Positions <$> newIORef emptyModuleEnv

-- | A pass that changes nothing. It has to be the last.
notePositions :: Positions -> CoreToDo
notePositions (Positions table) = CoreDoPluginPass "Note positions" $ \guts -> do
  let noted = mkVarEnv [(name, places rhs) | (name, rhs) <- flattenBinds (mg_binds guts)]
  liftIO (atomicModifyIORef' table (\modules -> (extendModuleEnv modules (mg_module guts) noted, guts)))
  where
    places rhs = reverse (execState (binders (\var -> var <$ modify' (getSrcSpan var :)) rhs) [])

-- | Gives the binders of a tidied module their positions again.
restorePositions :: Positions -> Module -> CoreProgram -> IO CoreProgram
restorePositions (Positions table) home program = do
  noted <- atomicModifyIORef' table (\modules -> (delModuleEnv modules home, lookupModuleEnv modules home))
  pure (maybe program (\places -> map (restoreGroup places) program) noted)
  where
    restoreGroup places (NonRec name rhs) = NonRec name (restore places name rhs)
    restoreGroup places (Rec group) = Rec [(name, restore places name rhs) | (name, rhs) <- group]
    restore places name rhs = evalState (binders (state . place) rhs) (lookupWithDefaultVarEnv places [] name)
    place var [] = (var, [])
    place var (next : rest) = (locate next var, rest)

locate :: SrcSpan -> Var -> Var
locate place var = setVarName var (setNameLoc (varName var) place)

-- | Gives a function's parameters its position. They keep it if lambda lifting later renames the function.
sharePosition :: Var -> CoreExpr -> (Var, CoreExpr)
sharePosition name rhs = (name, mkLams (map (locate (getSrcSpan name)) params) body)
  where
    (params, body) = collectBinders rhs

-- | Visits the variables that @let@ and @case@ bind.
binders :: Applicative f => (Var -> f Var) -> CoreExpr -> f CoreExpr
binders visit = go
  where
    go expression = case expression of
      App function argument -> App <$> go function <*> go argument
      Lam param body -> Lam param <$> go body
      Let (NonRec name rhs) body -> Let . uncurry NonRec <$> binding (name, rhs) <*> go body
      Let (Rec group) body -> Let . Rec <$> traverse binding group <*> go body
      Case scrutinee name ty arms -> Case <$> go scrutinee <*> visit name <*> pure ty <*> traverse arm arms
      Cast body coercion -> (`Cast` coercion) <$> go body
      Tick tick body -> Tick tick <$> go body
      _ -> pure expression
    binding (name, rhs) = sharePosition <$> visit name <*> go rhs
    arm = alternative (traverse visit) go
