-- | Changes how foreign imports are desugared.
module Exporter.Desugar (desugarForeigns) where

import Data.Either (partitionEithers)
import Exporter.CApi
import GHC.Builtin.Types.Prim (doublePrimTy, floatPrimTy)
import GHC.Core.Multiplicity (scaledThing)
import GHC.Data.OrdList (OrdList, appOL, toOL)
import GHC.Driver.Hooks (dsForeignsHook)
import GHC.Hs
import GHC.HsToCore.Foreign.Decl (dsForeigns)
import GHC.HsToCore.Monad (DsM, failWithDs, putSrcSpanDs)
import GHC.Plugins
import GHC.Tc.Utils.Monad (updTopEnv)
import GHC.Tc.Utils.TcType (tcSplitForAllTys, tcSplitFunTys, tcSplitIOType_maybe)
import GHC.Types.ForeignCall (CCallConv (..), CCallTarget (..), Header (..))

-- | GHC's own desugaring, after @capi@ and the test for bound threads are dealt with.
desugarForeigns :: [LForeignDecl GhcTc] -> DsM (ForeignStubs, OrdList (Id, CoreExpr))
desugarForeigns decls = do
  let (constants, others) = partitionEithers (map unthreaded decls)
  (_, bindings) <- updTopEnv unhooked . dsForeigns =<< mapM withoutCApi others
  pure (NoStubs, toOL constants `appOL` bindings)
  where
    unhooked env = env {hsc_dflags = withoutHook (hsc_dflags env)}
    withoutHook flags = flags {hooks = (hooks flags) {dsForeignsHook = Nothing}}

-- | Spineless has no bound threads. Saying so here lets GHC drop base's event manager from every program.
unthreaded :: LForeignDecl GhcTc -> Either (Id, CoreExpr) (LForeignDecl GhcTc)
unthreaded (L _ (ForeignImport coercion name _ (CImport _ _ _ (CFunction (StaticTarget _ symbol _ _)) _)))
  | symbol == fsLit "rtsSupportsBoundThreads", coercionLKind coercion `eqType` boolTy =
    Left (unLoc name, mkCast (Var falseDataConId) coercion)
unthreaded decl = Right decl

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
