-- | Where the exporter joins in GHC's work. Each version's "Exporter.Compat" puts these into GHC's hooks.
module Exporter.Extension (Extension (..), withoutAnnotations) where

import Exporter.Moved
import GHC.Data.OrdList (OrdList)
import GHC.Hs (GhcPs, GhcTc, HsDecl (AnnD), LForeignDecl, LHsBinds, LHsDecl)
import GHC.Plugins (CoreExpr, CoreProgram, CoreToDo, DynFlags, Id, Module, unLoc)
import GHC.HsToCore.Monad (DsM)

-- | In the order that GHC comes to them.
data Extension = Extension
  { -- | Changes a splice before it is compiled. See Note [Twins].
    spliced :: CoreExpr -> CoreExpr,
    -- | The machine code that a splice runs in place of a module's own.
    twin :: Module -> FilePath,
    -- | Whether a module is to export all that it defines.
    opens :: ModSummary -> Bool,
    typeChecked :: DynFlags -> Module -> LHsBinds GhcTc -> LHsBinds GhcTc,
    foreigns :: [LForeignDecl GhcTc] -> DsM (ForeignStubs, OrdList (Id, CoreExpr)),
    -- | Changes the optimiser's passes.
    passes :: DynFlags -> Module -> [CoreToDo] -> [CoreToDo],
    beforePrep :: DynFlags -> Module -> CoreProgram -> IO CoreProgram,
    -- | Writes the object file.
    generate :: HscEnv -> CgGuts -> [TopBinding] -> FilePath -> IO ()
  }

-- | GHC would run an @ANN@ pragma at compile time, and no program can observe one.
withoutAnnotations :: [LHsDecl GhcPs] -> [LHsDecl GhcPs]
withoutAnnotations = filter (not . annotation . unLoc)
  where
    annotation AnnD {} = True
    annotation _ = False
