-- | Replaces GHC's code generator, so that a module's object file holds its STG.
module Exporter.Backend (withBackend) where

import Data.ByteString.Builder (hPutBuilder)
import Exporter.Desugar (desugarForeigns)
import Exporter.Positions
import Exporter.Print (objectFile)
import Exporter.Stubs (Stubs (headers), declareStubs, unpack)
import Exporter.Translate (translate)
import GHC.CoreToStg (coreToStg)
import GHC.CoreToStg.Prep (corePrepPgm)
import GHC.Driver.Hooks
import GHC.Driver.Main (hscMaybeWriteIface)
import GHC.Driver.Phases (Phase (StopLn))
import GHC.Driver.Pipeline
import GHC.Driver.Pipeline.Monad (setIface)
import GHC.Fingerprint (getFileHash)
import GHC.Hs (HsDecl (AnnD), hsmodDecls)
import GHC.Iface.Make (mkFullIface)
import GHC.Plugins
import GHC.Stg.Pipeline (stg2stg)
import System.Directory (createDirectoryIfMissing)
import System.FilePath (takeDirectory)
import System.IO (IOMode (WriteMode), withBinaryFile)

-- | Flags under which GHC exports STG and generates no machine code.
withBackend :: DynFlags -> IO DynFlags
withBackend flags = do
  positions <- newPositions
  let plugin =
        defaultPlugin
          { installCoreToDos = \_ passes -> do
              home <- getModule
              pure (passes ++ concat [[noteHeaders, notePositions positions] | moduleUnit home == mainUnit]),
            parsedResultAction = \_ _ -> pure . withoutAnnotations,
            pluginRecompile = purePlugin
          }
  -- Any plugin would otherwise stop GHC from inferring that a module is safe.
  pure
    (flags `gopt_set` Opt_PluginTrustworthy `gopt_unset` Opt_BuildDynamicToo)
      { ghcLink = NoLink,
        -- Flags such as @-dynamic@ choose among builds of the libraries, and there is only one.
        ways = mempty,
        hooks = (hooks flags) {runPhaseHook = Just (phase positions), dsForeignsHook = Just desugarForeigns},
        staticPlugins = [StaticPlugin (PluginWithArgs plugin [])]
      }

-- | GHC would run an @ANN@ pragma at compile time, and no program can observe one.
withoutAnnotations :: HsParsedModule -> HsParsedModule
withoutAnnotations parsed = parsed {hpm_module = strip <$> hpm_module parsed}
  where
    strip source = source {hsmodDecls = filter (not . annotation . unLoc) (hsmodDecls source)}
    annotation AnnD {} = True
    annotation _ = False

-- | Makes a module depend on the headers of its @capi@ imports, as it does on those that it includes itself.
noteHeaders :: CoreToDo
noteHeaders = CoreDoPluginPass "Note headers" $ \guts -> do
  flags <- getDynFlags
  usages <- liftIO (mapM (\file -> UsageFile file <$> getFileHash file) (headers (unpack flags (mg_foreign guts))))
  pure guts {mg_usages = mg_usages guts ++ usages}

phase :: Positions -> PhasePlus -> FilePath -> DynFlags -> CompPipeline (PhasePlus, FilePath)
phase positions (HscOut flavour name status@HscRecomp {}) _ flags = do
  location <- getLocation flavour name
  setModLocation location
  env <- hsc_env <$> getPipeState
  interface <- liftIO $ do
    export positions env (hscs_guts status) location
    mkFullIface env {hsc_dflags = hscs_iface_dflags status} (hscs_partial_iface status) Nothing
  setIface interface
  liftIO (hscMaybeWriteIface flags interface (hscs_old_iface_hash status) (hscs_mod_location status))
  pure (RealPhase StopLn, ml_obj_file location)
phase _ other input flags = runPhase other input flags

export :: Positions -> HscEnv -> CgGuts -> ModLocation -> IO ()
export positions env guts location = do
  let home = cg_module guts
      flags = hsc_dflags env
      tyCons = filter isDataTyCon (cg_tycons guts)
      pointers = [pointer | SptEntry pointer _ <- cg_spt_entries guts]
      stubs = declareStubs (moduleNameString (moduleName home)) (unpack flags (cg_foreign guts))
  core <- restorePositions positions home (cg_binds guts)
  (prepared, _) <- corePrepPgm env home location core tyCons
  stg <- stg2stg flags home (fst (coreToStg flags home prepared))
  createDirectoryIfMissing True (takeDirectory (ml_obj_file location))
  withBinaryFile (ml_obj_file location) WriteMode
    (`hPutBuilder` objectFile (translate home tyCons pointers stg ++ stubs))
