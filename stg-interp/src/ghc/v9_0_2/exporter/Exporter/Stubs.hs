-- | The C code that a module needs when it runs.
--
-- # Note [Stub libraries]
-- A macro or an inline function exists only as C source, and a @foreign export@ has to be a symbol. So a module with
-- either has a /stub library/: a shared object whose bytes are in the export, and which "Rts.Stubs" loads when it is
-- first needed. It holds GHC's own stubs for those @capi@ imports. For each @foreign export@ it holds a function that
-- calls through a /slot/, which loading fills with a pointer such as a @wrapper@ import makes.
module Exporter.Stubs (Stubs (..), Export (..), buildLibrary, pack, unpack, declareStubs, stubAddress) where

import Control.Monad.Trans.Class (lift)
import Control.Monad.Trans.Except (ExceptT)
import Data.ByteString (ByteString)
import qualified Data.ByteString.Char8 as Bytes
import Data.List (intercalate)
import Data.Maybe (fromMaybe)
import Exporter.CCompiler (compile)
import Exporter.Syntax
import GHC.Driver.Session (DynFlags)
import GHC.Driver.Types (ForeignStubs (..))
import GHC.Utils.Outputable (showSDoc, text)
import qualified GHC.Utils.Outputable as Outputable
import Text.Read (readMaybe)

-- | What desugaring a module's foreign declarations leaves for the back end.
data Stubs = Stubs
  { -- | The files that the result depends on.
    headers :: [FilePath],
    -- | The stub library, which is empty if there is none.
    library :: ByteString,
    -- | The names of GHC's stubs in it.
    kept :: [String],
    exports :: [Export]
  }
  deriving (Read, Show)

-- | A @foreign export@: its name in C, its signature, and the binding that it calls. See Note [Calls from C].
data Export = Export String String String
  deriving (Read, Show)

-- | Stubs travel through GHC in place of the text of a header.
pack :: Stubs -> ForeignStubs
pack stubs = ForeignStubs (text (show stubs)) Outputable.empty

-- | The inverse of 'pack'.
unpack :: DynFlags -> ForeignStubs -> Stubs
unpack flags packed = fromMaybe (Stubs [] Bytes.empty [] []) $ case packed of
  ForeignStubs header _ -> readMaybe (showSDoc flags header)
  NoStubs -> Nothing

-- | Compiles GHC's stubs and these exports. They are kept apart, since a header may declare an export in its own way.
buildLibrary :: DynFlags -> String -> [Export] -> ExceptT String IO ByteString
buildLibrary flags source exported =
  lift . Bytes.readFile =<< compile flags options [source, concatMap forwarder exported]
  where
    options = ["-O2", "-shared", "-fPIC", "-nostartfiles", "-s", "-Wl,-Bsymbolic,-z,lazy,-z,noseparate-code", "-lm"]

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

-- | The top-level thunk whose value is a @Ptr@ to a symbol of a module's stub library.
stubAddress :: String -> String -> Global
stubAddress home symbol = Global Variable "main" home ('&' : symbol)

-- | The declarations that load a module's stub library and find its symbols.
declareStubs :: String -> Stubs -> [Decl]
declareStubs home stubs
  | Bytes.null (library stubs) = []
  | otherwise =
    [Bytes image (library stubs), thunk loaded (keeping loaded loading)]
      ++ [thunk (stubAddress home name) (helper "symbol" [Ref loaded, literal name]) | name <- symbols]
      ++ [Listing (own "foreign exports") [loaded] | not (null (exports stubs))]
  where
    own = Global Variable "main" home
    (image, loaded) = (own "stub bytes", own "stub library")
    symbols = kept stubs ++ [name | Export name _ _ <- exports stubs]
    thunk name = Static name . Closure Nothing 'u' []
    helper name = Apply (Ref (Global Variable "base" "Rts.Stubs" name))
    literal = StringLit . Bytes.pack
    load = helper "load" [Ref image, IntLit (Bytes.length (library stubs))]
    fill (Export name signature binding) =
      helper "fill" [Local "library", literal (slot name), literal signature, Ref (own binding)]
    loading = foldr step (Apply (Local "library") []) (load : map fill (exports stubs))
    step call = bindValue call (Binder (Just "library") PtrRep)
    -- A top-level thunk that is collected is evaluated again, and the library's variables would start afresh.
    keeping name body = Case (Primop "makeStablePtr#" [Ref name, Void]) (Components [Binder Nothing AddrRep] body)
