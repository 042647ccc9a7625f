-- | What has to be known of a module before it is compiled, and that its syntax shows.
module Exporter.Outline (hasMain, scopeOf) where

import Data.List (intercalate)
import Exporter.Compat
import GHC.Data.StringBuffer (hGetStringBuffer)
import GHC.Hs
import GHC.LanguageExtensions (Extension (Cpp, ImplicitPrelude))
import qualified GHC.Parser as Parser
import GHC.Parser.Lexer (P (unP), ParseResult (..))
import GHC.Plugins

-- | Whether a module exports something that is named @main@. After a syntax error it is taken to, and compiling it
-- reports the error.
hasMain :: ModSummary -> IO Bool
hasMain summary = maybe True (exportsMain summary) <$> parsed summary

exportsMain :: ModSummary -> Source -> Bool
exportsMain summary source = any ((== mkVarOcc "main") . rdrNameOcc) exported
  where
    defined = concat [boundBy binding | L _ (ValD _ binding) <- hsmodDecls source]
    exported = maybe defined (concatMap (item . unLoc) . unLoc) (hsmodExports source)
    item :: IE GhcPs -> [RdrName]
    item (IEModuleContents _ (L _ name)) | name == ms_mod_name summary = defined
    item other = ieNames other

-- | The lines that give another module this one's language and imports: a pragma, and then an import each.
scopeOf :: ModSummary -> IO [String]
scopeOf summary = do
  imports <- maybe [] (map unLoc . hsmodImports) <$> parsed summary
  let hasPrelude = any ((== mkModuleName "Prelude") . unLoc . ideclName) imports || not (xopt ImplicitPrelude flags)
  pure (pragma : map (unwords . lines . showPpr flags) imports ++ ["import Prelude" | not hasPrelude])
  where
    flags = ms_hspp_opts summary
    pragma = "{-# LANGUAGE " ++ intercalate ", " ("Haskell2010" : [flagSpecName flag | flag <- xFlags, isOn flag]) ++ " #-}"
    isOn flag = xopt (flagSpecFlag flag) flags && flagSpecFlag flag `notElem` [Cpp, ImplicitPrelude]

parsed :: ModSummary -> IO (Maybe Source)
parsed summary = do
  text <- hGetStringBuffer (ms_hspp_file summary)
  pure $ case unP Parser.parseModule (parserState (ms_hspp_opts summary) text (mkRealSrcLoc nilFS 1 1)) of
    POk _ (L _ source) -> Just source
    PFailed _ -> Nothing
