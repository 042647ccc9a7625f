-- | What one run of the exporter is for.
module Exporter.Job (Job (..), Kind (..), readUnits, unitFolder, report, isAsked, isAmong) where

import Control.Monad.IO.Class (MonadIO, liftIO)
import Data.Maybe (fromMaybe)
import Exporter.Compat
import GHC.Plugins (DynFlags, getOpts, opt_P)
import System.Environment (lookupEnv)
import System.FilePath (normalise, (</>))

-- | What is being compiled.
data Kind
  = -- | One of GHC's own packages.
    Library
  | -- | A library or an executable of a Cabal package.
    Component
  | -- | Files that the user has named.
    Program
  deriving (Eq)

-- | The command line.
data Job = Job
  { kind :: Kind,
    -- | The installed compiler.
    installed :: FilePath,
    packagesFolder :: FilePath,
    -- | Those for GHC.
    arguments :: [String],
    -- | The folder of each unit that Cabal builds. See Note [Standing in for GHC].
    units :: [(String, FilePath)]
  }

-- | The file that @SPINELESS_UNITS@ names has a key and a folder on each line, with a tab between them.
readUnits :: IO [(String, FilePath)]
readUnits = maybe (pure []) (fmap (map entry . lines) . readFile) =<< lookupEnv "SPINELESS_UNITS"
  where
    entry = fmap (drop 1) . break (== '\t')

-- | Where the interface and object files are of the unit that has this id and this package's name.
unitFolder :: Job -> String -> String -> FilePath
unitFolder job unit name = fromMaybe (packagesFolder job </> name) (lookup unit (units job))

-- | Tells the driver a fact. See Note [The exporter's reports].
report :: MonadIO m => [String] -> m ()
report = liftIO . putStrLn . unwords . ("spineless:" :)

-- | Whether the driver has asked for this. It does so with a flag for the preprocessor, which cabal passes on.
isAsked :: String -> DynFlags -> Bool
isAsked what flags = ("-DSPINELESS_" ++ what) `elem` getOpts flags opt_P

-- | Whether a module's file is one of these.
isAmong :: [FilePath] -> ModSummary -> Bool
isAmong files summary = normalise (msHsFilePath summary) `elem` map normalise files
