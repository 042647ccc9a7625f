-- | Runs the C compiler as GHC runs it on a module's stubs.
module Exporter.CCompiler (compile, headersOf, run) where

import Control.Monad.Trans.Class (lift)
import Control.Monad.Trans.Except (ExceptT (..))
import Data.List (nub)
import GHC.Driver.Session
import GHC.SysTools.FileCleanup (TempFileLifetime (..), newTempName)
import GHC.Unit.State (getUnitIncludePath)
import System.Exit (ExitCode (..))
import System.Process (readProcessWithExitCode)

-- | Compiles these texts, each after @Rts.h@, into one file. A failure is the compiler's complaint.
compile :: DynFlags -> [String] -> [String] -> ExceptT String IO FilePath
compile flags options texts = do
  output <- lift (newTempName flags TFL_CurrentModule "out")
  output <$ invoke flags (["-o", output] ++ options) texts

-- | Checks a text, and gives every header that it reads.
headersOf :: DynFlags -> String -> ExceptT String IO [FilePath]
headersOf flags text = do
  _ <- invoke flags ["-fsyntax-only"] [text]
  listing <- invoke flags ["-fsyntax-only", "-H"] [text]
  pure (nub [path | (_ : _, ' ' : path) <- map (span (== '.')) (lines listing)])

invoke :: DynFlags -> [String] -> [String] -> ExceptT String IO String
invoke flags options texts = do
  sources <- lift (mapM write texts)
  packages <- lift (getUnitIncludePath flags [])
  let IncludeSpecs {includePathsQuote = quoted, includePathsQuoteImplicit = beside} = includePaths flags
      search =
        map ("-iquote" ++) (quoted ++ beside) ++ map ("-I" ++) (includePathsGlobal (includePaths flags) ++ packages)
      given = concat [["-Xpreprocessor", option] | option <- getOpts flags opt_P] ++ getOpts flags opt_c
  run (pgm_c flags) (lenient ++ search ++ given ++ sources ++ options)
  where
    write text = do
      source <- newTempName flags TFL_CurrentModule "c"
      source <$ writeFile source ("#include <ghcversion.h>\n#include <Rts.h>\n" ++ text)
    -- GHC's stubs rely on what newer compilers take for errors.
    lenient = ["-w", "-Wno-implicit-function-declaration", "-Wno-int-conversion", "-Wno-incompatible-pointer-types"]

-- | All that a program writes, as a failure if its status is one.
run :: FilePath -> [String] -> ExceptT String IO String
run program arguments = ExceptT $ do
  (status, output, complaint) <- readProcessWithExitCode program arguments ""
  pure ((if status == ExitSuccess then Right else Left) (output ++ complaint))
