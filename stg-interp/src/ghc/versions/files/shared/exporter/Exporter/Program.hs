-- | What compiling the user's program takes, beyond what compiling a library does.
module Exporter.Program (prepareProgram, reportModules, reportLibrary, reportedName) where

import Control.Monad (filterM, forM_, unless, when)
import Data.ByteString.Builder (toLazyByteString)
import qualified Data.ByteString.Char8 as Bytes
import qualified Data.ByteString.Lazy as Lazy
import Data.List (nub)
import Data.Maybe (catMaybes, isJust, maybeToList)
import Exporter.Compat
import Exporter.Job
import Exporter.Names (constructor, external)
import Exporter.Outline (hasMain, scopeOf)
import Exporter.Print (key)
import Exporter.Splices
import Exporter.Syntax (Namespace (Variable))
import GHC
import GHC.Core.ConLike (ConLike (RealDataCon))
import GHC.Fingerprint (getFileHash)
import qualified GHC.LanguageExtensions as Extension
import GHC.Plugins hiding (getModule, (<>))
import GHC.Utils.Encoding (utf8DecodeByteString)
import System.Directory (createDirectoryIfMissing, doesDirectoryExist, doesFileExist, removePathForcibly)
import System.Exit (exitFailure)
import System.FilePath (takeDirectory)

-- | What reports call a module. An @hs-boot@ file is one of its own.
reportedName :: ModSummary -> String
reportedName summary = moduleNameString (ms_mod_name summary) ++ concat ["-boot" | isBootSummary summary == IsBoot]

-- | Finds the program's modules, given its targets and the first of them. Stops if they need something that is not there.
prepareProgram :: Job -> Twins -> [String] -> FilePath -> Ghc ()
prepareProgram job twins targets first = do
  chooseMain first
  summaries <- mgModSummaries <$> depanal [] False
  env <- getSession
  let imports = nub [(package, name) | summary <- summaries, (package, L _ name) <- ms_textual_imps summary]
      foreignImports = filter ((`notElem` map ms_mod_name summaries) . snd) imports
      provider (package, name) =
        [(home, unit) | LookupFound home _ <- [lookupModuleWithSuggestions (unitsOf env) name package], unit <- unitOf home]
      unitOf = maybeToList . lookupUnit (unitsOf env) . moduleUnit
      isQuoting summary = isSplicing summary || xopt Extension.TemplateHaskellQuotes (ms_hspp_opts summary)
      syntax = mkModule thUnit (mkModuleName "Language.Haskell.TH")
      used = concatMap provider foreignImports ++ [(syntax, unit) | any isQuoting summaries, unit <- unitOf syntax]
      folderOf unit = unitFolder job (unitIdString (unitId unit)) (unitPackageNameString unit)
  missing <- liftIO (filterM (fmap not . doesDirectoryExist . folderOf . snd) used)
  forM_ missing $ \(home, unit) -> report ["needs", unitPackageNameString unit, moduleNameString (moduleName home)]
  unless (null missing) (liftIO exitFailure)
  forM_ (map snd imports) $ \name -> forM_ (importPaths (hsc_dflags env)) $ \folder -> forM_ [".hs", ".lhs"] $ \suffix ->
    report ["reads", folder ++ "/" ++ moduleNameSlashes name ++ suffix]
  liftIO (mapM_ (forgetIfChanged twins) summaries >> buildTwins job twins targets summaries)

isMain :: ModSummary -> Bool
isMain summary = ms_mod_name summary == mainModule (ms_hspp_opts summary)

-- | If no module is the main one by its name or by @-main-is@, the first file's is, unless it has no @main@. For
-- the prompt, not even @Main@ need have one.
chooseMain :: FilePath -> Ghc ()
chooseMain first = do
  summaries <- mgModSummaries <$> depanal [] False
  flags <- getSessionDynFlags
  forM_ (filter (isAmong [first]) summaries) $ \summary -> do
    let isProgram = (isJust (mainFunIs flags) ||) <$> liftIO (hasMain summary)
    unless (any isMain summaries) $ isProgram >>= (`when` setMainModule (ms_mod summary))
    when (isMain summary && isAsked "PROMPT" flags) $
      isProgram >>= (`unless` setMainModule (mkModule mainUnit (mkModuleName "No.Main")))

-- | GHC 9.0 goes by modification times, which miss a source that was replaced by an older file.
forgetIfChanged :: Twins -> ModSummary -> IO ()
forgetIfChanged twins summary = do
  let object = msObjFilePath summary
      stamp = object ++ ".source"
  current <- Bytes.pack . show <$> getFileHash (msHsFilePath summary)
  stamped <- doesFileExist stamp
  previous <- if stamped then Bytes.readFile stamp else pure Bytes.empty
  when (previous /= current) $ do
    mapM_ removePathForcibly [object, twinFile twins (ms_mod summary)]
    createDirectoryIfMissing True (takeDirectory stamp)
    Bytes.writeFile stamp current

-- | Reports the modules and the files that have been compiled.
reportModules :: Ghc ()
reportModules = do
  env <- getSession
  let summaries = mgModSummaries (hsc_mod_graph env)
  forM_ summaries $ \summary -> report ["module", reportedName summary]
  forM_ (filter isMain summaries) $ \summary -> report ["main", moduleNameString (ms_mod_name summary)]
  forM_ (map msHsFilePath summaries ++ concatMap (usedFiles . hm_iface) (eltsHpt (hsc_HPT env))) $ \file ->
    report ["reads", file]

-- | If the program has no main module, reports what the first target exports. For the prompt, it reports that of them all,
-- and what is in scope in the first.
reportLibrary :: [FilePath] -> Ghc ()
reportLibrary targets = do
  summaries <- mgModSummaries <$> getModuleGraph
  isPrompt <- isAsked "PROMPT" <$> getSessionDynFlags
  when (isPrompt || not (any isMain summaries)) $ do
    forM_ (filter (isAmong (take 1 targets)) summaries) $ \summary -> do
      report ["library", reportedName summary]
      when isPrompt (mapM_ (\line -> report ["scope", line]) =<< liftIO (scopeOf summary))
    forM_ (filter (isAmong (if isPrompt then targets else take 1 targets)) summaries) $ \summary -> do
      things <- mapM lookupName . foldMap modInfoExports =<< getModuleInfo (ms_mod summary)
      forM_ (concatMap withCode (catMaybes things)) $ \name ->
        report ["keeps", utf8DecodeByteString (Lazy.toStrict (toLazyByteString (key name)))]
  where
    withCode (AnId var) = [external Variable var | not (hasNoBinding var || isNaughtyRecordSelector var)]
    withCode (AConLike (RealDataCon con)) = [constructor con | not (isNewTyCon (dataConTyCon con))]
    withCode _ = []
