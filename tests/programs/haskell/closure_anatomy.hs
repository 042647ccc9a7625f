{-# LANGUAGE MagicHash, UnboxedTuples #-}
-- unpackClosure# gives an object's info table, its words and its pointers.
module Main (main) where

import Control.Exception (evaluate)
import GHC.Exts
import System.Environment (getArgs)

data Mixed = Mixed String String Int# Double#

{-# NOINLINE mixed #-}
mixed :: Int -> Mixed
mixed n@(I# i) = Mixed (show n) (replicate (n + 2) 'x') (i +# 42#) 1.5##

table :: a -> Ptr ()
table x = case unpackClosure# x of (# info, _, _ #) -> Ptr info

main :: IO ()
main = do
  n <- length <$> getArgs
  [one, other] <- mapM (evaluate . mixed) [n, n + 1]
  case unpackClosure# one of
    (# _, bytes, pointers #) -> do
      print (I# (sizeofByteArray# bytes), I# (closureSize# one), I# (sizeofArray# pointers))
      print (I# (indexIntArray# bytes 3#), D# (indexDoubleArray# bytes 4#))
      print [case indexArray# pointers i of (# field #) -> field :: String | I# i <- [0, 1]]
  print (table one == table other, table one == table (Just n))
