-- | What has to be known of a module before it is compiled, and that its syntax shows.
module Exporter.Outline (hasMain, foreignExports) where

import qualified Data.ByteString.Char8 as Bytes
import GHC.Data.StringBuffer (hGetStringBuffer)
import GHC.Hs
import qualified GHC.Parser as Parser
import GHC.Parser.Lexer (P (unP), ParseResult (..), mkPState)
import GHC.Plugins
import GHC.Types.ForeignCall (CExportSpec (..))

-- | Nothing after a syntax error, which compiling the module reports.
parse :: ModSummary -> IO (Maybe HsModule)
parse summary = do
  source <- hGetStringBuffer (ms_hspp_file summary)
  pure $ case unP Parser.parseModule (mkPState (ms_hspp_opts summary) source (mkRealSrcLoc nilFS 1 1)) of
    POk _ parsed -> Just (unLoc parsed)
    PFailed _ -> Nothing

-- | Whether a module exports something that is named @main@.
hasMain :: ModSummary -> IO Bool
hasMain summary = maybe True (any ((== mkVarOcc "main") . rdrNameOcc) . exported) <$> parse summary
  where
    exported source = maybe (defined source) (concatMap (item source . unLoc) . unLoc) (hsmodExports source)
    item :: HsModule -> IE GhcPs -> [RdrName]
    item source (IEModuleContents _ (L _ name)) | name == ms_mod_name summary = defined source
    item _ other = ieNames other
    defined source = concat [collectHsBindBinders binding | L _ (ValD _ binding) <- hsmodDecls source]

-- | The C name of each @foreign export@ in these modules, with the name of its module.
foreignExports :: [ModSummary] -> IO [(String, String)]
foreignExports = fmap concat . mapM inModule
  where
    inModule summary = do
      source <- Bytes.readFile (ms_hspp_file summary)
      parsed <-
        if all ((`Bytes.isInfixOf` source) . Bytes.pack) ["foreign", "export"] then parse summary else pure Nothing
      pure
        [ (unpackFS name, moduleNameString (ms_mod_name summary))
          | L _ (ForD _ ForeignExport {fd_fe = CExport (L _ (CExportStatic _ name _)) _}) <- foldMap hsmodDecls parsed
        ]
