{-# LANGUAGE NoImplicitPrelude #-}
{-# OPTIONS_GHC -O0 -fomit-interface-pragmas #-}

-- | The linker replaces this module in a program that has static pointers, so no other may know what it holds.
module Rts.StaticPointers (table) where

import GHC.Base ()

-- | Every @StaticPtr@ of the program.
table :: [a]
table = []
