-- | What @--debug@ does to the user's modules, so that each binding and each call leaves a frame.
module Exporter.Debug (keepBindings, withoutLibraryTailCalls) where

import Data.Data (Data, cast, gmapT)
import Data.Functor.Identity (runIdentity)
import Data.Maybe (fromMaybe, isJust)
import Exporter.Compat (Generalised, alternative)
import GHC.Hs (ABExport (..))
import GHC.Plugins

-- | Makes each function and value of the source NOINLINE.
keepBindings :: Data a => a -> a
keepBindings node
  | Just export <- cast node :: Maybe Generalised = fromMaybe node (cast export {abe_poly = kept (abe_poly export)})
  | isJust (cast node :: Maybe Type) = node
  | otherwise = gmapT keepBindings node
  where
    kept name
      | isDFunId name || isRecordSelector name = name
      | otherwise = name `setInlinePragma` neverInlinePragma

-- | Puts a @case@ around each tail call of a library or a primop. The user's own functions, and unknown ones, are still
-- called in constant space.
withoutLibraryTailCalls :: (Module -> Bool) -> CoreProgram -> CoreProgram
withoutLibraryTailCalls isUsers = map group
  where
    group (NonRec name rhs) = NonRec name (bound name rhs)
    group (Rec [(name, rhs)]) | needsItself name rhs = Rec [(zapJoinId name, inTail rhs)]
    group (Rec bindings) = Rec [(name, bound name rhs) | (name, rhs) <- bindings]
    -- As a join point it would spin, and as a thunk it is found to be a @<<loop>>@.
    needsItself name rhs =
      isJoinId_maybe name == Just 0 && not (isUnliftedType (idType name) || jumpsOut (Lam name rhs))
    jumpsOut = anyVarSet isJoinId . exprFreeVars
    bound name
      | isId name && (isJoinId name || not (isUnliftedType (idType name))) = inTail
      | otherwise = inside
    inTail expression = case expression of
      Tick tick body -> Tick tick (inTail body)
      Cast body coercion -> Cast (inTail body) coercion
      _
        | callsLibrary expression && hasOneRep && not (jumpsOut expression) -> mkDefaultCase (inside expression) value (Var value)
        | otherwise -> inside expression
      where
        hasOneRep = isEmptyVarSet (tyCoVarsOfType (typeKind result))
        (result, value) = (exprType expression, mkTemplateLocal 1 result)
    inside expression = case expression of
      App function argument -> App (inside function) (if isDelayed argument then inTail argument else inside argument)
      Lam param body -> Lam param (inTail body)
      Let binding body -> Let (group binding) (inTail body)
      -- Without an alternative it would be a tail call, of @error@ for one.
      Case value name ty [] | callsLibrary value -> mkDefaultCase (inside value) name (Case (Var name) (mkTemplateLocal 1 (idType name)) ty [])
      Case value name ty arms -> Case (inside value) name ty (map (runIdentity . alternative pure (pure . inTail)) arms)
      Tick tick body -> Tick tick (inside body)
      Cast body coercion -> Cast (inside body) coercion
      _ -> expression
    isDelayed argument = isValArg argument && not (exprIsTrivial argument || isUnliftedType (exprType argument))
    callsLibrary expression = case collectArgsTicks (const True) expression of
      (Var name, _, _) ->
        not (all isUsers (nameModule_maybe (getName name)) || isJust (isDataConId_maybe name) || exprIsHNF expression)
      _ -> False
