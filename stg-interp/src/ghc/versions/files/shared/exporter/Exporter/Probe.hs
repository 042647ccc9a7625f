-- | Finds out what a @capi@ import means, by compiling and running C. See Note [capi without C].
--
-- C cannot name the type of a parameter, so the probe watches a call. It calls a recorder through a pointer of the
-- function's type, with a distinct sample for each argument. Where a sample arrives, and in what form, shows how the
-- compiler converted it.
module Exporter.Probe (Import (..), probe) where

import Control.Monad (guard)
import Control.Monad.Trans.Maybe (MaybeT (..), exceptToMaybeT)
import Data.Char (isAlphaNum)
import Data.Foldable (asum)
import Data.List (intercalate, isPrefixOf)
import Data.Maybe (listToMaybe)
import Exporter.CApi
import Exporter.CCompiler
import Exporter.Compat (HscEnv)
import GHC.Float (castDoubleToWord64, castFloatToWord32)
import System.IO (readFile')
import Text.Read (readMaybe)

-- | A @capi@ import.
data Import = Import
  { -- | The @#include@ lines that precede its stub.
    includes :: String,
    cName :: String,
    -- | The C types that suit its arguments, or nothing for a @value@ import.
    arguments :: Maybe [CType],
    hasResult :: Bool
  }

-- | Nothing, if only C can say what the import does.
probe :: HscEnv -> Import -> IO (Maybe Meaning)
probe env imported = runMaybeT $ do
  program <- build [] (maybe (valueProbe name) (callProbe imported) (arguments imported))
  output <- lines <$> exceptToMaybeT (run program [])
  case (arguments imported, output) of
    (Nothing, [_, constant]) -> parse constant
    (Nothing, ["array"]) -> ArrayVariable <$> symbol
    (Nothing, [held]) -> flip ScalarVariable <$> parse held <*> symbol
    (Just types, renamed : called : rest) | stack : reals : integers : returned <- reverse rest -> do
      guard (called == renamed ++ "(" ++ placeholders types ++ ")")
      recorded <- Recorded <$> numbers integers <*> numbers reals <*> numbers stack
      params <- MaybeT (pure (parameters (zip [0 ..] types) recorded))
      returns <- listToMaybe <$> mapM parse returned
      (\found -> Function found params returns) <$> symbol
    _ -> MaybeT (pure Nothing)
  where
    name = cName imported
    build options body =
      exceptToMaybeT (compile env ("-O2" : options) [unlines (includes imported : macros ++ body)])
    parse :: Read a => String -> MaybeT IO a
    parse = MaybeT . pure . readMaybe
    numbers = mapM parse . words
    symbol = MaybeT . fmap symbolIn . readFile' =<< build ["-S"] (symbolProbe imported)

macros :: [String]
macros =
  [ "#define SPINELESS_LINE(text) __builtin_printf(\"%s\\n\", text)",
    "#define SPINELESS_TEXT(...) #__VA_ARGS__",
    "#define SPINELESS_EXPANSION(...) SPINELESS_LINE(SPINELESS_TEXT(__VA_ARGS__))",
    "#define SPINELESS_POINTER(e) (__builtin_classify_type(e) == 5)",
    "#define SPINELESS_REAL(e) (__builtin_classify_type(e) == 8)",
    "#define SPINELESS_SIGNED \"Signed %d\\n\"",
    "#define SPINELESS_TYPE(e) __builtin_printf(_Generic((e), float: \"CFloat\\n\", double: \"CDouble\\n\", \\",
    "  char: (char) -1 < 0 ? SPINELESS_SIGNED : \"Unsigned 8\\n\", signed char: SPINELESS_SIGNED, \\",
    "  short: SPINELESS_SIGNED, int: SPINELESS_SIGNED, long: SPINELESS_SIGNED, long long: SPINELESS_SIGNED, \\",
    "  default: __builtin_classify_type(e) <= 5 && sizeof(e) <= 8 ? \"Unsigned %d\\n\" : \"other\\n\"), \\",
    "  8 * (int) sizeof(e))"
  ]

-- | Prints the type of a value, and then the value if it is a constant. An address is none, though the compiler may
-- know it: it would be another in the program.
valueProbe :: String -> [String]
valueProbe name =
  [ "#define SPINELESS_VALUE (" ++ name ++ ")",
    "int main(void) {",
    "  enum { is_array = SPINELESS_POINTER(SPINELESS_VALUE)",
    "    && !__builtin_types_compatible_p(__typeof__(SPINELESS_VALUE), __typeof__(((void) 0, SPINELESS_VALUE))) };",
    "  if (is_array) SPINELESS_LINE(\"array\"); else SPINELESS_TYPE(SPINELESS_VALUE);",
    -- Asked any later, the optimiser would count a variable that the probe never changes.
    "  enum { is_constant = __builtin_constant_p(SPINELESS_VALUE) };",
    "  if (!is_constant) return 0;",
    "  union { double real_; unsigned long long bits_; } number_ =",
    "    { __builtin_choose_expr(SPINELESS_REAL(SPINELESS_VALUE), SPINELESS_VALUE, 0) };",
    "  long long whole_ = (long long) __builtin_choose_expr(SPINELESS_REAL(SPINELESS_VALUE), 0, SPINELESS_VALUE);",
    "  if (SPINELESS_REAL(SPINELESS_VALUE)) __builtin_printf(\"FloatingConstant %llu\\n\", number_.bits_);",
    "  else if (is_array) {",
    "    __builtin_printf(\"StringConstant [\");",
    "    for (unsigned long at_ = 0; at_ + 1 < sizeof SPINELESS_VALUE; at_++)",
    "      __builtin_printf(at_ ? \",%d\" : \"%d\", ((const unsigned char *) whole_)[at_]);",
    "    SPINELESS_LINE(\"]\");",
    "  } else if (!SPINELESS_POINTER(SPINELESS_VALUE) || whole_ < 4096)",
    "    __builtin_printf(SPINELESS_VALUE > 0 ? \"IntegerConstant %llu\\n\" : \"IntegerConstant (%lld)\\n\", whole_);",
    "  return 0;",
    "}"
  ]

-- | Prints the expansions of the name and of a call, the type of the result if it is wanted, and what the recorder got.
callProbe :: Import -> [CType] -> [String]
callProbe imported types =
  [ "#ifdef __x86_64__",
    "#define SPINELESS_MORE(...)",
    "#else",
    "#define SPINELESS_MORE(...) __VA_ARGS__",
    "#endif",
    "static void spineless_record(" ++ declare "unsigned long" integers,
    "  SPINELESS_MORE(" ++ declare "unsigned long" more ++ ")",
    declare "double" reals ++ declare "unsigned long" stack ++ "int last_) {",
    concatMap printed integers ++ "SPINELESS_MORE(" ++ concatMap printed more ++ ") SPINELESS_LINE(\"\");",
    concatMap (\real -> printed ("((union { double real_; unsigned long bits_; }) { " ++ real ++ " }).bits_")) reals,
    "  SPINELESS_LINE(\"\");" ++ concatMap printed stack ++ "SPINELESS_LINE(\"\");",
    "  exit(0);",
    "}",
    "int main(void) {",
    declaration imported,
    "  SPINELESS_EXPANSION(" ++ name ++ "); SPINELESS_EXPANSION(" ++ name ++ "(" ++ placeholders types ++ "));",
    concat ["SPINELESS_TYPE(" ++ sampleCall name types ++ ");" | hasResult imported],
    "  __typeof__(&" ++ name ++ ") volatile call_ = (void *) spineless_record;",
    -- Using the result keeps a call of a function that is declared to have no effect.
    concat ["volatile __auto_type result_ = " | hasResult imported] ++ sampleCall "call_" types ++ ";",
    "  return 1;",
    "}"
  ]
  where
    name = cName imported
    named letter = map (\n -> letter : show (n :: Int) ++ "_")
    -- x86-64 passes six integers in registers, and other 64-bit processors two more.
    (integers, more) = splitAt 6 (named 'i' [1 .. 8])
    (reals, stack) = (named 'd' [1 .. 8], named 's' [1 .. length types])
    declare kind = concatMap (\param -> kind ++ " " ++ param ++ ", ")
    printed value = "__builtin_printf(\"%lu \", " ++ value ++ "); "

-- | Has the assembly language say what symbol the name stands for, which an @asm@ label may have changed.
symbolProbe :: Import -> [String]
symbolProbe imported =
  [ "void spineless_probe(void) {",
    declaration imported,
    "  static const void *const address_ __asm__(\"spineless_address\") __attribute__((used)) =",
    "    &" ++ cName imported ++ ";",
    "}"
  ]

-- | The symbol, unless the header defines it and so no library does.
symbolIn :: String -> Maybe String
symbolIn assembly = case dropWhile (not . defines "spineless_address") (lines assembly) of
  _ : datum : _
    | [_, symbol] <- words datum, all isPlain symbol, not (any (defines symbol) (lines assembly)) -> Just symbol
  _ -> Nothing
  where
    isPlain c = isAlphaNum c || c == '_'
    defines symbol line = case words line of
      [directive, operands] | directive `elem` [".comm", ".lcomm"] -> (symbol ++ ",") `isPrefixOf` operands
      _ -> (symbol ++ ":") `isPrefixOf` line

-- | A call declares a function that no header does.
declaration :: Import -> String
declaration imported =
  concat ["(void) sizeof(" ++ sampleCall (cName imported) types ++ ", 0);" | Just types <- [arguments imported]]

placeholders :: [CType] -> String
placeholders types = intercalate "," ["spineless_" ++ show n | n <- [1 .. length types]]

sampleCall :: String -> [CType] -> String
sampleCall function types = function ++ "(" ++ intercalate ", " (zipWith literal [0 ..] types) ++ ")"
  where
    literal place kind = case kind of
      CFloat -> show (fromRational (sample place kind) :: Double) ++ "f"
      CDouble -> show (fromRational (sample place kind) :: Double)
      _ -> concat ["(void *) " | kind == CPointer] ++ show (truncate (sample place kind) :: Integer) ++ "L"

-- | A number that is another in each type it can be converted to, and for each place among the arguments.
sample :: Integer -> CType -> Rational
sample place kind
  | kind `elem` [CFloat, CDouble] = fromInteger place + 2.5
  | otherwise = fromInteger ((place + 1) * 2 ^ (48 :: Int) + 0xc0c0c080 + place `mod` 128)

-- | The words in the integer registers, in the floating-point registers, and on the stack.
data Recorded = Recorded [Integer] [Integer] [Integer]

-- | Finds each sample in the next place that could hold it. An integer of 32 bits or more needs no conversion.
parameters :: [(Integer, CType)] -> Recorded -> Maybe [CType]
parameters [] _ = Just []
parameters ((place, kind) : rest) (Recorded integers reals stack) =
  asum
    [ next reals asReal (Recorded integers),
      next integers asInteger (`Recorded` reals)
    ]
  where
    next registers forms rebuild = case (registers, stack) of
      (word : others, _) -> found forms word (rebuild others stack)
      (_, word : others) -> found forms word (rebuild [] others)
      _ -> Nothing
    found forms word remaining = do
      param <- listToMaybe [form | (form, bits, value) <- forms, (word - value) `mod` 2 ^ (bits :: Int) == 0]
      (param :) <$> parameters rest remaining
    number = sample place kind
    whole = truncate number
    asReal =
      [ (CDouble, 64, toInteger (castDoubleToWord64 (fromRational number))),
        (CFloat, 32, toInteger (castFloatToWord32 (fromRational number)))
      ]
    asInteger = [(Signed 64, 32, whole)] ++ concatMap narrow [16, 8] ++ [(CBool, 8, 1)]
    narrow bits = [(Unsigned bits, 32, whole `mod` 2 ^ bits), (Signed bits, 32, whole `mod` 2 ^ bits - 2 ^ bits)]
