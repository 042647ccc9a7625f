-- | Changes how foreign imports are desugared.
module Exporter.Desugar (desugarForeigns) where

import Data.Either (partitionEithers)
import Data.Maybe (fromMaybe)
import Exporter.CApi
import GHC.Builtin.Types.Prim (doublePrimTy, floatPrimTy)
import GHC.Core.Multiplicity (scaledThing)
import GHC.Data.OrdList (OrdList, appOL, concatOL, toOL)
import GHC.Driver.Hooks (dsForeignsHook)
import GHC.Hs
import GHC.HsToCore.Foreign.Decl (dsForeigns)
import GHC.HsToCore.Monad (DsM, failWithDs, putSrcSpanDs)
import GHC.Plugins
import GHC.Tc.Utils.Monad (updTopEnv)
import GHC.Tc.Utils.TcType (tcSplitForAllTys, tcSplitFunTys, tcSplitIOType_maybe)
import GHC.Types.ForeignCall (CCallConv (..), CCallTarget (..), Header (..))

-- | GHC's own desugaring, after @capi@, wrappers and the test for bound threads are dealt with.
desugarForeigns :: [LForeignDecl GhcTc] -> DsM (ForeignStubs, OrdList (Id, CoreExpr))
desugarForeigns decls = do
  let (constants, others) = partitionEithers (map unthreaded decls)
  bindings <- mapM desugar others
  pure (NoStubs, toOL constants `appOL` concatOL bindings)
  where
    desugar decl = do
      (_, bindings) <- updTopEnv unhooked . dsForeigns . pure =<< withoutCApi decl
      pure (fmap (maybe id withSignature (wrapperSignature decl)) <$> bindings)
    unhooked env = env {hsc_dflags = withoutHook (hsc_dflags env)}
    withoutHook flags = flags {hooks = (hooks flags) {dsForeignsHook = Nothing}}

-- | base starts its event manager if there are bound threads. Saying that there are none, everywhere but to @forkOS@,
-- lets GHC drop the event manager from every program.
unthreaded :: LForeignDecl GhcTc -> Either (Id, CoreExpr) (LForeignDecl GhcTc)
unthreaded (L _ (ForeignImport coercion name _ (CImport _ _ _ (CFunction (StaticTarget _ symbol _ _)) _)))
  | symbol == fsLit "rtsSupportsBoundThreads", coercionLKind coercion `eqType` boolTy =
    let home = moduleNameString . moduleName <$> nameModule_maybe (getName (unLoc name))
     in Left (unLoc name, mkCast (Var (if home == Just "Control.Concurrent" then trueDataConId else falseDataConId)) coercion)
unthreaded decl = Right decl

-- | For a @foreign import "wrapper"@, the type of the function: see Note [Calls from C]. GHC's own description of it
-- leaves out the widths of integers.
wrapperSignature :: LForeignDecl GhcTc -> Maybe String
wrapperSignature (L _ ForeignImport {fd_i_ext = coercion, fd_fi = CImport _ _ _ CWrapper _})
  | ([function], _) <- split (coercionLKind coercion), (params, result) <- split function =
    Just (maybe ['=', letter result] (\(_, value) -> ['!', letter value]) (tcSplitIOType_maybe result) ++ map letter params)
  where
    split ty = case tcSplitFunTys (snd (tcSplitForAllTys ty)) of
      (params, result) -> (map scaledThing params, result)
    letter ty = fromMaybe 'L' (flip lookup letters . getOccString =<< tyConAppTyCon_maybe ty)
    letters = zip (words "() Bool Float Double Int8 Word8 Int16 Word16 Int32 Word32 Char") "v?fdBbSsWww"
wrapperSignature _ = Nothing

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

-- | See Note [capi without C].
withoutCApi :: LForeignDecl GhcTc -> DsM (LForeignDecl GhcTc)
withoutCApi (L place decl@ForeignImport {fd_fi = CImport (L _ CApiConv) safety file (CFunction target) source})
  | StaticTarget _ symbol unit isFunction <- target = putSrcSpanDs place $ do
    flags <- getDynFlags
    let (params, result) = tcSplitFunTys (snd (tcSplitForAllTys (coercionLKind (fd_i_ext decl))))
        imported =
          Import
            { header = (\(Header _ name) -> unpackFS name) <$> file,
              cName = unpackFS symbol,
              arguments = if isFunction then Just (map (cType . scaledThing) params) else Nothing,
              hasResult = not (maybe result snd (tcSplitIOType_maybe result) `eqType` unitTy)
            }
    meaning <- either (failWithDs . vcat . map text . lines) pure =<< liftIO (probe flags imported)
    let encoded = StaticTarget NoSourceText (fsLit (encodeMeaning meaning)) unit True
    pure (L place decl {fd_fi = CImport (noLoc CCallConv) safety Nothing (CFunction encoded) source})
  where
    cType ty
      | any (eqType ty) [floatTy, floatPrimTy] = CFloat
      | any (eqType ty) [doubleTy, doublePrimTy] = CDouble
      | otherwise = Signed 64
withoutCApi decl = pure decl
