-- | What has to be known of a module before it is compiled, and that its syntax shows.
module Exporter.Outline (hasMain) where

import Exporter.Compat
import GHC.Data.StringBuffer (hGetStringBuffer)
import GHC.Hs
import qualified GHC.Parser as Parser
import GHC.Parser.Lexer (P (unP), ParseResult (..))
import GHC.Plugins

-- | Whether a module exports something that is named @main@. After a syntax error it is taken to, and compiling it
-- reports the error.
hasMain :: ModSummary -> IO Bool
hasMain summary = do
  text <- hGetStringBuffer (ms_hspp_file summary)
  pure $ case unP Parser.parseModule (parserState (ms_hspp_opts summary) text (mkRealSrcLoc nilFS 1 1)) of
    POk _ (L _ source) ->
      let defined = concat [boundBy binding | L _ (ValD _ binding) <- hsmodDecls source]
          item :: IE GhcPs -> [RdrName]
          item (IEModuleContents _ (L _ name)) | name == ms_mod_name summary = defined
          item other = ieNames other
          exported = maybe defined (concatMap (item . unLoc) . unLoc) (hsmodExports source)
       in any ((== mkVarOcc "main") . rdrNameOcc) exported
    PFailed _ -> True
