-- | Replaces GHC's code generator, so that a module's object file holds its STG.
module Exporter.Backend (backend) where

import Control.Monad (unless)
import Data.ByteString.Builder (hPutBuilder)
import Data.List (isInfixOf)
import Exporter.Compat
import Exporter.Desugar (desugarForeigns)
import Exporter.Job
import Exporter.Positions
import Exporter.Print (objectFile)
import Exporter.Splices
import Exporter.Stubs
import Exporter.Syntax (Decl (Listing))
import Exporter.Translate (translate)
import GHC.Fingerprint (getFileHash)
import GHC.Plugins hiding (backend)
import System.Directory (createDirectoryIfMissing, removePathForcibly)
import System.FilePath (takeDirectory, (-<.>))
import System.IO (IOMode (WriteMode), withBinaryFile)

-- | All that makes GHC export STG and generate no machine code.
backend :: Job -> Twins -> IO Extension
backend job twins = do
  positions <- newPositions
  pure
    Extension
      { lastPasses = \home -> [noteHeaders | hasStubs] ++ [notePositions positions | isUsers home],
        foreigns = desugarForeigns hasStubs,
        beforePrep = restorePositions positions,
        generate = export,
        spliced = asWritten,
        twin = twinFile twins
      }
  where
    hasStubs = kind job /= Library

-- | Whether a module is the user's own. Cabal builds those in place.
isUsers :: Module -> Bool
isUsers home = moduleUnit home == mainUnit || "-inplace" `isInfixOf` unitString (moduleUnit home)

-- | Makes a module depend on the headers of its @capi@ imports, as it does on those that it includes itself.
noteHeaders :: CoreToDo
noteHeaders = CoreDoPluginPass "Note headers" $ \guts -> do
  flags <- getDynFlags
  usages <- liftIO (mapM (\file -> fileUsage file <$> getFileHash file) (headers (unpack flags (mg_foreign guts))))
  pure guts {mg_usages = mg_usages guts ++ usages}

-- | Writes a module's files. See Note [Object files].
export :: HscEnv -> CgGuts -> [TopBinding] -> FilePath -> IO ()
export env guts stg object = do
  createDirectoryIfMissing True (takeDirectory object)
  mapM_ (removePathForcibly . (object -<.>)) ["listings", "stubs"]
  compileStubs env stubs (map snd (cg_foreign_files guts)) (object -<.> "stubs")
  unless (null listings) (write (object -<.> "listings") listings)
  write object [declaration | declaration <- declarations, not (isListing declaration)]
  where
    home = cg_module guts
    stubs = unpack (hsc_dflags env) (cg_foreign guts)
    pointers = [pointer | SptEntry pointer _ <- cg_spt_entries guts]
    tyCons = filter isDataTyCon (cg_tycons guts)
    declarations = translate home (isUsers home) tyCons pointers stg ++ declareExports home stubs
    listings = filter isListing declarations
    isListing Listing {} = True
    isListing _ = False
    write file these = withBinaryFile file WriteMode (`hPutBuilder` objectFile these)
