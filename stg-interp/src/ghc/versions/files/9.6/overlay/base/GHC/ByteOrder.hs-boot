{-# LANGUAGE NoImplicitPrelude, Trustworthy #-}
module GHC.ByteOrder where
import GHC.Types ()
data ByteOrder = BigEndian | LittleEndian
targetByteOrder :: ByteOrder
