{-# LANGUAGE MagicHash, NoImplicitPrelude, Trustworthy #-}
module GHC.Conc.Sync where
import GHC.Prim
import GHC.Types
data ThreadId = ThreadId ThreadId#
myThreadId :: IO ThreadId
labelThreadByteArray# :: ThreadId -> ByteArray# -> IO ()
