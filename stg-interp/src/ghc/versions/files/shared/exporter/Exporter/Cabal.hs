-- | What cabal takes for GHC. See Note [Standing in for GHC].
module Exporter.Cabal (standIn) where

import Control.Monad (forM_, unless, when)
import Data.List (isPrefixOf, isSuffixOf)
import Data.Maybe (listToMaybe)
import Exporter.Job (readUnits)
import Exporter.Splices (quickly)
import GHC.ResponseFile (expandResponse)
import System.Directory
import System.Environment (getEnvironment, getExecutablePath)
import System.Exit (ExitCode (..), exitWith)
import System.FilePath
import System.IO
import System.Process

-- | Does what the installed GHC would, and exports the components that the driver has asked for.
standIn :: FilePath -> [String] -> [String] -> IO ()
standIn ghc settings given = do
  arguments <- expandResponse given
  wanted <- readUnits
  let value flag = listToMaybe [next | (this, next) <- zip arguments (drop 1 arguments), this == flag]
      isFor key = value "-this-unit-id" == Just key || any ((key ++ "/") `isPrefixOf`) (value "-odir")
      folders = [folder | "-prof" `notElem` arguments, (key, folder) <- wanted, isFor key]
      native more = succeed =<< rawSystem ghc (given ++ more)
  case (filter (`elem` ["--make", "-c"]) arguments, value "-o") of
    -- C goes into a shared library in the end.
    ("-c" : _, _) -> native ["-fPIC"]
    ("--make" : _, Just output) | "-no-link" `notElem` arguments -> do
      let moved = takeDirectory output </> "native" </> takeFileName output
          isLocal = isAbsolute output && not ("/setup/setup" `isSuffixOf` output)
      when isLocal (createDirectoryIfMissing True (takeDirectory moved))
      native (quickly arguments ++ concat [["-o", moved] | isLocal])
      when isLocal (writeLauncher output)
      forM_ folders $ \folder -> writeFile (folder </> "link") (unlines arguments)
    ("--make" : _, _) -> do
      native (quickly arguments)
      -- An executable's unit has no name in older versions of Cabal, and needs none.
      let unnamed = if "-no-link" `elem` arguments then without "-this-unit-id" arguments else arguments
      forM_ folders (export (ghc : settings) (filter (/= "--make") unnamed) (value "-odir"))
    _ -> native []

succeed :: ExitCode -> IO ()
succeed status = when (status /= ExitSuccess) (exitWith status)

-- | Leaves out a flag and its value.
without :: String -> [String] -> [String]
without flag arguments = case break (== flag) arguments of
  (before, after) -> before ++ drop 2 after

-- | Runs the exporter into a folder. What it says is left in @report@ if it succeeds, and otherwise shown.
export :: [String] -> [String] -> Maybe FilePath -> FilePath -> IO ()
export settings arguments twins folder = do
  let (unfinished, finished) = (folder </> "unfinished", folder </> "report")
  wasInterrupted <- doesFileExist unfinished
  removePathForcibly (if wasInterrupted then folder else finished)
  createDirectoryIfMissing True folder
  writeFile (folder </> "compile") (unlines arguments)
  (self, inherited, here) <- (,,) <$> getExecutablePath <*> getEnvironment <*> getCurrentDirectory
  status <- withFile unfinished WriteMode $ \output -> do
    hPutStrLn output ("spineless: within " ++ here) >> hFlush output
    let command = proc self ("component" : settings ++ "-O2" : arguments ++ ["-v0", "-outputdir", folder])
        variables = [("SPINELESS_TWINS", path) | Just path <- [twins]] ++ inherited
    (_, _, _, running) <- createProcess command {std_out = UseHandle output, std_err = UseHandle output, env = Just variables}
    waitForProcess running
  unless (status == ExitSuccess) $ do
    hPutStr stderr . unlines . filter (not . ("spineless: " `isPrefixOf`)) . lines =<< readFile unfinished
    -- GHC has tidied up after an error in the program, but not after anything else.
    when (status == ExitFailure 1) (removeFile unfinished)
    exitWith (ExitFailure 1)
  renameFile unfinished finished

-- | Takes an executable's place, so that the driver can learn from @cabal run@ what environment it gives.
writeLauncher :: FilePath -> IO ()
writeLauncher path = do
  removePathForcibly path
  writeFile path . unlines $
    [ "#!/bin/sh",
      "[ \"$1\" != --spineless-environment ] || exec env >\"$2\"",
      "exec \"${0%/*}/native/${0##*/}\" \"$@\""
    ]
  setPermissions path . setOwnerExecutable True =<< getPermissions path
