-- | What a @capi@ import means.
--
-- # Note [capi without C]
-- GHC compiles a C function, a /stub/, for each @capi@ import, but an export has to run with no C compiler. So each
-- import is probed once, while its module is desugared, and becomes a @ccall@ whose symbol is an encoded 'Meaning'.
-- That symbol travels through unfoldings into other modules, and "Exporter.Foreign" expands it wherever it ends up.
--
-- Most imports are a constant, a variable or a call with conversions, which STG can say. For the others the stub itself
-- is kept: see "Exporter.Stubs".
module Exporter.CApi (CType (..), Meaning (..), encodeMeaning, decodeMeaning) where

import Data.List (stripPrefix)
import Data.Word (Word64, Word8)
import Text.Read (readMaybe)

-- | A scalar type of C. Integers have their width in bits.
data CType = Signed Int | Unsigned Int | CBool | CFloat | CDouble | CPointer
  deriving (Eq, Read, Show)

-- | What a name in C stands for.
data Meaning
  = -- | A symbol, the type that each argument is passed as, and its result if that is wanted.
    Function String [CType] (Maybe CType)
  | IntegerConstant Integer
  | -- | The bits of a double.
    FloatingConstant Word64
  | StringConstant [Word8]
  | ScalarVariable String CType
  | ArrayVariable String
  deriving (Read, Show)

-- | A symbol that no C function has.
encodeMeaning :: Meaning -> String
encodeMeaning meaning = "capi " ++ show meaning

-- | The inverse of 'encodeMeaning'.
decodeMeaning :: String -> Maybe Meaning
decodeMeaning symbol = readMaybe =<< stripPrefix "capi " symbol
