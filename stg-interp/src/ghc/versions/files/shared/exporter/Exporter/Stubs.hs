-- | The C code that a module needs when it runs. See Note [The C library].
--
-- A macro or an inline function exists only as C source, and a @foreign export@ has to be a symbol. So a module with
-- either has a file of /stubs/. It holds GHC's own stubs for those @capi@ imports. For each @foreign export@ it holds a
-- function that calls through a /slot/, which the program fills as it starts with a pointer such as a @wrapper@ import
-- makes.
module Exporter.Stubs (Stubs (..), Export (..), pack, unpack, compileStubs, declareExports) where

import Control.Monad (unless)
import Control.Monad.Trans.Except (runExceptT)
import qualified Data.ByteString.Char8 as Bytes
import Data.List (intercalate)
import Data.Maybe (fromMaybe)
import Exporter.CCompiler (compile)
import Exporter.Compat (ForeignStubs, HscEnv, headerStubs, stubTexts)
import Exporter.Names (inModule)
import Exporter.Syntax
import GHC.Driver.Session (DynFlags)
import GHC.Unit (Module)
import System.Directory (copyFile)
import System.Exit (die)
import Text.Read (readMaybe)

-- | What desugaring a module's foreign declarations leaves for the back end.
data Stubs = Stubs
  { -- | The files that the result depends on.
    headers :: [FilePath],
    -- | The C of the imports that need their stubs, which is empty if none does.
    source :: String,
    exports :: [Export]
  }
  deriving (Read, Show)

-- | A @foreign export@: its name in C, its signature, and the binding that it calls. See Note [Calls from C].
data Export = Export String String String
  deriving (Read, Show)

-- | Stubs travel through GHC in place of the text of a header.
pack :: Stubs -> ForeignStubs
pack = headerStubs . show

-- | The inverse of 'pack'.
unpack :: DynFlags -> ForeignStubs -> Stubs
unpack flags = fromMaybe (Stubs [] "" []) . readMaybe . fst . stubTexts flags

-- | Compiles the stubs, and the files that splices have added, into one object file if there are any. Exports are kept
-- apart from imports, since a header may declare an export in its own way.
compileStubs :: HscEnv -> Stubs -> [FilePath] -> FilePath -> IO ()
compileStubs env stubs added object =
  unless (null texts && null added) $
    either die (`copyFile` object) =<< runExceptT (compile env (["-O2", "-fPIC", "-r", "-nostdlib"] ++ added) texts)
  where
    texts = filter (not . null) [source stubs, concatMap forwarder (exports stubs)]

forwarder :: Export -> String
forwarder (Export name signature _) =
  unlines
    [ result ++ " (*" ++ slot name ++ ")(" ++ params ++ ");",
      prototype ++ " __asm__(\"" ++ name ++ "\");",
      prototype ++ " { return " ++ slot name ++ "(" ++ commas names ++ "); }"
    ]
  where
    prototype = result ++ " spineless_call_" ++ name ++ "(" ++ params ++ ")"
    result = cType (signature !! 1)
    names = ['a' : show n | n <- [3 .. length signature]]
    params = if null names then "void" else commas (zipWith declare (drop 2 signature) names)
    declare letter param = cType letter ++ " " ++ param
    commas = intercalate ", "
    cType letter = fromMaybe "HsInt" (lookup letter (zip "vfdBbSsWw" types))
    types = words "void HsFloat HsDouble HsInt8 HsWord8 HsInt16 HsWord16 HsInt32 HsWord32"

slot :: String -> String
slot name = "spineless_slot_" ++ name

-- | The thunk that fills the slots of a module's exports, and the listing that makes a program start with it.
declareExports :: Module -> Stubs -> [Decl]
declareExports home stubs
  | null (exports stubs) = []
  | otherwise = [Static filled (Closure Nothing 'u' [] filling), Listing (own "foreign exports") [filled]]
  where
    own = inModule Variable home
    filled = own "filled slots"
    filling = foldr1 (`bindValue` Binder Nothing PtrRep) (map fill (exports stubs))
    fill (Export name signature binding) =
      Apply (Ref (Global Variable "base" "Rts" "fill")) [Symbol (slot name), StringLit (Bytes.pack signature), Ref (own binding)]
