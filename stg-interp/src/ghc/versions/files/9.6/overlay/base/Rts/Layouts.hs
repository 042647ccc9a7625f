{-# LANGUAGE NoImplicitPrelude #-}
{-# LANGUAGE Trustworthy #-}

-- | The runtime writes its flags and its statistics as GHC 9.0 lays them out. These move them to where 9.6 has them.
module Rts.Layouts (flags, getStatistics) where

import Data.Foldable (forM_)
import Foreign
import GHC.Base
import GHC.IO (unsafePerformIO)

foreign import ccall "&RtsFlags" oldFlags :: Ptr ()

foreign import ccall "getRTSStats" getOldStatistics :: Ptr () -> IO ()

-- | An @RTS_FLAGS@. It has gained @returnDecayFactor@, and flags for tracing.
flags :: Ptr a
flags = unsafePerformIO $ do
  new <- mallocBytes 472
  castPtr new <$ move 472 [(0, 0, 64), (64, 72, 336), (400, 432, 40)] oldFlags new
{-# NOINLINE flags #-}

-- | Fills in an @RTSStats@. It has gained @block_fragmentation_bytes@, and lost some counts that are always 0 here.
getStatistics :: Ptr () -> IO ()
getStatistics new = allocaBytes 400 $ \old -> getOldStatistics old >> move 376 [(0, 0, 224), (224, 232, 72)] old new

-- | Clears a structure of this size, and copies stretches to it, each given by its old place, its new one and its size.
move :: Int -> [(Int, Int, Int)] -> Ptr () -> Ptr () -> IO ()
move size stretches old new = do
  fillBytes new 0 size
  forM_ stretches $ \(from, to, count) -> copyBytes (new `plusPtr` to) (old `plusPtr` from) count
