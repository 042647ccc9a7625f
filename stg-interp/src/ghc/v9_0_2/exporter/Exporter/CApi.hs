-- | Finds out what a @capi@ import means, by asking the C compiler.
--
-- # Note [capi without C]
-- GHC compiles a C wrapper for each @capi@ import, but an export has to run with no C compiler. So each import is
-- probed once, while its module is desugared, and becomes a @ccall@ whose symbol is an encoded 'Meaning'. That symbol
-- travels through unfoldings into other modules, and "Exporter.Foreign" expands it wherever it ends up.
module Exporter.CApi (CType (..), Meaning (..), Import (..), probe, encodeMeaning, decodeMeaning) where

import Data.Char (isAlphaNum, isDigit)
import Data.List (intercalate, isPrefixOf, stripPrefix, tails)
import Data.Maybe (listToMaybe)
import Data.Word (Word64, Word8)
import GHC.Driver.Session
import GHC.SysTools.FileCleanup (TempFileLifetime (..), newTempName)
import GHC.Unit.State (getUnitIncludePath)
import System.Exit (ExitCode (..))
import System.Process (readProcessWithExitCode)
import Text.Read (readMaybe)

-- | A scalar type of C. Integers have their width in bits, and pointers count as unsigned.
data CType = Signed Int | Unsigned Int | CFloat | CDouble
  deriving (Read, Show)

-- | What a name in a C header stands for.
data Meaning
  = -- | A symbol, its fixed parameters, and its result if that is wanted.
    Function String [CType] (Maybe CType)
  | IntegerConstant Integer
  | -- | The bits of a double.
    FloatingConstant Word64
  | StringConstant [Word8]
  | ScalarVariable String CType
  | ArrayVariable String
  | -- | Something that only C code could compute.
    Inexpressible String
  deriving (Read, Show)

-- | A @capi@ import.
data Import = Import
  { header :: Maybe String,
    cName :: String,
    -- | The C types that suit its arguments, or nothing for a @value@ import.
    arguments :: Maybe [CType],
    hasResult :: Bool
  }

-- | A symbol that no C function has.
encodeMeaning :: Meaning -> String
encodeMeaning meaning = "capi " ++ show meaning

-- | The inverse of 'encodeMeaning'.
decodeMeaning :: String -> Maybe Meaning
decodeMeaning symbol = readMaybe =<< stripPrefix "capi " symbol

-- | Compiles and runs a C program that describes the import. A failure is the C compiler's complaint.
probe :: DynFlags -> Import -> IO (Either String Meaning)
probe flags imported = do
  [source, program, prototypes] <- mapM (newTempName flags TFL_CurrentModule) ["c", "probe", "aux"]
  writeFile source (probeSource imported)
  packageIncludes <- getUnitIncludePath flags []
  let includes = map ("-I" ++) (flattenIncludes (includePaths flags) ++ packageIncludes)
      options = ["-O1", "-w", "-aux-info", prototypes, "-o", program, source] ++ includes ++ getOpts flags opt_c
  run (pgm_c flags) options $ \_ -> run program [] $ \output -> do
    declared <- lines <$> readFile prototypes
    pure (Right $! interpret imported declared (lines output))
  where
    run command options continue = do
      (status, output, complaint) <- readProcessWithExitCode command options ""
      if status == ExitSuccess then continue output else pure (Left complaint)

-- | The program prints the name's expansion, then the type of the call or value, then the value if it is constant.
probeSource :: Import -> String
probeSource imported =
  unlines $
    ["#include \"" ++ file ++ "\"" | Just file <- [header imported]]
      ++ [ "#define QUOTE_(...) #__VA_ARGS__",
           "#define QUOTE(...) QUOTE_(__VA_ARGS__)",
           "#define CHOOSE __builtin_choose_expr",
           "#define FLOATING(e) (__builtin_classify_type(e) == 8)",
           "#define TYPE(e) __builtin_printf(_Generic((e), float: \"CFloat\\n\", double: \"CDouble\\n\", \\",
           "  long double: \"\\n\", char: (char) -1 < 0 ? \"Signed 8\\n\" : \"Unsigned 8\\n\", \\",
           "  signed char: SIGNED, short: SIGNED, int: SIGNED, long: SIGNED, long long: SIGNED, \\",
           "  default: \"Unsigned %d\\n\"), 8 * (int) sizeof(e))",
           "#define SIGNED \"Signed %d\\n\"",
           "int main(void) {",
           "  __builtin_puts(QUOTE(" ++ name ++ "));"
         ]
      ++ maybe value call (arguments imported)
      ++ ["  return 0;", "}"]
  where
    name = cName imported
    call types = ["  TYPE(" ++ name ++ "(" ++ intercalate ", " (map zero types) ++ "));" | hasResult imported]
    zero CFloat = "0.0f"
    zero CDouble = "0.0"
    zero _ = "0"
    value =
      [ "#define VALUE (" ++ name ++ ")",
        "#define ARRAY (__builtin_classify_type(VALUE) == 5 \\",
        "  && !__builtin_types_compatible_p(__typeof__(VALUE), __typeof__(((void) 0, VALUE))))",
        "  if (ARRAY) __builtin_puts(\"array\"); else TYPE(VALUE);",
        "  if (!__builtin_constant_p(VALUE)) return 0;",
        "  union { double real; unsigned long long bits; } number = { CHOOSE(FLOATING(VALUE), VALUE, 0) };",
        "  long long whole = (long long) CHOOSE(FLOATING(VALUE), 0, VALUE);",
        "  if (FLOATING(VALUE)) __builtin_printf(\"FloatingConstant %llu\\n\", number.bits);",
        "  else if (ARRAY) {",
        "    const unsigned char *bytes = (const unsigned char *) whole;",
        "    __builtin_printf(\"StringConstant [\");",
        "    for (unsigned long i = 0; i + 1 < sizeof VALUE; i++) __builtin_printf(i ? \",%d\" : \"%d\", bytes[i]);",
        "    __builtin_puts(\"]\");",
        "  } else __builtin_printf(VALUE > 0 ? \"IntegerConstant %llu\\n\" : \"IntegerConstant (%lld)\\n\", whole);"
      ]

interpret :: Import -> [String] -> [String] -> Meaning
interpret imported prototypes output = case (arguments imported, output) of
  (Nothing, [_, _, constant]) | Just meaning <- readMaybe constant -> meaning
  (Nothing, [symbol, "array"]) | identifier symbol -> ArrayVariable symbol
  (Nothing, [symbol, held]) | identifier symbol, Just scalar <- readMaybe held -> ScalarVariable symbol scalar
  (Just types, symbol : result)
    | identifier symbol,
      Just returned <- mapM readMaybe result,
      Just params <- maybe (Just types) (mapM parameterType) (parameters symbol prototypes) ->
      Function symbol params (listToMaybe returned)
  _ -> Inexpressible (cName imported)
  where
    identifier text = all (\c -> isAlphaNum c || c == '_') text && not (all isDigit (take 1 text))

-- | The fixed parameters of a function, from the prototypes that @-aux-info@ lists.
parameters :: String -> [String] -> Maybe [String]
parameters symbol prototypes =
  listToMaybe
    [ filter (`notElem` ["void", " ..."]) (split (0 :: Int) "" (drop (length opening) rest))
      | before : rest <- concatMap tails prototypes,
        before `elem` " *",
        opening `isPrefixOf` rest
    ]
  where
    opening = symbol ++ " ("
    split _ _ [] = []
    split 0 seen (')' : _) = [reverse seen]
    split 0 seen (',' : rest) = reverse seen : split 0 "" rest
    split depth seen (c : rest) = split (depth + fromEnum (c == '(') - fromEnum (c == ')')) (c : seen) rest

-- | Only floating point matters in a parameter: an integer of any width is passed in a whole register.
parameterType :: String -> Maybe CType
parameterType text
  | '*' `elem` text = Just (Unsigned 64)
  | has "long" && has "double" = Nothing
  | has "double" || has "double_t" = Just CDouble
  | has "float" || has "float_t" = Just CFloat
  | otherwise = Just (Signed 64)
  where
    has = (`elem` words text)
