{-# LANGUAGE GADTs #-}
{-# LANGUAGE PatternSynonyms #-}

-- | All that the exporter uses of GHC 9.6's API and that other versions have in another form.
module Exporter.Compat (module Exporter.Compat, module Exporter.Extension, module Moved) where

import Control.Monad (when)
import Exporter.Extension
import Exporter.Moved as Moved
import GHC hiding (parseModule)
import GHC.Builtin.PrimOps (PrimOp (LabelThreadOp), primOpOcc)
import GHC.CoreToStg (coreToStg)
import GHC.CoreToStg.Prep (corePrepPgm)
import GHC.Data.OrdList (OrdList)
import qualified GHC.Data.ShortText as ShortText
import GHC.Data.StringBuffer (StringBuffer)
import GHC.Driver.Config.CoreToStg (initCoreToStgOpts)
import GHC.Driver.Config.CoreToStg.Prep (initCorePrepConfig, initCorePrepPgmConfig)
import GHC.Driver.Config.Parser (initParserOpts)
import GHC.Driver.Config.Stg.Pipeline (initStgPipelineOpts)
import GHC.Driver.Hooks
import GHC.Driver.Main (hscCompileCoreExpr', hscMaybeWriteIface)
import GHC.Driver.Make (load')
import GHC.Driver.Monad (modifySession)
import GHC.Driver.Pipeline.Execute (runPhase)
import GHC.Driver.Pipeline.Phases
import GHC.Fingerprint (Fingerprint)
import GHC.HsToCore.Errors.Types (DsMessage (DsUnknownMessage))
import GHC.HsToCore.Foreign.Decl (dsForeigns)
import GHC.HsToCore.Monad (DsM, failWithDs, putSrcSpanDs)
import GHC.Iface.Make (mkFullIface)
import GHC.Iface.Recomp (recompileRequired)
import GHC.Linker.Types (Linkable (..), Unlinked (DotO))
import GHC.Parser.Lexer (PState, initParserState)
import GHC.Platform.Ways (hostFullWays, hostIsDynamic)
import GHC.Plugins
import GHC.Stg.Pipeline (stg2stg)
import GHC.Stg.Syntax
import GHC.Tc.Types (TcGblEnv (tcg_binds))
import GHC.Tc.Utils.Monad (updTopEnv)
import GHC.Types.Error (UnknownDiagnostic (..), mkPlainError, noHints)
import GHC.Types.ForeignCall (CCallConv (..), CExportSpec)
import GHC.Types.ForeignStubs
import GHC.Unit.Env
import GHC.Unit.Home.ModInfo
import GHC.Unit.Module.Deps (Usage (UsageFile))
import GHC.Unit.Module.Graph (ModuleGraphNode (ModuleNode))
import GHC.Unit.Module.Status (HscBackendAction (..))
import GHC.Utils.Error (logOutput)
import GHC.Utils.TmpFs (TempFileLifetime (..), newTempName)
import System.FilePath (takeExtension)

-- * The session

-- | The flags that these arguments set, and the other arguments.
parseFlags :: [String] -> Ghc (DynFlags, [String])
parseFlags arguments = do
  (logger, initial) <- (,) <$> getLogger <*> getSessionDynFlags
  (flags, others, _) <- parseDynamicFlags logger initial (map noLoc arguments)
  pure (flags, map unLoc others)

-- | What the suffixes start with of the files that this process can load.
wayPrefix :: String
wayPrefix = if hostIsDynamic then "dyn_" else ""

-- | Sets up the session. A unit's interfaces are looked for in the folder that its id and its name lead to.
extend :: DynFlags -> (String -> String -> FilePath) -> Extension -> Ghc ()
extend given folderOf extension = do
  setSessionDynFlags
    -- Any plugin would otherwise stop GHC from inferring that a module is safe.
    (foldl gopt_unset given [Opt_BuildDynamicToo, Opt_ExternalInterpreter, Opt_Hpc] `gopt_set` Opt_PluginTrustworthy)
      { ghcLink = NoLink,
        backend = ncgBackend,
        -- There is one build of each library. If it goes by the way of this process, GHC asks for no other.
        targetWays_ = hostFullWays,
        dynamicNow = False,
        objectSuf_ = "stgo",
        hiSuf_ = wayPrefix ++ "hi"
      }
  modifySession $ \env ->
    env
      { hsc_unit_env = ue_setUnitDbs (map redirect <$> ue_unit_dbs (hsc_unit_env env)) (hsc_unit_env env),
        hsc_hooks =
          (hsc_hooks env)
            { runPhaseHook = Just (PhaseHook (phase extension)),
              dsForeignsHook = Just (foreigns extension),
              hscCompileCoreExprHook = Just (\now place -> hscCompileCoreExpr' (withTwins now) place . spliced extension)
            },
        hsc_plugins = (hsc_plugins env) {staticPlugins = [StaticPlugin (PluginWithArgs plugin [])]}
      }
  setSessionDynFlags =<< getSessionDynFlags
  where
    redirect database = database {unitDatabaseUnits = map rebuilt (unitDatabaseUnits database)}
    rebuilt unit =
      unit {unitImportDirs = [ShortText.pack (folderOf (unitIdString (unitId unit)) (unitPackageNameString unit))]}
    plugin =
      defaultPlugin
        { installCoreToDos = \_ usual -> passes extension <$> getDynFlags <*> getModule <*> pure usual,
          typeCheckResultAction = \_ summary env ->
            pure env {tcg_binds = typeChecked extension (ms_hspp_opts summary) (ms_mod summary) (tcg_binds env)},
          parsedResultAction = \_ summary (ParsedResult parsed messages) ->
            pure (ParsedResult parsed {hpm_module = open summary . strip <$> hpm_module parsed} messages),
          pluginRecompile = purePlugin
        }
    strip source = source {hsmodDecls = withoutAnnotations (hsmodDecls source)}
    open summary source
      | opens extension summary = source {hsmodName = Just (noLocA (ms_mod_name summary)), hsmodExports = Nothing}
      | otherwise = source
    withTwins = hscUpdateHPT (fmap toTwin) . hscUpdateFlags (`gopt_unset` Opt_EnableRewriteRules)
    toTwin home = home {hm_linkable = HomeModLinkable Nothing (linkTwin <$> homeModInfoObject home)}
    linkTwin linkable = linkable {linkableUnlinked = [DotO (twin extension (linkableModule linkable))]}

phase :: Extension -> TPhase result -> IO result
phase extension (T_HscBackend _ env _ _ location status@HscRecomp {hscs_guts = guts}) = do
  let (home, flags, logger) = (cg_module guts, hsc_dflags env, hsc_logger env)
      tyCons = filter isDataTyCon (cg_tycons guts)
  (core, config) <- (,) <$> beforePrep extension flags home (cg_binds guts) <*> initCorePrepConfig env
  prepared <- corePrepPgm logger config (initCorePrepPgmConfig flags []) home location core tyCons
  let (plain, _, _) = coreToStg (initCoreToStgOpts flags) home location prepared
  (stg, tags) <- stg2stg logger [] (initStgPipelineOpts flags False) home plain
  interface <- mkFullIface env (hscs_partial_iface status) (Just tags) Nothing
  hscMaybeWriteIface logger flags False interface (hscs_old_iface_hash status) (hscs_mod_location status)
  -- GHC takes an object file for out of date if it is older than its interface.
  generate extension env guts stg (ml_obj_file location)
  pure ([], interface, emptyHomeModInfoLinkable, ml_obj_file location)
-- What the assembler would get is the object file already.
phase _ (T_As _ _ _ _ object) = pure object
phase _ other = runPhase other

target :: String -> Ghc Target
target name = guessTarget name Nothing Nothing

-- | Compiles the targets. Before each module it calls the function, with a way to write among GHC's messages.
make :: ((String -> IO ()) -> ModSummary -> IO ()) -> Ghc SuccessFlag
make starting = load' Nothing LoadAllTargets (Just progress) =<< depanal [] False
  where
    progress env _ reason (ModuleNode _ summary) = when (recompileRequired reason) (starting (say env) summary)
    progress _ _ _ _ = pure ()
    say env = logOutput (hsc_logger env) . text

mainModule :: DynFlags -> ModuleName
mainModule = mainModuleNameIs

setMainModule :: Module -> Ghc ()
setMainModule home = getSessionDynFlags >>= \flags -> setSessionDynFlags flags {mainModuleNameIs = moduleName home}

unitsOf :: HscEnv -> UnitState
unitsOf = hsc_units

packageIncludes :: HscEnv -> IO [FilePath]
packageIncludes env = collectIncludeDirs <$> mayThrowUnitErr (preloadUnitsInfo (hsc_unit_env env))

-- | A new name with this suffix.
temporaryFile :: HscEnv -> String -> IO FilePath
temporaryFile env = newTempName (hsc_logger env) (hsc_tmpfs env) (tmpDir (hsc_dflags env)) TFL_CurrentModule

fileUsage :: FilePath -> Fingerprint -> Usage
fileUsage file hash = UsageFile file hash Nothing

-- | The files that a module included, and those that its splices depend on. Machine code that they ran is left out.
usedFiles :: ModIface -> [FilePath]
usedFiles interface = [file | UsageFile file _ _ <- mi_usages interface, takeExtension file `notElem` code]
  where
    code = [".so", ".a", ".o", ".dyn_o"]

-- * Source

type Source = HsModule GhcPs

type Generalised = ABExport

spanOf :: LHsExpr GhcTc -> SrcSpan
spanOf = getLocA

-- | An expression with a source note.
noted :: RealSrcSpan -> String -> LHsExpr GhcTc -> HsExpr GhcTc
noted place name = XExpr . HsTick (SourceNote place name)

withoutNote :: LHsExpr GhcTc -> LHsExpr GhcTc
withoutNote (L _ (XExpr (HsTick _ inner))) = inner
withoutNote other = other

parserState :: DynFlags -> StringBuffer -> RealSrcLoc -> PState
parserState = initParserState . initParserOpts

boundBy :: HsBind GhcPs -> [RdrName]
boundBy = collectHsBindBinders CollNoDictBinders

pattern Imported :: CCallConv -> CImportSpec -> ForeignImport GhcTc
pattern Imported convention what <- CImport _ (L _ convention) _ _ what

pattern Exported :: CExportSpec -> ForeignExport GhcTc
pattern Exported what <- CExport _ (L _ what)

-- | Makes it a @ccall@ of something else.
asCCall :: CImportSpec -> ForeignImport GhcTc -> ForeignImport GhcTc
asCCall what (CImport source _ safety _ _) = CImport source (noLoc CCallConv) safety Nothing what

placeOf :: LForeignDecl GhcTc -> SrcSpan
placeOf = getLocA

-- | Fails with an error at a declaration.
complain :: LForeignDecl GhcTc -> String -> DsM a
complain decl = putSrcSpanDs (placeOf decl) . failWithDs . message . vcat . map text . lines
  where
    message = DsUnknownMessage . UnknownDiagnostic . mkPlainError noHints

-- | Desugars a declaration without the exporter's hook.
asGhcDoes :: LForeignDecl GhcTc -> DsM (ForeignStubs, OrdList (Id, CoreExpr))
asGhcDoes = updTopEnv (\env -> env {hsc_hooks = (hsc_hooks env) {dsForeignsHook = Nothing}}) . dsForeigns . pure

-- | Stubs that are only this header.
headerStubs :: String -> ForeignStubs
headerStubs header = ForeignStubs (CHeader (text header)) mempty

-- | The header and the code.
stubTexts :: DynFlags -> ForeignStubs -> (String, String)
stubTexts flags (ForeignStubs header code) = (shown (getCHeader header), shown (getCStub code))
  where
    shown = showSDoc flags . pprCode
stubTexts _ NoStubs = ("", "")

-- * Core and STG

-- | Visits the binders and the body of an alternative.
alternative :: Applicative f => ([Var] -> f [Var]) -> (CoreExpr -> f CoreExpr) -> CoreAlt -> f CoreAlt
alternative binders body (Alt con fields rhs) = Alt con <$> binders fields <*> body rhs

-- | What Spineless calls it. It has GHC 9.0's names, so one whose type has changed since needs another.
primopName :: PrimOp -> String
primopName LabelThreadOp = "setThreadLabel#"
primopName op = occNameString (primOpOcc op)

isTupleOfValues :: DataCon -> Bool
isTupleOfValues = isUnboxedTupleDataCon

pattern BuiltBy :: DataCon -> [StgArg] -> GenStgRhs Final
pattern BuiltBy con args <- StgRhsCon _ con _ _ args

pattern Constructing :: DataCon -> [StgArg] -> GenStgExpr Final
pattern Constructing con args <- StgConApp con _ args _

type Arm = (AltCon, [Id], GenStgExpr Final)

armOf :: GenStgAlt Final -> Arm
armOf (GenStgAlt con fields body) = (con, fields, body)
