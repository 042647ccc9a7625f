{-# LANGUAGE CApiFFI, GHCForeignImportPrim, MagicHash, UnliftedFFITypes #-}
module Supplies where

import Data.List (isPrefixOf)
import Foreign.C
import GHC.Exts
import Language.Haskell.TH.Syntax

foreign import capi "supplies.h DOUBLED" doubled :: CInt -> CInt

foreign import ccall "supplied" supplied :: CLong -> CLong

foreign import ccall "curses_version" cursesVersion :: IO CString

foreign import prim "exotic" exotic# :: Int# -> Int#

exotic :: Int -> Int
exotic (I# n) = I# (exotic# n)

terminals :: IO Bool
terminals = isPrefixOf "ncurses" <$> (peekCString =<< cursesVersion)

embedded :: FilePath -> Q Exp
embedded file = addDependentFile file >> runIO (readFile file) >>= lift
