{-# LANGUAGE CPP #-}
module Main (main) where

import Control.Concurrent (rtsSupportsBoundThreads)
import Control.Monad (unless)
import Shelf
import Sizes
import Supplies
import System.Environment
import Words

foreign import ccall "turn" turn :: Int -> IO Int

foreign export ccall "polish" polish :: Int -> Int

polish :: Int -> Int
polish = (* 2)

main :: IO ()
main = do
#ifdef LOUD
  putStrLn "LOUD"
#endif
  print =<< (,,) rtsSupportsBoundThreads <$> getProgName <*> turn 20
  print (intSize, stamped, motto, doubled 4)
  putStr =<< label
  print =<< terminals
  arguments <- getArgs
  unless (null arguments) (print (exotic (length arguments)))
