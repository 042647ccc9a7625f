-- | Changes how foreign declarations are desugared.
module Exporter.Desugar (desugarForeigns) where

import Control.Monad (zipWithM)
import Control.Monad.Trans.Except (ExceptT, runExceptT)
import qualified Data.ByteString as Bytes
import Data.Char (isAlphaNum)
import Data.List (inits, isPrefixOf, tails)
import Data.Maybe (fromMaybe)
import Exporter.CApi
import Exporter.CCompiler (headersOf)
import Exporter.Outline (foreignExports)
import Exporter.Probe
import Exporter.Stubs
import GHC.Builtin.Names (funPtrTyConName, ptrTyConName, stablePtrTyConName)
import GHC.Builtin.Types.Prim
import GHC.Core.Multiplicity (scaledThing)
import GHC.Data.OrdList (OrdList, concatOL)
import GHC.Driver.Hooks (dsForeignsHook)
import GHC.Hs
import GHC.HsToCore.Foreign.Decl (dsForeigns)
import GHC.HsToCore.Monad (DsM, failWithDs, putSrcSpanDs)
import GHC.Plugins
import GHC.Tc.Utils.Monad (getTopEnv, updTopEnv)
import GHC.Tc.Utils.TcType (tcSplitForAllTys, tcSplitFunTys, tcSplitIOType_maybe)
import GHC.Types.ForeignCall (CCallConv (..), CCallTarget (..), CExportSpec (..))

type Declaration = LForeignDecl GhcTc

-- | GHC's own desugaring, after @capi@, wrappers and exports are dealt with.
desugarForeigns :: [Declaration] -> DsM (ForeignStubs, OrdList (Id, CoreExpr))
desugarForeigns [] = pure (NoStubs, mempty)
desugarForeigns decls = do
  (flags, home, graph) <- (,,) <$> getDynFlags <*> getModule <*> (hsc_mod_graph <$> getTopEnv)
  let isUsers = moduleUnit home == mainUnit
      exported = concatMap foreignExport decls
  known <- if isUsers then liftIO (foreignExports (mgModSummaries graph)) else pure []
  stubs <- mapM stubOf decls
  files <- if isUsers then checkStubs (zip decls stubs) else pure []
  -- As under GHC, a stub sees the headers of those before it.
  (plain, needed) <- unzip <$> zipWithM (withoutCApi known) (drop 1 (inits stubs)) decls
  bindings <- mapM (desugar . toExport known) plain
  let names = [stubName stub | (stub, True) <- zip stubs needed]
  built <-
    if null names && null exported
      then pure Bytes.empty
      else orComplain (head decls) (buildLibrary flags (sourceOf ((`elem` names) . stubName) stubs) exported)
  pure (pack (Stubs files built names exported), concatOL bindings)
  where
    desugar decl = fmap (fmap (maybe id withSignature (wrapperSignature decl))) . snd <$> asGhcDoes decl

asGhcDoes :: Declaration -> DsM (ForeignStubs, OrdList (Id, CoreExpr))
asGhcDoes = updTopEnv (\env -> env {hsc_dflags = unhooked (hsc_dflags env)}) . dsForeigns . pure
  where
    unhooked flags = flags {hooks = (hooks flags) {dsForeignsHook = Nothing}}

orComplain :: Declaration -> ExceptT String IO a -> DsM a
orComplain (L place _) action =
  either (putSrcSpanDs place . failWithDs . vcat . map text . lines) pure =<< liftIO (runExceptT action)

-- | See Note [Calls from C]. GHC's own description of a function leaves out the widths of integers.
signatureOf :: Type -> String
signatureOf function =
  maybe ['=', letter result] (\(_, value) -> ['!', letter value]) (tcSplitIOType_maybe result) ++ map letter params
  where
    (params, result) = splitType function
    letter ty = fromMaybe 'L' (flip lookup letters . getOccString =<< tyConAppTyCon_maybe ty)
    letters = zip (words "() Bool Float Double Int8 Word8 Int16 Word16 Int32 Word32 Char") "v?fdBbSsWww"

splitType :: Type -> ([Type], Type)
splitType ty = case tcSplitFunTys (snd (tcSplitForAllTys ty)) of
  (params, result) -> (map scaledThing params, result)

wrapperSignature :: Declaration -> Maybe String
wrapperSignature (L _ ForeignImport {fd_i_ext = coercion, fd_fi = CImport _ _ _ CWrapper _})
  | ([function], _) <- splitType (coercionLKind coercion) = Just (signatureOf function)
wrapperSignature _ = Nothing

foreignExport :: Declaration -> [Export]
foreignExport (L _ (ForeignExport coercion binding _ (CExport (L _ (CExportStatic _ name _)) _))) =
  [Export (unpackFS name) (signatureOf (coercionRKind coercion)) (getOccString (unLoc binding))]
foreignExport _ = []

-- | Replaces the one string in the desugaring of a wrapper.
withSignature :: String -> CoreExpr -> CoreExpr
withSignature signature = go
  where
    go expr = case expr of
      Lit (LitString _) -> Lit (mkLitString signature)
      App function argument -> App (go function) (go argument)
      Lam binder body -> Lam binder (go body)
      Let (NonRec binder value) body -> Let (NonRec binder (go value)) (go body)
      Case value binder ty alts -> Case (go value) binder ty [(con, binders, go body) | (con, binders, body) <- alts]
      Cast inner coercion -> Cast (go inner) coercion
      Tick tick inner -> Tick tick (go inner)
      _ -> expr

-- | What GHC writes in C for a @capi@ import. For any other declaration it is empty.
data Stub = Stub
  { -- | A directive that makes the C compiler blame the import's line.
    stubPlace :: String,
    stubIncludes :: [String],
    stubDefinition :: String,
    stubName :: String
  }

stubOf :: Declaration -> DsM Stub
stubOf decl@(L place ForeignImport {fd_fi = CImport (L _ CApiConv) _ _ (CFunction StaticTarget {}) _}) = do
  flags <- getDynFlags
  (ForeignStubs _ code, _) <- asGhcDoes decl
  let written = lines (showSDoc flags (pprCode CStyle code))
      names line = [takeWhile isAlphaNum rest | rest <- tails line, "ghczuwrapper" `isPrefixOf` rest]
      here = concat [unwords ["#line", show (srcSpanStartLine at), show (srcSpanFile at)] | RealSrcSpan at _ <- [place]]
  pure $ case [(line, name) | line <- written, name <- names line] of
    (definition, name) : _ -> Stub here (filter ("#include" `isPrefixOf`) written) definition name
    [] -> panic "a capi import without a stub"
stubOf _ = pure (Stub "" [] "" "")

-- | The text of the chosen stubs, and of the @#include@ lines of all. Each header is included once.
sourceOf :: (Stub -> Bool) -> [Stub] -> String
sourceOf isChosen stubs = unlines (concat (zipWith written (inits stubs) stubs))
  where
    written before stub =
      concatMap (\line -> [stubPlace stub, line]) $
        filter (`notElem` concatMap stubIncludes before) (stubIncludes stub) ++ [stubDefinition stub | isChosen stub]

-- | Rejects the first import whose stub the C compiler rejects. Gives the headers that the stubs read.
checkStubs :: [(Declaration, Stub)] -> DsM [FilePath]
checkStubs stubs
  | all (null . stubName . snd) stubs = pure []
  | otherwise = do
    flags <- getDynFlags
    let check = headersOf flags . sourceOf (const True) . map snd
        oneByOne = last <$> mapM (\some -> orComplain (fst (last some)) (check some)) (drop 1 (inits stubs))
    either (const oneByOne) pure =<< liftIO (runExceptT (check stubs))

-- | A @capi@ import as a @ccall@, and whether that needs its stub, which is the last of these.
-- See Note [capi without C].
--
-- The libraries have no stubs. The runtime has a function for each macro that they call.
withoutCApi :: [(String, String)] -> [Stub] -> Declaration -> DsM (Declaration, Bool)
withoutCApi exported stubs decl@(L _ ForeignImport {fd_i_ext = coercion, fd_fi = CImport (L _ CApiConv) _ _ spec _})
  | CFunction (StaticTarget _ symbol _ isFunction) <- spec = do
    (flags, home) <- (,) <$> getDynFlags <*> getModule
    let (params, result) = splitType (coercionLKind coercion)
        byStub = StubCall (moduleNameString (moduleName home)) (stubName (last stubs))
        imported =
          Import
            { includes = sourceOf (const False) stubs,
              cName = unpackFS symbol,
              arguments = if isFunction then Just (map cType params) else Nothing,
              hasResult = not (maybe result snd (tcSplitIOType_maybe result) `eqType` unitTy)
            }
    probed <- liftIO (probe flags imported)
    case probed of
      Just meaning | not (callsExport meaning) -> pure (calling (encodeMeaning meaning) decl, False)
      _
        | moduleUnit home == mainUnit -> pure (calling (encodeMeaning byStub) decl, True)
        | isFunction -> pure (calling (unpackFS symbol) decl, False)
        | otherwise -> failWithDs (text "The C compiler gives no value for" <+> ftext symbol)
  where
    callsExport (Function name _ _) = name `elem` map fst exported
    callsExport _ = False
    cType ty
      | is [floatTyCon, floatPrimTyCon] = CFloat
      | is [doubleTyCon, doublePrimTyCon] = CDouble
      | is [addrPrimTyCon, byteArrayPrimTyCon, mutableByteArrayPrimTyCon] || isNamed pointers = CPointer
      | otherwise = Signed 64
      where
        is = isNamed . map getName
        isNamed names = any ((`elem` names) . getName) (tyConAppTyCon_maybe ty)
        pointers = [ptrTyConName, funPtrTyConName, stablePtrTyConName]
withoutCApi _ _ decl = pure (decl, False)

-- | Points an import of what the program itself exports at the stub library that has it.
toExport :: [(String, String)] -> Declaration -> Declaration
toExport exported decl = case decl of
  L _ ForeignImport {fd_fi = CImport _ _ _ (CLabel name) _} -> redirect StubAddress name
  L _ ForeignImport {fd_fi = CImport _ _ _ (CFunction (StaticTarget _ name _ _)) _} -> redirect StubCall name
  _ -> decl
  where
    redirect meaning name = case lookup (unpackFS name) exported of
      Just home -> calling (encodeMeaning (meaning home (unpackFS name))) decl
      Nothing -> decl

-- | Makes an import a @ccall@ of this symbol.
calling :: String -> Declaration -> Declaration
calling symbol (L place decl@ForeignImport {fd_fi = CImport _ safety _ _ source}) =
  L place decl {fd_fi = CImport (noLoc CCallConv) safety Nothing (CFunction target) source}
  where
    target = StaticTarget NoSourceText (fsLit symbol) Nothing True
calling _ decl = decl
