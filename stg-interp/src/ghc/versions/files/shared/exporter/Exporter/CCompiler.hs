-- | Runs the C compiler as GHC runs it on a module's stubs.
module Exporter.CCompiler (compile, headersOf, run) where

import Control.Monad.Trans.Class (lift)
import Control.Monad.Trans.Except (ExceptT (..))
import Data.List (nub)
import Exporter.Compat (HscEnv (hsc_dflags), packageIncludes, temporaryFile)
import GHC.Driver.Session
import System.Exit (ExitCode (..))
import System.Process (readProcessWithExitCode)

-- | Compiles these texts, each after @Rts.h@, into one file. A failure is the compiler's complaint.
compile :: HscEnv -> [String] -> [String] -> ExceptT String IO FilePath
compile env options texts = do
  output <- lift (temporaryFile env "out")
  output <$ invoke env (["-o", output] ++ options) texts

-- | Checks a text, and gives every header that it reads.
headersOf :: HscEnv -> String -> ExceptT String IO [FilePath]
headersOf env text = do
  _ <- invoke env ["-fsyntax-only"] [text]
  listing <- invoke env ["-fsyntax-only", "-H"] [text]
  pure (nub [path | (_ : _, ' ' : path) <- map (span (== '.')) (lines listing)])

invoke :: HscEnv -> [String] -> [String] -> ExceptT String IO String
invoke env options texts = do
  sources <- lift (mapM write texts)
  packages <- lift (packageIncludes env)
  let IncludeSpecs {includePathsQuote = quoted, includePathsQuoteImplicit = beside} = includePaths flags
      search =
        map ("-iquote" ++) (quoted ++ beside) ++ map ("-I" ++) (includePathsGlobal (includePaths flags) ++ packages)
      given = concat [["-Xpreprocessor", option] | option <- getOpts flags opt_P] ++ getOpts flags opt_c
  run (pgm_c flags) (lenient ++ search ++ given ++ sources ++ options)
  where
    flags = hsc_dflags env
    write text = do
      source <- temporaryFile env "c"
      source <$ writeFile source ("#include <ghcversion.h>\n#include <Rts.h>\n" ++ text)
    -- GHC's stubs rely on what newer compilers take for errors.
    lenient = ["-w", "-Wno-implicit-function-declaration", "-Wno-int-conversion", "-Wno-incompatible-pointer-types"]

-- | All that a program writes, as a failure if its status is one.
run :: FilePath -> [String] -> ExceptT String IO String
run program arguments = ExceptT $ do
  (status, output, complaint) <- readProcessWithExitCode program arguments ""
  pure ((if status == ExitSuccess then Right else Left) (output ++ complaint))
