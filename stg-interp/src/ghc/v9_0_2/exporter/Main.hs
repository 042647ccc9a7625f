-- | A stand-in for @ghc --make@ whose object files hold Spineless STG.
--
-- > exporter library|program LIBDIR PACKAGES ARGUMENT...
--
-- The arguments are GHC's. Each installed package is looked for in the folder of PACKAGES that has its name.
module Main (main) where

import Control.Monad (unless, when)
import Control.Monad.IO.Class (liftIO)
import Data.List (isPrefixOf)
import Exporter.Backend (withBackend)
import Exporter.Program (prepareProgram, report, reportProgram, reportedName)
import GHC
import GHC.Driver.Make (load')
import GHC.Driver.Session
import GHC.Driver.Types (HscEnv (hsc_dflags), isBootSummary)
import GHC.IO.Encoding (setFileSystemEncoding, setLocaleEncoding)
import GHC.Iface.Recomp (recompileRequired)
import GHC.Unit
import GHC.Utils.Outputable (text)
import System.Environment (getArgs)
import System.Exit (die, exitFailure)
import System.FilePath ((</>))
import System.IO

main :: IO ()
main = do
  useUtf8
  hSetBuffering stdout LineBuffering
  arguments <- getArgs
  case arguments of
    mode : libdir : packages : rest ->
      defaultErrorHandler defaultFatalMessager defaultFlushOut . runGhc (Just libdir) $
        handleSourceError (\problem -> printException problem >> liftIO exitFailure) $
          compile (mode == "program") =<< configure packages rest
    _ -> die "usage: exporter library|program LIBDIR PACKAGES ARGUMENT..."

-- | The driver speaks UTF-8 whatever the locale is.
useUtf8 :: IO ()
useUtf8 = do
  encoding <- mkTextEncoding "UTF-8//ROUNDTRIP"
  setFileSystemEncoding encoding
  setLocaleEncoding encoding
  mapM_ (`hSetEncoding` encoding) [stdout, stderr]

-- | Sets up the session, and returns the arguments that are not flags.
configure :: FilePath -> [String] -> Ghc [String]
configure packages arguments = do
  initial <- getSessionDynFlags
  (parsed, others, _) <- parseDynamicFlags initial (map noLoc arguments)
  let targets = map unLoc others
      unknown = filter ("-" `isPrefixOf`) targets
  unless (null unknown) (liftIO (die ("GHC has no flag " ++ unwords unknown)))
  _ <- setSessionDynFlags =<< liftIO (withBackend parsed)
  flags <- getSessionDynFlags
  _ <- setSessionDynFlags flags {unitDatabases = map redirect <$> unitDatabases flags}
  pure targets
  where
    redirect database = database {unitDatabaseUnits = map rebuilt (unitDatabaseUnits database)}
    rebuilt unit = unit {unitImportDirs = [packages </> unitPackageNameString unit]}

compile :: Bool -> [String] -> Ghc ()
compile isProgram targets = do
  setTargets =<< mapM (`guessTarget` Nothing) targets
  when isProgram (mapM_ prepareProgram (take 1 targets))
  outcome <- load' LoadAllTargets (Just progress) =<< depanal [] False
  when (failed outcome) (liftIO exitFailure)
  when isProgram (mapM_ reportProgram (take 1 targets))
  where
    progress env _ reason summary = when (recompileRequired reason) $ do
      when (isBootSummary summary == NotBoot) (report ["compiling", reportedName summary])
      -- With @-j@, GHC holds back each module's messages. This report goes the same way, and so stays ahead of them.
      when isProgram . putLogMsg (hsc_dflags env) NoReason SevOutput noSrcSpan $
        text ("spineless: messages " ++ reportedName summary)
