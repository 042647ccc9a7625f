-- A capi import means what GHC's stub in C means.
{-# LANGUAGE CApiFFI #-}
import Foreign
import Foreign.C

-- Rts.h comes first, with _GNU_SOURCE and the headers that it includes.
foreign import capi "value EXIT_FAILURE" failure :: CInt
foreign import capi "value M_PI" mPi :: Double
foreign import capi unsafe "string.h strerror_r" describe :: CInt -> CString -> CSize -> IO CString

-- Conversions, typedefs and asm labels.
foreign import capi unsafe "capi_meanings.h cube_root" cubeRoot :: Double -> Double
foreign import capi unsafe "capi_meanings.h cube_root" cubeRootOfInt :: CInt -> Float
foreign import capi unsafe "capi_meanings.h cube_root_single" cubeRootSingle :: Double -> Double
foreign import capi unsafe "capi_meanings.h first_set" firstSet :: CInt -> CInt
foreign import capi unsafe "capi_meanings.h first_set" firstSetOfReal :: Double -> CInt
foreign import capi unsafe "capi_meanings.h first_set" firstSetOfPointer :: Ptr () -> CInt
foreign import capi unsafe "capi_meanings.h of_byte" ofByte :: CInt -> CInt
foreign import capi unsafe "capi_meanings.h of_short" ofShort :: CInt -> CInt
foreign import capi unsafe "capi_meanings.h renamed" renamed :: Double -> CLong
foreign import capi unsafe "stdio.h snprintf" format :: CString -> CSize -> CString -> Float -> CInt -> IO CInt
foreign import capi "capi_meanings.h value SEVEN" seven :: Double
foreign import capi "capi_meanings.h value GREETING" greeting :: CString
foreign import capi "unistd.h value optind" optind :: CInt

-- What only C can say.
foreign import capi "capi_meanings.h TWICE" twice :: Double -> Double
foreign import capi "capi_meanings.h llabs" hidden :: CLLong -> CLLong
foreign import capi "capi_meanings.h count" count :: IO CInt
foreign import capi "capi_meanings.h value counter" counter :: IO CInt
foreign import capi "capi_meanings.h sum" mixed :: CInt -> CInt -> Double -> Double -> CLong
foreign import capi "capi_meanings.h value farewell" farewell :: CString
foreign import capi "capi_meanings.h value table" table :: Ptr CInt
foreign import capi unsafe "math.h sqrtl" longRoot :: Double -> Double
foreign import capi unsafe "sys/wait.h WEXITSTATUS" status :: CInt -> CInt
foreign import capi unsafe "errno.h value errno" errno :: IO CInt

main :: IO ()
main = do
  print (failure, mPi, seven, optind)
  allocaBytes 100 $ \buffer -> do
    putStrLn =<< peekCString =<< describe 2 buffer 100
    _ <- withCString "%.2f %d" $ \text -> format buffer 100 text 1.5 (-2)
    putStrLn =<< peekCString buffer
  print (cubeRoot 8, cubeRootOfInt 64, cubeRootSingle 64, renamed (-3.75))
  print (firstSet 256, firstSetOfReal 0.25, firstSetOfPointer (nullPtr `plusPtr` 512), ofByte 511, ofShort 0xfffe)
  resetErrno >> errno >>= print
  print (twice 1.25, hidden 1, mixed 257 2 3.5 4.5, longRoot 2.25, status 0x300)
  sequence [count, count, counter] >>= print
  mapM peekCString [greeting, farewell] >>= print
  peekArray 3 table >>= print
