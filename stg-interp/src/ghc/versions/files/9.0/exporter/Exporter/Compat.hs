{-# LANGUAGE GADTs #-}
{-# LANGUAGE PatternSynonyms #-}

-- | All that the exporter uses of GHC 9.0's API and that other versions have in another form.
module Exporter.Compat (module Exporter.Compat, module Exporter.Extension, module Moved) where

import Control.Monad (void, when)
import Exporter.Extension
import Exporter.Moved as Moved
import GHC hiding (parseModule)
import GHC.Builtin.PrimOps (PrimOp, primOpOcc)
import GHC.CoreToStg (coreToStg)
import GHC.CoreToStg.Prep (corePrepPgm)
import GHC.Data.OrdList (OrdList)
import GHC.Data.StringBuffer (StringBuffer)
import GHC.Driver.Hooks
import GHC.Driver.Main (hscCompileCoreExpr', hscMaybeWriteIface)
import GHC.Driver.Make (load')
import GHC.Driver.Phases (Phase (StopLn))
import GHC.Driver.Pipeline
import GHC.Driver.Pipeline.Monad (setIface)
import GHC.Driver.Ways (hostFullWays, hostIsDynamic)
import GHC.Fingerprint (Fingerprint)
import GHC.HsToCore.Foreign.Decl (dsForeigns)
import GHC.HsToCore.Monad (DsM, failWithDs, putSrcSpanDs)
import GHC.Iface.Make (mkFullIface)
import GHC.Iface.Recomp (recompileRequired)
import GHC.Parser.Lexer (PState, mkPState)
import GHC.Plugins
import GHC.Stg.Pipeline (stg2stg)
import GHC.Stg.Syntax
import GHC.SysTools.FileCleanup (TempFileLifetime (..), newTempName)
import GHC.Tc.Types (TcGblEnv (tcg_binds))
import GHC.Tc.Utils.Monad (updTopEnv)
import GHC.Types.ForeignCall (CCallConv (..), CExportSpec)

-- * The session

-- | The flags that these arguments set, and the other arguments.
parseFlags :: [String] -> Ghc (DynFlags, [String])
parseFlags arguments = do
  initial <- getSessionDynFlags
  (flags, others, _) <- parseDynamicFlags initial (map noLoc arguments)
  pure (flags, map unLoc others)

-- | What the suffixes start with of the files that this process can load.
wayPrefix :: String
wayPrefix = if hostIsDynamic then "dyn_" else ""

-- | Sets up the session. A unit's interfaces are looked for in the folder that its id and its name lead to.
extend :: DynFlags -> (String -> String -> FilePath) -> Extension -> Ghc ()
extend given folderOf extension = do
  void . setSessionDynFlags $
    -- Any plugin would otherwise stop GHC from inferring that a module is safe.
    (foldl gopt_unset given [Opt_BuildDynamicToo, Opt_ExternalInterpreter, Opt_Hpc] `gopt_set` Opt_PluginTrustworthy)
      { ghcLink = NoLink,
        -- There is one build of each library. If it goes by the way of this process, GHC asks for no other.
        ways = hostFullWays,
        objectSuf = "stgo",
        hiSuf = wayPrefix ++ "hi",
        hooks =
          (hooks given)
            { runPhaseHook = Just (phase extension),
              dsForeignsHook = Just (foreigns extension),
              hscCompileCoreExprHook = Just (\env place -> hscCompileCoreExpr' (withTwins env) place . spliced extension)
            },
        staticPlugins = [StaticPlugin (PluginWithArgs plugin [])]
      }
  flags <- getSessionDynFlags
  void (setSessionDynFlags flags {unitDatabases = map redirect <$> unitDatabases flags})
  where
    redirect database = database {unitDatabaseUnits = map rebuilt (unitDatabaseUnits database)}
    rebuilt unit = unit {unitImportDirs = [folderOf (unitIdString (unitId unit)) (unitPackageNameString unit)]}
    plugin =
      defaultPlugin
        { installCoreToDos = \_ usual -> passes extension <$> getDynFlags <*> getModule <*> pure usual,
          typeCheckResultAction = \_ summary env ->
            pure env {tcg_binds = typeChecked extension (ms_hspp_opts summary) (ms_mod summary) (tcg_binds env)},
          parsedResultAction = \_ summary parsed -> pure parsed {hpm_module = open summary . strip <$> hpm_module parsed},
          pluginRecompile = purePlugin
        }
    strip source = source {hsmodDecls = withoutAnnotations (hsmodDecls source)}
    open summary source
      | opens extension summary = source {hsmodName = Just (noLoc (ms_mod_name summary)), hsmodExports = Nothing}
      | otherwise = source
    withTwins env = env {hsc_dflags = hsc_dflags env `gopt_unset` Opt_EnableRewriteRules, hsc_HPT = toTwin <$> hsc_HPT env}
    toTwin home = home {hm_linkable = linkTwin <$> hm_linkable home}
    linkTwin linkable = linkable {linkableUnlinked = [DotO (twin extension (linkableModule linkable))]}

phase :: Extension -> PhasePlus -> FilePath -> DynFlags -> CompPipeline (PhasePlus, FilePath)
phase extension (HscOut flavour name status@HscRecomp {hscs_guts = guts}) _ flags = do
  location <- getLocation flavour name
  setModLocation location
  env <- hsc_env <$> getPipeState
  interface <- liftIO $ do
    let home = cg_module guts
    core <- beforePrep extension (hsc_dflags env) home (cg_binds guts)
    (prepared, _) <- corePrepPgm env home location core (filter isDataTyCon (cg_tycons guts))
    stg <- stg2stg (hsc_dflags env) home (fst (coreToStg (hsc_dflags env) home prepared))
    generate extension env guts stg (ml_obj_file location)
    mkFullIface env {hsc_dflags = hscs_iface_dflags status} (hscs_partial_iface status) Nothing
  setIface interface
  liftIO (hscMaybeWriteIface flags interface (hscs_old_iface_hash status) (hscs_mod_location status))
  pure (RealPhase StopLn, ml_obj_file location)
phase _ other input flags = runPhase other input flags

target :: String -> Ghc Target
target name = guessTarget name Nothing

-- | Compiles the targets. Before each module it calls the function, with a way to write among GHC's messages.
make :: ((String -> IO ()) -> ModSummary -> IO ()) -> Ghc SuccessFlag
make starting = load' LoadAllTargets (Just progress) =<< depanal [] False
  where
    progress env _ reason = when (recompileRequired reason) . starting (say env)
    say env = putLogMsg (hsc_dflags env) NoReason SevOutput noSrcSpan . text

mainModule :: DynFlags -> ModuleName
mainModule = moduleName . mainModIs

setMainModule :: Module -> Ghc ()
setMainModule home = getSessionDynFlags >>= \flags -> void (setSessionDynFlags flags {mainModIs = home})

unitsOf :: HscEnv -> UnitState
unitsOf = unitState . hsc_dflags

packageIncludes :: HscEnv -> IO [FilePath]
packageIncludes env = getUnitIncludePath (hsc_dflags env) []

-- | A new name with this suffix.
temporaryFile :: HscEnv -> String -> IO FilePath
temporaryFile env = newTempName (hsc_dflags env) TFL_CurrentModule

fileUsage :: FilePath -> Fingerprint -> Usage
fileUsage = UsageFile

-- | The files that a module included, and those that its splices depend on.
usedFiles :: ModIface -> [FilePath]
usedFiles interface = [file | UsageFile file _ <- mi_usages interface]

-- * Source

type Source = HsModule

type Generalised = ABExport GhcTc

spanOf :: LHsExpr GhcTc -> SrcSpan
spanOf = getLoc

-- | An expression with a source note.
noted :: RealSrcSpan -> String -> LHsExpr GhcTc -> HsExpr GhcTc
noted place name = HsTick noExtField (SourceNote place name)

withoutNote :: LHsExpr GhcTc -> LHsExpr GhcTc
withoutNote (L _ (HsTick _ _ inner)) = inner
withoutNote other = other

parserState :: DynFlags -> StringBuffer -> RealSrcLoc -> PState
parserState = mkPState

boundBy :: HsBind GhcPs -> [RdrName]
boundBy = collectHsBindBinders

pattern Imported :: CCallConv -> CImportSpec -> ForeignImport
pattern Imported convention what <- CImport (L _ convention) _ _ what _

pattern Exported :: CExportSpec -> ForeignExport
pattern Exported what <- CExport (L _ what) _

-- | Makes it a @ccall@ of something else.
asCCall :: CImportSpec -> ForeignImport -> ForeignImport
asCCall what (CImport _ safety _ _ source) = CImport (noLoc CCallConv) safety Nothing what source

placeOf :: LForeignDecl GhcTc -> SrcSpan
placeOf = getLoc

-- | Fails with an error at a declaration.
complain :: LForeignDecl GhcTc -> String -> DsM a
complain decl = putSrcSpanDs (placeOf decl) . failWithDs . vcat . map text . lines

-- | Desugars a declaration without the exporter's hook.
asGhcDoes :: LForeignDecl GhcTc -> DsM (ForeignStubs, OrdList (Id, CoreExpr))
asGhcDoes = updTopEnv (\env -> env {hsc_dflags = unhooked (hsc_dflags env)}) . dsForeigns . pure
  where
    unhooked flags = flags {hooks = (hooks flags) {dsForeignsHook = Nothing}}

-- | Stubs that are only this header.
headerStubs :: String -> ForeignStubs
headerStubs header = ForeignStubs (text header) empty

-- | The header and the code.
stubTexts :: DynFlags -> ForeignStubs -> (String, String)
stubTexts flags (ForeignStubs header code) = (showSDoc flags header, showSDoc flags (pprCode CStyle code))
stubTexts _ NoStubs = ("", "")

-- * Core and STG

-- | Visits the binders and the body of an alternative.
alternative :: Applicative f => ([Var] -> f [Var]) -> (CoreExpr -> f CoreExpr) -> CoreAlt -> f CoreAlt
alternative binders body (con, fields, rhs) = (,,) con <$> binders fields <*> body rhs

-- | What Spineless calls it. It has GHC 9.0's names, so one whose type has changed since needs another.
primopName :: PrimOp -> String
primopName = occNameString . primOpOcc

isTupleOfValues :: DataCon -> Bool
isTupleOfValues = isUnboxedTupleCon

pattern BuiltBy :: DataCon -> [StgArg] -> GenStgRhs Final
pattern BuiltBy con args <- StgRhsCon _ con args

pattern Constructing :: DataCon -> [StgArg] -> GenStgExpr Final
pattern Constructing con args <- StgConApp con args _

type Arm = (AltCon, [Id], GenStgExpr Final)

armOf :: GenStgAlt Final -> Arm
armOf = id
