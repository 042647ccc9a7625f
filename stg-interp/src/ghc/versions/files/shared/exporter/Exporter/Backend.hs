-- | Replaces GHC's code generator, so that a module's object file holds its STG.
module Exporter.Backend (backend) where

import Control.Monad (unless)
import Data.ByteString.Builder (hPutBuilder)
import Data.List (isInfixOf)
import Exporter.Compat
import Exporter.Debug
import Exporter.Desugar (desugarForeigns)
import Exporter.Job
import Exporter.Notes
import Exporter.Origins (Detail (..))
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
backend :: Job -> Twins -> [String] -> IO Extension
backend job twins targets = do
  positions <- newPositions
  pure
    Extension
      { opens = \summary -> isAsked "PROMPT" (ms_hspp_opts summary) && isAmong (take 1 targets) summary,
        typeChecked = \flags home ->
          provided (isDebugged flags home) keepBindings . provided (detailOf flags home == Expressions) markExpressions,
        passes = \flags home usual ->
          concat
            [ [nameCallees | detailOf flags home == Expressions],
              usual,
              [noteHeaders | hasStubs],
              [notePositions positions | isUsers home]
            ],
        foreigns = desugarForeigns hasStubs,
        beforePrep = \flags home ->
          fmap (provided (isDebugged flags home) (withoutLibraryTailCalls isUsers)) . restorePositions positions home,
        generate = export,
        spliced = asWritten,
        twin = twinFile twins
      }
  where
    hasStubs = kind job /= Library
    isDebugged flags home = isAsked "DEBUG" flags && isUsers home
    provided condition change = if condition then change else id

detailOf :: DynFlags -> Module -> Detail
detailOf flags home
  | not (isUsers home) = Nowhere
  | isAsked "POSITIONS" flags = Expressions
  | otherwise = Binders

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
    declarations = translate home (detailOf (hsc_dflags env) home) tyCons pointers stg ++ declareExports home stubs
    listings = filter isListing declarations
    isListing Listing {} = True
    isListing _ = False
    write file these = withBinaryFile file WriteMode (`hPutBuilder` objectFile these)
