{-# LANGUAGE MagicHash #-}

-- | Loads the C code that an export carries. See Note [Stub libraries].
module Rts.Stubs (Library, load, fill, symbol) where

import Control.Exception (bracket, uninterruptibleMask_)
import Control.Monad (when)
import Foreign
import Foreign.C
import GHC.Exts (Addr#, Int (I#), Int#, Ptr (Ptr))
import System.IO.Unsafe (unsafePerformIO)

-- | What @dlopen@ gives.
newtype Library = Library (Ptr ())

foreign import ccall unsafe "memfd_create" memfdCreate :: CString -> CUInt -> IO CInt
foreign import ccall unsafe "fcntl" fcntl :: CInt -> CInt -> CInt -> IO CInt
foreign import ccall unsafe "close" close :: CInt -> IO CInt
foreign import ccall unsafe "write" write :: CInt -> Ptr () -> CSize -> IO CLong
foreign import ccall unsafe "dlopen" dlopen :: CString -> CInt -> IO (Ptr ())
foreign import ccall unsafe "dlerror" dlerror :: IO CString
foreign import ccall unsafe "dlsym" dlsym :: Ptr () -> CString -> IO (Ptr a)
foreign import ccall unsafe "__hscore_get_errno" getRawErrno :: IO CInt
foreign import ccall unsafe "__hscore_set_errno" setRawErrno :: CInt -> IO ()
foreign import ccall unsafe "createAdjustor" createAdjustor :: StablePtr a -> CString -> IO (FunPtr ())

-- | Opens the shared object that these bytes are. Its descriptor stays open, because @dlopen@ goes by a file's name.
load :: Addr# -> Int# -> Library
load bytes size = quietly $ do
  first <- throwErrnoIfMinus1 doing (memfdCreate (Ptr "stubs"#) closeOnExec)
  -- It must not stand in for a standard descriptor that is closed.
  file <- throwErrnoIfMinus1 doing (fcntl first duplicateClosingOnExec 10) <* close first
  throwErrnoIf_ (/= fromIntegral (I# size)) doing (write file (Ptr bytes) (fromIntegral (I# size)))
  handle <- withCAString ("/proc/self/fd/" ++ show file) (`dlopen` lazyAndGlobal)
  when (handle == nullPtr) (dlerror >>= peekCAString >>= \cause -> errorWithoutStackTrace (doing ++ ": " ++ cause))
  pure (Library handle)
  where
    doing = "loading the C stubs of foreign declarations"
    closeOnExec = 1
    duplicateClosingOnExec = 1030
    lazyAndGlobal = 0x101

-- | Makes the slot of this name lead to a function with this signature.
fill :: Library -> Addr# -> Addr# -> a -> Library
fill library slot signature function = quietly $ do
  stable <- newStablePtr function
  poke (symbol library slot) =<< createAdjustor stable (Ptr signature)
  pure library

-- | The address of a symbol.
symbol :: Library -> Addr# -> Ptr a
symbol (Library handle) name = quietly (dlsym handle (Ptr name))

-- | This happens just before a call of C, whose caller may have cleared @errno@.
quietly :: IO a -> a
quietly = unsafePerformIO . uninterruptibleMask_ . bracket getRawErrno setRawErrno . const
