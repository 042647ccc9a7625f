-- | Lets GHC run splices and quasi-quotes.
--
-- # Note [Twins]
-- A splice runs inside the exporter, which is linked with GHC's installed libraries and knows only machine code. So each
-- module that a splice may call has a /twin/: the same source, compiled by the installed GHC against those libraries.
-- The installed libraries are the twins of the rebuilt ones. No twin's code ever reaches an export.
--
-- A module and its twin have the same names of their source, but not those that the optimiser invents. So a splice is
-- compiled as it is written, with nothing inlined. They must also lay out constructors alike: see 'quickly'.
module Exporter.Splices (Twins, twinsOf, twinFile, isSplicing, buildTwins, asWritten, quickly) where

import Control.Monad (unless, when)
import Data.List (isPrefixOf, nub)
import Data.Maybe (fromMaybe, isJust)
import Exporter.Compat
import Exporter.Core (descend)
import Exporter.Job
import qualified GHC.LanguageExtensions as Extension
import GHC.Plugins hiding ((<>))
import System.Environment (lookupEnv)
import System.Exit (ExitCode (..), exitFailure)
import System.FilePath ((<.>), (</>))
import System.Process (readProcessWithExitCode)

-- | The folder of the twins of the modules that are being compiled.
newtype Twins = Twins FilePath

-- | Cabal has had a component's twins built already.
twinsOf :: Job -> DynFlags -> IO Twins
twinsOf job flags = do
  built <- if kind job == Component then lookupEnv "SPINELESS_TWINS" else pure Nothing
  pure (Twins (fromMaybe (fromMaybe "." (objectDir flags) </> "twins") built))

-- | The object file of a module's twin.
twinFile :: Twins -> Module -> FilePath
twinFile (Twins folder) home = folder </> moduleNameSlashes (moduleName home) <.> wayPrefix ++ "o"

-- | Whether a module can run code as it is compiled.
isSplicing :: ModSummary -> Bool
isSplicing summary = any (`xopt` ms_hspp_opts summary) [Extension.TemplateHaskell, Extension.QuasiQuotes]

-- | Compiles the twins of all that a program's splicing modules import. GHC's flags are these, less the targets.
buildTwins :: Job -> Twins -> [String] -> [ModSummary] -> IO ()
buildTwins job (Twins folder) targets summaries = unless (null imported) $ do
  (status, output, complaint) <- readProcessWithExitCode (installed job) (flags ++ quickly flags ++ own ++ imported) ""
  when (status /= ExitSuccess) (putStr (output ++ complaint) >> exitFailure)
  where
    names = [unLoc name | summary <- summaries, isSplicing summary, (_, name) <- ms_textual_imps summary]
    imported = nub [msHsFilePath it | it <- summaries, isBootSummary it == NotBoot, ms_mod_name it `elem` names]
    flags = filter (`notElem` targets) (arguments job)
    own = ["--make", "-no-link", "-outputdir", folder, "-osuf", wayPrefix ++ "o"] ++ ["-dynamic" | wayPrefix /= ""]

-- | What to add to GHC's flags for a twin. It is not optimised, but unpacks strict fields if the module itself does.
quickly :: [String] -> [String]
quickly flags = ["-O0", "-w", "-Wwarn"] ++ concat [unpacking | isOptimised]
  where
    isOptimised = last ("-O" : filter (`elem` ["-O", "-O0", "-O1", "-O2"]) flags) /= "-O0"
    unpacking =
      ["-fno-omit-interface-pragmas", "-funbox-small-strict-fields"]
        ++ filter (\flag -> any (`isPrefixOf` flag) ["-funbox-", "-fno-unbox-"]) flags

-- | Hides the definitions of the functions that an expression uses.
asWritten :: CoreExpr -> CoreExpr
asWritten expression = case expression of
  Var name | isGlobalId name && not (mustInline name) -> Var (name `setIdUnfolding` noUnfolding)
  _ -> descend asWritten expression
  where
    mustInline name = isCompulsoryUnfolding (realIdUnfolding name) || isJust (isDataConId_maybe name)
