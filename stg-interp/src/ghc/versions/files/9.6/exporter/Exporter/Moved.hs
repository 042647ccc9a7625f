{-# LANGUAGE DataKinds #-}

-- | What GHC 9.6 has as other versions do, but in another module or under another name.
module Exporter.Moved (module Ghc, Final, TopBinding) where

import GHC.Driver.Env as Ghc (HscEnv (..), hsc_HPT)
import GHC.Linker.Types as Ghc (SptEntry (..))
import GHC.Stg.Syntax (GenStgTopBinding, StgPass (CodeGen))
import GHC.Types.ForeignStubs as Ghc (ForeignStubs (NoStubs))
import GHC.Types.SourceText as Ghc (SourceText (NoSourceText))
import GHC.Types.Tickish as Ghc (GenTickish (SourceNote))
import GHC.Unit.Home.ModInfo as Ghc (eltsHpt, hm_iface)
import GHC.Unit.Module.ModGuts as Ghc (CgGuts (..))
import GHC.Unit.Module.ModSummary as Ghc (ModSummary (..), isBootSummary, msHsFilePath, msObjFilePath, ms_mod_name)

-- | Which STG is final.
type Final = 'CodeGen

type TopBinding = GenStgTopBinding Final
