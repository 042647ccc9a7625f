-- | Chooses names that are readable, distinct and free of GHC's uniques.
module Exporter.Names (Fresh, runFresh, fresh, topLevelNames, external, constructor, typeName, inModule) where

import Control.Monad.Trans.State.Strict (State, evalState, state)
import Data.List (sortOn)
import qualified Data.Map.Strict as Map
import Exporter.Syntax
import GHC.Builtin.Names (rOOT_MAIN)
import GHC.Builtin.PrimOps (allThePrimOps, primOpOcc)
import GHC.Core.DataCon (DataCon)
import GHC.Core.TyCon (TyCon)
import GHC.Types.Name
import GHC.Types.SrcLoc (isGoodSrcSpan)
import GHC.Types.Var (Id)
import GHC.Types.Var.Env (VarEnv, mkVarEnv)
import GHC.Unit

-- | A supply of names. It maps each name in use to the next suffix to try for it.
type Fresh = State (Map.Map String Int)

-- | Names the locals of one top-level binding, none like a keyword or a primop.
runFresh :: Fresh a -> a
runFresh action = evalState action reserved

reserved :: Map.Map String Int
reserved = Map.fromList [(name, 1) | name <- keywords ++ map (occNameString . primOpOcc) allThePrimOps]
  where
    keywords =
      words "_ case ccall data dynamic import in inf# inf## join joinrec label let letrec nan# nan## null# of"
        ++ words "interruptible safe unchecked unsafe version void#"

-- | The given name, with a number after it if it is taken.
fresh :: String -> Fresh String
fresh wanted = state $ \used -> case Map.lookup wanted used of
  Nothing -> (wanted, Map.insert wanted 1 used)
  Just next ->
    let numbered n = wanted ++ '_' : show n
        free = until ((`Map.notMember` used) . numbered) (+ 1) next
     in (numbered free, Map.insert wanted (free + 1) (Map.insert (numbered free) 1 used))

-- | Names a module's top-level binders. Those that other modules see choose first, then those that the source binds.
topLevelNames :: Module -> [Id] -> VarEnv Global
topLevelNames home binders = mkVarEnv (evalState (mapM name (sortOn rank binders)) Map.empty)
  where
    rank binder = (not (isExternalName (getName binder)), not (isGoodSrcSpan (getSrcSpan binder)))
    name binder = (,) binder . inModule Variable home <$> fresh (wanted binder)
    wanted binder
      | nameModule_maybe (getName binder) == Just rOOT_MAIN = ":main"
      | otherwise = getOccString binder

-- | A name that belongs to some module's interface.
external :: NamedThing a => Namespace -> a -> Global
external namespace thing = inModule namespace (nameModule (getName thing)) (getOccString thing)

-- | The name of a data constructor.
constructor :: DataCon -> Global
constructor = external Constructor

-- | The name of a data type.
typeName :: TyCon -> Global
typeName = external Type

-- | A name in a module, whether or not its source has it.
inModule :: Namespace -> Module -> String -> Global
inModule namespace home = Global namespace (unitString (moduleUnit home)) (moduleNameString (moduleName home))
