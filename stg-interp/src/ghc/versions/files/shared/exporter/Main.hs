-- | A stand-in for @ghc --make@ whose object files hold Spineless STG.
--
-- > exporter library|component|program GHC LIBDIR PACKAGES ARGUMENT...
-- > exporter cabal GHC LIBDIR PACKAGES ARGUMENT...
--
-- The arguments are GHC's. PACKAGES has a folder for each of GHC's own packages. "Exporter.Job" explains the first three
-- modes, and "Exporter.Cabal" the last.
module Main (main) where

import Control.Monad (unless, when)
import Control.Monad.IO.Class (liftIO)
import Data.List (isPrefixOf)
import Exporter.Backend (backend)
import Exporter.Cabal (standIn)
import Exporter.Compat
import Exporter.Job
import Exporter.Program
import Exporter.Splices (twinsOf)
import Foreign.C.Types (CInt (..))
import GHC hiding (Backend, backend)
import GHC.Driver.Session (defaultFatalMessager, defaultFlushOut)
import GHC.IO.Encoding (setFileSystemEncoding, setLocaleEncoding)
import System.Environment (getArgs)
import System.Exit (die, exitFailure)
import System.IO

main :: IO ()
main = do
  useUtf8
  mapM_ (`hSetBuffering` LineBuffering) [stdout, stderr]
  given <- getArgs
  case given of
    "cabal" : ghc : libdir : packages : rest -> standIn ghc [libdir, packages] rest
    name : ghc : libdir : packages : rest | Just kind <- lookup name kinds -> do
      job <- Job kind ghc packages rest <$> readUnits
      defaultErrorHandler defaultFatalMessager defaultFlushOut . runGhc (Just libdir) $
        handleSourceError (\problem -> printException problem >> liftIO exitFailure) (compile job)
      -- An ordinary exit would first collect the whole heap.
      mapM_ hFlush [stdout, stderr] >> exitAtOnce 0
    _ -> die "usage: exporter library|component|program|cabal GHC LIBDIR PACKAGES ARGUMENT..."
  where
    kinds = [("library", Library), ("component", Component), ("program", Program)]

foreign import ccall "_exit" exitAtOnce :: CInt -> IO ()

-- | The driver speaks UTF-8 whatever the locale is.
useUtf8 :: IO ()
useUtf8 = do
  encoding <- mkTextEncoding "UTF-8//ROUNDTRIP"
  setFileSystemEncoding encoding
  setLocaleEncoding encoding
  mapM_ (`hSetEncoding` encoding) [stdout, stderr]

compile :: Job -> Ghc ()
compile job = do
  (flags, others) <- parseFlags (arguments job)
  let unknown = filter ("-" `isPrefixOf`) others
  unless (null unknown) (liftIO (die ("GHC has no flag " ++ unwords unknown)))
  twins <- liftIO (twinsOf job flags)
  extend flags (unitFolder job) =<< liftIO (backend job twins others)
  setTargets =<< mapM target others
  when (kind job == Program) (mapM_ (prepareProgram job twins others) (take 1 others))
  outcome <- make $ \say summary -> do
    report ["compiling", reportedName summary]
    -- With @-j@, GHC holds back each module's messages. This report goes the same way, and so stays ahead of them.
    say ("spineless: messages " ++ reportedName summary)
  when (failed outcome) (liftIO exitFailure)
  unless (kind job == Library) reportModules
  when (kind job == Program) (reportLibrary others)
