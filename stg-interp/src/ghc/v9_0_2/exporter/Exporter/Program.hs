-- | What compiling the user's program takes, beyond what compiling a library does.
module Exporter.Program (prepareProgram, reportProgram, report, reportedName) where

import Control.Monad (filterM, forM_, unless, void, when)
import Control.Monad.IO.Class (MonadIO)
import qualified Data.ByteString.Char8 as Bytes
import Data.ByteString.Builder (toLazyByteString)
import qualified Data.ByteString.Lazy as Lazy
import Data.List (nub)
import Data.Maybe (catMaybes, isJust)
import Exporter.Names (constructor, external)
import Exporter.Outline (foreignExports, hasMain)
import Exporter.Print (key)
import Exporter.Syntax (Namespace (Variable))
import GHC
import GHC.Core.ConLike (ConLike (RealDataCon))
import GHC.Fingerprint (getFileHash)
import qualified GHC.LanguageExtensions as Extension
import GHC.Plugins hiding (getModule, (<>))
import GHC.Utils.Encoding (utf8DecodeByteString)
import System.Directory (createDirectoryIfMissing, doesDirectoryExist, doesFileExist, removePathForcibly)
import System.Exit (exitFailure)
import System.FilePath (normalise, takeDirectory)

-- | Tells the driver a fact. See Note [The exporter's reports] in exporter.rs.
report :: MonadIO m => [String] -> m ()
report = liftIO . putStrLn . unwords . ("spineless:" :)

-- | What reports call a module. An @hs-boot@ file is one of its own.
reportedName :: ModSummary -> String
reportedName summary = moduleNameString (ms_mod_name summary) ++ concat ["-boot" | isBootSummary summary == IsBoot]

-- | Finds the program's modules, and stops if they need something that is not there.
prepareProgram :: FilePath -> Ghc ()
prepareProgram first = do
  chooseMain first
  summaries <- mgModSummaries <$> depanal [] False
  flags <- getSessionDynFlags
  let imports = nub [(package, name) | summary <- summaries, (package, L _ name) <- ms_textual_imps summary]
      foreignImports = filter ((`notElem` map ms_mod_name summaries) . snd) imports
      units = unitState flags
      provider (package, name) = [home | LookupFound home _ <- [lookupModuleWithSuggestions units name package]]
      unbuilt = fmap (not . or) . mapM doesDirectoryExist . foldMap unitImportDirs . lookupUnit units . moduleUnit
      splicing = filter (\summary -> any (`xopt` ms_hspp_opts summary) compileTime) summaries
      compileTime = [Extension.TemplateHaskell, Extension.TemplateHaskellQuotes, Extension.QuasiQuotes]
  missing <- liftIO (filterM unbuilt (concatMap provider foreignImports))
  forM_ splicing $ \summary -> report ["splices", msHsFilePath summary]
  forM_ missing $ \home -> report ["needs", unitString (moduleUnit home), moduleNameString (moduleName home)]
  unless (null splicing && null missing) (liftIO exitFailure)
  forM_ (filter isMain summaries) $ \summary -> report ["main", moduleNameString (ms_mod_name summary)]
  forM_ (map snd imports) $ \name -> forM_ (importPaths flags) $ \folder -> forM_ [".hs", ".lhs"] $ \suffix ->
    report ["reads", folder ++ "/" ++ moduleNameSlashes name ++ suffix]
  exported <- liftIO (foreignExports summaries)
  liftIO (mapM_ (forgetIfChanged (show exported)) summaries)

isMain :: ModSummary -> Bool
isMain summary = ms_mod summary == mainModIs (ms_hspp_opts summary)

-- | If no module is the main one by its name or by @-main-is@, the first file's is, unless it has no @main@.
chooseMain :: FilePath -> Ghc ()
chooseMain first = do
  summaries <- mgModSummaries <$> depanal [] False
  flags <- getSessionDynFlags
  unless (any isMain summaries) $
    forM_ (inFile first summaries) $ \summary -> do
      isProgram <- liftIO (hasMain summary)
      when (isProgram || isJust (mainFunIs flags)) (void (setSessionDynFlags flags {mainModIs = ms_mod summary}))

inFile :: FilePath -> [ModSummary] -> [ModSummary]
inFile file = filter ((== normalise file) . normalise . msHsFilePath)

-- | GHC goes by modification times, which miss a source that was replaced by an older file. Nor does it know that
-- a module's imports from C depend on what the whole program exports to C, which is the context.
forgetIfChanged :: String -> ModSummary -> IO ()
forgetIfChanged context summary = do
  let object = msObjFilePath summary
      stamp = object ++ ".source"
  current <- Bytes.pack . (++ context) . show <$> getFileHash (msHsFilePath summary)
  stamped <- doesFileExist stamp
  previous <- if stamped then Bytes.readFile stamp else pure Bytes.empty
  when (previous /= current) $ do
    removePathForcibly object
    createDirectoryIfMissing True (takeDirectory stamp)
    Bytes.writeFile stamp current

-- | Reports the modules and files that went into the compiled program. If it has no main module, then also what the
-- first file's module exports.
reportProgram :: FilePath -> Ghc ()
reportProgram first = do
  env <- getSession
  let summaries = mgModSummaries (hsc_mod_graph env)
      included = [file | home <- eltsHpt (hsc_HPT env), UsageFile file _ <- mi_usages (hm_iface home)]
  forM_ summaries $ \summary -> report ["module", reportedName summary]
  forM_ (map msHsFilePath summaries ++ included) $ \file -> report ["reads", file]
  unless (any isMain summaries) $
    forM_ (inFile first summaries) $ \summary -> do
      report ["library", reportedName summary]
      things <- mapM lookupName . foldMap modInfoExports =<< getModuleInfo (ms_mod summary)
      forM_ (concatMap withCode (catMaybes things)) $ \name ->
        report ["keeps", utf8DecodeByteString (Lazy.toStrict (toLazyByteString (key name)))]
  where
    withCode (AnId var) = [external Variable var | not (hasNoBinding var || isNaughtyRecordSelector var)]
    withCode (AConLike (RealDataCon con)) = [constructor con | not (isNewTyCon (dataConTyCon con))]
    withCode _ = []
