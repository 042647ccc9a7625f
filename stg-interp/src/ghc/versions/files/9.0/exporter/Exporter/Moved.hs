{-# LANGUAGE DataKinds #-}

-- | What GHC 9.0 has as other versions do, but in another module or under another name.
module Exporter.Moved (module Ghc, Final, TopBinding) where

import GHC.Core as Ghc (Tickish (SourceNote))
import GHC.Driver.Types as Ghc (CgGuts (..), ForeignStubs (NoStubs), HscEnv (..), SptEntry (..), ModSummary (..), msHsFilePath)
import GHC.Stg.Syntax (GenStgTopBinding, StgPass (Vanilla))

-- | Which STG is final.
type Final = 'Vanilla

type TopBinding = GenStgTopBinding Final
