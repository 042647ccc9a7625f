-- Imports from libc and libm: plain, variadic, by address and through capi.
{-# LANGUAGE CApiFFI #-}
import Foreign
import Foreign.C

foreign import capi "math.h value M_PI" mPi :: Double
foreign import capi "limits.h value INT_MIN" intMin :: CInt
foreign import capi "stdio.h value SEEK_END" seekEnd :: CInt
foreign import capi "errno.h value ERANGE" outOfRange :: CInt
foreign import capi "sys/stat.h S_ISDIR" isDirectory :: CUInt -> CInt
foreign import capi "math.h hypot" hypot :: Double -> Double -> Double
foreign import capi "stdlib.h strtol" strtol :: CString -> Ptr () -> CInt -> IO CLong
foreign import capi "stdio.h snprintf"
  formatMany :: CString -> CSize -> CString -> CInt -> Double -> CLong -> CInt -> CInt -> Double -> CInt -> IO CInt

foreign import ccall unsafe "fmaf" fmaf :: Float -> Float -> Float -> Float
foreign import ccall unsafe "frexp" frexp :: Double -> Ptr CInt -> IO Double
foreign import ccall unsafe "htons" htons :: Word16 -> Word16
foreign import ccall safe "atoi" atoi :: CString -> IO CInt

foreign import ccall "&fabs" fabsAddress :: FunPtr (Double -> Double)
foreign import ccall "&floor" floorAddress :: FunPtr (Double -> Double)
foreign import ccall "&strcmp" strcmpAddress :: FunPtr (CString -> CString -> IO CInt)
foreign import ccall "&optind" optind :: Ptr CInt
foreign import ccall "dynamic" callDouble :: FunPtr (Double -> Double) -> Double -> Double
foreign import ccall "qsort" qsort :: CString -> CSize -> CSize -> FunPtr (CString -> CString -> IO CInt) -> IO ()

main :: IO ()
main = do
  print (mPi, intMin, seekEnd, map ((/= 0) . isDirectory) [0o040755, 0o100644])
  print (hypot 3 4, fmaf 1.5 2 0.25, htons 0x12f4, [callDouble f (-0.125) | f <- [fabsAddress, floorAddress]])
  alloca $ \power -> (,) <$> frexp 48 power <*> peek power >>= print
  withCString "-17" atoi >>= print
  peek optind >>= print
  withCString "99999999999999999999" $ \digits -> do
    resetErrno
    n <- strtol digits nullPtr 10
    Errno code <- getErrno
    print (n, code == outOfRange)
  allocaBytes 64 $ \buffer -> withCString "%d %.2f %ld %d %d %g %d" $ \format -> do
    size <- formatMany buffer 64 format (-1) 2.5 (2 ^ 40) 4 5 6e-9 7
    peekCStringLen (buffer, fromIntegral size) >>= putStrLn
  withCStringLen "pap\0fun\0con\0ind\0" $ \(names, size) -> do
    qsort names 4 4 strcmpAddress
    peekCStringLen (names, size) >>= print
