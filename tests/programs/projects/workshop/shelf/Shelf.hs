{-# LANGUAGE TemplateHaskell #-}
module Shelf (label, motto) where

import Paths_shelf
import Supplies

label :: IO String
label = readFile =<< getDataFileName "label.txt"

motto :: String
motto = $(embedded "motto.txt")
