-- | What compiling the user's program takes, beyond what compiling a library does.
module Exporter.Program (prepareProgram, reportSources, report) where

import Control.Monad (filterM, forM_, unless, when)
import Control.Monad.IO.Class (MonadIO)
import qualified Data.ByteString.Char8 as Bytes
import Data.List (nub)
import GHC
import GHC.Fingerprint (getFileHash)
import qualified GHC.LanguageExtensions as Extension
import GHC.Plugins hiding (getModule, (<>))
import System.Directory (createDirectoryIfMissing, doesDirectoryExist, doesFileExist, removePathForcibly)
import System.Exit (exitFailure)
import System.FilePath (normalise, takeDirectory)

-- | Tells the driver a fact. See Note [The exporter's reports] in exporter.rs.
report :: MonadIO m => [String] -> m ()
report = liftIO . putStrLn . unwords . ("spineless:" :)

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
  liftIO (mapM_ forgetIfChanged summaries)

isMain :: ModSummary -> Bool
isMain summary = ms_mod summary == mainModIs (ms_hspp_opts summary)

-- | If no module is the main one by its name or by @-main-is@, the first file's is.
chooseMain :: FilePath -> Ghc ()
chooseMain first = do
  summaries <- mgModSummaries <$> depanal [] False
  flags <- getSessionDynFlags
  unless (any isMain summaries) $
    forM_ (filter ((== normalise first) . normalise . msHsFilePath) summaries) $ \summary ->
      setSessionDynFlags flags {mainModIs = ms_mod summary}

-- | GHC goes by modification times, which miss a source that was replaced by an older file.
forgetIfChanged :: ModSummary -> IO ()
forgetIfChanged summary = do
  let object = msObjFilePath summary
      stamp = object ++ ".source"
  current <- Bytes.pack . show <$> getFileHash (msHsFilePath summary)
  stamped <- doesFileExist stamp
  previous <- if stamped then Bytes.readFile stamp else pure Bytes.empty
  when (previous /= current) $ do
    removePathForcibly object
    createDirectoryIfMissing True (takeDirectory stamp)
    Bytes.writeFile stamp current

-- | Reports every file that went into the compiled program.
reportSources :: Ghc ()
reportSources = do
  env <- getSession
  let included = [file | home <- eltsHpt (hsc_HPT env), UsageFile file _ <- mi_usages (hm_iface home)]
  forM_ (map msHsFilePath (mgModSummaries (hsc_mod_graph env)) ++ included) $ \file -> report ["reads", file]
