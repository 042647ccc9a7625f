-- | Changes how foreign declarations are desugared.
module Exporter.Desugar (desugarForeigns) where

import Control.Monad (zipWithM)
import Control.Monad.Trans.Except (ExceptT, runExceptT)
import Data.Char (isAlphaNum)
import Data.List (inits, isPrefixOf, tails)
import Data.Maybe (fromMaybe)
import Exporter.CApi
import Exporter.CCompiler (headersOf)
import Exporter.Compat
import Exporter.Core (descend)
import Exporter.Probe
import Exporter.Stubs
import GHC.Builtin.Names (funPtrTyConName, ptrTyConName, stablePtrTyConName)
import GHC.Builtin.Types.Prim
import GHC.Core.Multiplicity (scaledThing)
import GHC.Data.OrdList (OrdList, concatOL)
import GHC.Hs
import GHC.HsToCore.Monad (DsM)
import GHC.Plugins
import GHC.Tc.Utils.Monad (getTopEnv)
import GHC.Tc.Utils.TcType (eqType, tcSplitFunTys, tcSplitIOType_maybe)
import GHC.Types.ForeignCall (CCallConv (..), CCallTarget (..), CExportSpec (..))

type Declaration = LForeignDecl GhcTc

-- | GHC's own desugaring, after @capi@, wrappers and exports are dealt with. GHC's own packages can have no stubs.
desugarForeigns :: Bool -> [Declaration] -> DsM (ForeignStubs, OrdList (Id, CoreExpr))
desugarForeigns _ [] = pure (NoStubs, mempty)
desugarForeigns hasStubs decls = do
  stubs <- mapM stubOf decls
  files <- if hasStubs then checkStubs (zip decls stubs) else pure []
  -- As under GHC, a stub sees the headers of those before it.
  (plain, needed) <- unzip <$> zipWithM (withoutCApi hasStubs) (drop 1 (inits stubs)) decls
  bindings <- mapM desugar plain
  let names = [stubName stub | (stub, True) <- zip stubs needed]
      kept = if null names then "" else sourceOf ((`elem` names) . stubName) stubs
  pure (pack (Stubs files kept [export | hasStubs, export <- concatMap foreignExport decls]), concatOL bindings)
  where
    desugar decl = fmap (fmap (maybe id withSignature (wrapperSignature decl))) . snd <$> asGhcDoes decl

orComplain :: Declaration -> ExceptT String IO a -> DsM a
orComplain decl action = either (complain decl) pure =<< liftIO (runExceptT action)

-- | See Note [Calls from C]. GHC's own description of a function leaves out the widths of integers.
signatureOf :: Type -> String
signatureOf function =
  maybe ['=', letter result] (\(_, value) -> ['!', letter value]) (tcSplitIOType_maybe result) ++ map letter params
  where
    (params, result) = splitType function
    letter ty = fromMaybe 'L' (flip lookup letters . getOccString =<< tyConAppTyCon_maybe ty)
    letters = zip (words "() Bool Float Double Int8 Word8 Int16 Word16 Int32 Word32 Char") "v?fdBbSsWww"

splitType :: Type -> ([Type], Type)
splitType ty = case tcSplitFunTys (dropForAlls ty) of
  (params, result) -> (map scaledThing params, result)

wrapperSignature :: Declaration -> Maybe String
wrapperSignature (L _ ForeignImport {fd_i_ext = coercion, fd_fi = Imported _ CWrapper})
  | ([function], _) <- splitType (coercionLKind coercion) = Just (signatureOf function)
wrapperSignature _ = Nothing

foreignExport :: Declaration -> [Export]
foreignExport (L _ (ForeignExport coercion binding _ (Exported (CExportStatic _ name _)))) =
  [Export (unpackFS name) (signatureOf (coercionRKind coercion)) (getOccString (unLoc binding))]
foreignExport _ = []

-- | Replaces the one string in the desugaring of a wrapper.
withSignature :: String -> CoreExpr -> CoreExpr
withSignature signature (Lit (LitString _)) = Lit (mkLitString signature)
withSignature signature other = descend (withSignature signature) other

-- | What GHC writes in C for a @capi@ import. For any other declaration it is empty.
data Stub = Stub
  { -- | A directive that makes the C compiler blame the import's line.
    stubPlace :: String,
    stubIncludes :: [String],
    stubDefinition :: String,
    stubName :: String
  }

stubOf :: Declaration -> DsM Stub
stubOf decl@(L _ ForeignImport {fd_fi = Imported CApiConv (CFunction StaticTarget {})}) = do
  flags <- getDynFlags
  written <- lines . snd . stubTexts flags . fst <$> asGhcDoes decl
  let place = placeOf decl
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
    env <- getTopEnv
    let check = headersOf env . sourceOf (const True) . map snd
        oneByOne = last <$> mapM (\some -> orComplain (fst (last some)) (check some)) (drop 1 (inits stubs))
    either (const oneByOne) pure =<< liftIO (runExceptT (check stubs))

-- | A @capi@ import as a @ccall@, and whether that needs its stub, which is the last of these.
-- See Note [capi without C].
--
-- The runtime has a function for each macro that GHC's own packages call.
withoutCApi :: Bool -> [Stub] -> Declaration -> DsM (Declaration, Bool)
withoutCApi hasStubs stubs decl@(L _ ForeignImport {fd_i_ext = coercion, fd_fi = Imported CApiConv spec})
  | CFunction (StaticTarget _ symbol _ isFunction) <- spec = do
    env <- getTopEnv
    let (params, result) = splitType (coercionLKind coercion)
        imported =
          Import
            { includes = sourceOf (const False) stubs,
              cName = unpackFS symbol,
              arguments = if isFunction then Just (map cType params) else Nothing,
              hasResult = not (maybe result snd (tcSplitIOType_maybe result) `eqType` unitTy)
            }
    probed <- liftIO (probe env imported)
    case probed of
      Just meaning -> pure (calling (encodeMeaning meaning) decl, False)
      Nothing
        | hasStubs -> pure (calling (stubName (last stubs)) decl, True)
        | isFunction -> pure (calling (unpackFS symbol) decl, False)
        | otherwise -> complain decl ("The C compiler gives no value for " ++ unpackFS symbol)
  where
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

-- | Makes an import a @ccall@ of this symbol.
calling :: String -> Declaration -> Declaration
calling symbol (L place decl@ForeignImport {}) = L place decl {fd_fi = asCCall function (fd_fi decl)}
  where
    function = CFunction (StaticTarget NoSourceText (fsLit symbol) Nothing True)
calling _ decl = decl
