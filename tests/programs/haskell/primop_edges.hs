-- Every numeric primop gives GHC's results on edge values, wherever GHC defines one.
-- A line holds the primop, the number of cases, their checksum and three results.
-- With any argument, every case is printed, to find the one that differs.
{-# LANGUAGE AllowAmbiguousTypes, CPP, MagicHash, ScopedTypeVariables, TypeApplications, UnboxedTuples #-}
{- HLINT ignore "Use camelCase" -}
import Control.Monad (forM_)
import Data.Bits (rotateL, xor)
import Data.Int (Int16, Int8)
import Data.List (foldl')
import Foreign.Ptr (minusPtr, nullPtr, plusPtr)
import GHC.Exts
import GHC.Float (castDoubleToWord64, castFloatToWord32, castWord32ToFloat, castWord64ToDouble)
import Numeric (showEFloat, showHex)
import System.Environment (getArgs)

main :: IO ()
main = sequence_ [integers, bits, narrowIntegers, divisions, floats, transcendentals]

class Edges a where
  edges :: [a]

instance Edges Int where
  edges = [0, 1, -1, 2, 3, -7, 63, 127, -128, 255, 256, 32767, -32768, 65535, 2 ^ 31 - 1, -(2 ^ 31), 2 ^ 32]
    ++ [2 ^ 53 + 1, 0x0123456789abcdef, -0x0f0f33335555aaaa, 2 ^ 62 + 2 ^ 38 + 1, minBound + 1025, minBound, maxBound]
  {-# NOINLINE edges #-}

instance Edges Double where
  edges = [0, -0, 1, -1, 0.1, 0.5, -0.75, 1.5, -2.5, pi, 1e-9, 700, 16777217, 2 ^ 53, 2 ^ 63 - 1024, 1e22, 1e-40]
    ++ [5e-324, -2.2250738585072009e-308, 1.7976931348623157e308, 1 / 0, -1 / 0, castWord64ToDouble 0x7ff8000000000000]
  {-# NOINLINE edges #-}

instance Edges Float where
  edges = [0, -0, 1, -1, 0.1, 0.5, -0.75, 1.5, -2.5, pi, 1e-9, 88, 16777216, 2 ^ 62, 1e22]
    ++ [1e-45, -1.1754942e-38, 3.4028235e38, 1 / 0, -1 / 0, castWord32ToFloat 0x7fc00000]
  {-# NOINLINE edges #-}

instance Edges Char where
  edges = "\0aZ\127\255\955\55296\65535\1114111"
  {-# NOINLINE edges #-}

instance Edges Word where
  edges = map fromIntegral (edges @Int)

instance Edges (Ptr a) where
  edges = map (plusPtr nullPtr) edges

-- | What fits in a word. Any NaN counts as the same one.
class Scalar a where
  word :: a -> Word

instance Scalar Word where word = id
instance Scalar Int where word = fromIntegral
instance Scalar Char where word = word . fromEnum
instance Scalar (Ptr a) where word = word . (`minusPtr` nullPtr)
instance Scalar Double where word x = if isNaN x then 0x7ff8000000000000 else fromIntegral (castDoubleToWord64 x)
instance Scalar Float where word x = if isNaN x then 0x7fc00000 else fromIntegral (castFloatToWord32 x)

-- | The arguments and results of a function, for all combinations of edge values.
class Cases f where
  cases :: f -> [([Word], [Word])]

instance (Edges a, Scalar a, Cases f) => Cases (a -> f) where
  cases f = [(word x : args, results) | x <- edges, (args, results) <- cases (f x)]
  {-# NOINLINE cases #-}

instance Cases f => Cases (Maybe f) where cases = maybe [] cases
instance Cases Word where cases x = [([], [x])]
instance Cases Int where cases = cases . word
instance Cases Char where cases = cases . word
instance Cases (Ptr a) where cases = cases . word
instance Cases Double where cases = cases . word
instance Cases Float where cases = cases . word
instance (Scalar a, Scalar b) => Cases (a, b) where cases (a, b) = [([], [word a, word b])]
instance (Scalar a, Scalar b, Scalar c) => Cases (a, b, c) where cases (a, b, c) = [([], [word a, word b, word c])]
instance (Scalar a, Scalar b, Scalar c, Scalar d) => Cases (a, b, c, d) where
  cases (a, b, c, d) = [([], [word a, word b, word c, word d])]

given :: Bool -> a -> Maybe a
given defined result = if defined then Just result else Nothing

-- | Whether signed division at the width of @n@ does not trap.
divisible :: forall n. (Integral n, Bounded n) => Int -> Int -> Bool
divisible a b = divisor /= 0 && (fromIntegral a, divisor) /= (minBound :: n, -1)
  where divisor = fromIntegral b :: n

primop :: Cases f => String -> f -> IO ()
primop name f = report name (cases f) (showHex checksum "" : map hex (samples results))
  where
    results = map snd (cases f)
    checksum = foldl' (\total w -> (rotateL total 23 `xor` w) * 0x9e3779b97f4a7c15 + 1) 0 (concat results)
{-# NOINLINE primop #-}

-- | The last bits of a transcendental depend on the C library, so the primop is compared with that.
libm :: Cases f => String -> f -> f -> IO ()
libm name reference f =
  report name (cases f) (show (cases f == cases reference) : map (rounded . snd) (samples (cases f)))
  where
    rounded = concatMap $ \w -> case reverse name of
      '#' : 't' : _ -> showEFloat (Just 3) (castWord32ToFloat (fromIntegral w)) ""
      _ -> showEFloat (Just 3) (castWord64ToDouble (fromIntegral w)) ""
{-# NOINLINE libm #-}

report :: String -> [([Word], [Word])] -> [String] -> IO ()
report name table summary = do
  options <- getArgs
  if null options
    then putStrLn (unwords (name : show (length table) : summary))
    else forM_ table $ \(args, results) -> putStrLn (unwords [name, hex args, hex results])

samples :: [a] -> [a]
samples xs = [xs !! (length xs * k `div` 11) | k <- [3, 4, 9]]

hex :: [Word] -> String
hex = drop 1 . concatMap (\w -> ',' : showHex w "")

integers :: IO ()
integers = do
  primop "*#" $ \(I# a) (I# b) -> I# (a *# b)
  primop "+#" $ \(I# a) (I# b) -> I# (a +# b)
  primop "-#" $ \(I# a) (I# b) -> I# (a -# b)
  primop "/=#" $ \(I# a) (I# b) -> I# (a /=# b)
  primop "<#" $ \(I# a) (I# b) -> I# (a <# b)
  primop "<=#" $ \(I# a) (I# b) -> I# (a <=# b)
  primop "==#" $ \(I# a) (I# b) -> I# (a ==# b)
  primop ">#" $ \(I# a) (I# b) -> I# (a ># b)
  primop ">=#" $ \(I# a) (I# b) -> I# (a >=# b)
  primop "addIntC#" $ \(I# a) (I# b) -> case addIntC# a b of (# y, z #) -> (I# y, I# z)
  primop "addWordC#" $ \(W# a) (W# b) -> case addWordC# a b of (# y, z #) -> (W# y, I# z)
  primop "addr2Int#" $ \(Ptr a) -> I# (addr2Int# a)
  primop "chr#" $ \(I# a) -> C# (chr# a)
  primop "eqAddr#" $ \(Ptr a) (Ptr b) -> I# (eqAddr# a b)
  primop "eqChar#" $ \(C# a) (C# b) -> I# (eqChar# a b)
  primop "eqWord#" $ \(W# a) (W# b) -> I# (eqWord# a b)
  primop "geAddr#" $ \(Ptr a) (Ptr b) -> I# (geAddr# a b)
  primop "geChar#" $ \(C# a) (C# b) -> I# (geChar# a b)
  primop "geWord#" $ \(W# a) (W# b) -> I# (geWord# a b)
  primop "gtAddr#" $ \(Ptr a) (Ptr b) -> I# (gtAddr# a b)
  primop "gtChar#" $ \(C# a) (C# b) -> I# (gtChar# a b)
  primop "gtWord#" $ \(W# a) (W# b) -> I# (gtWord# a b)
  primop "int2Addr#" $ \(I# a) -> Ptr (int2Addr# a)
  primop "int2Word#" $ \(I# a) -> W# (int2Word# a)
  primop "leAddr#" $ \(Ptr a) (Ptr b) -> I# (leAddr# a b)
  primop "leChar#" $ \(C# a) (C# b) -> I# (leChar# a b)
  primop "leWord#" $ \(W# a) (W# b) -> I# (leWord# a b)
  primop "ltAddr#" $ \(Ptr a) (Ptr b) -> I# (ltAddr# a b)
  primop "ltChar#" $ \(C# a) (C# b) -> I# (ltChar# a b)
  primop "ltWord#" $ \(W# a) (W# b) -> I# (ltWord# a b)
  primop "minusAddr#" $ \(Ptr a) (Ptr b) -> I# (minusAddr# a b)
  primop "minusWord#" $ \(W# a) (W# b) -> W# (minusWord# a b)
  primop "mulIntMayOflo#" $ \(I# a) (I# b) -> I# (mulIntMayOflo# a b /=# 0#)
  primop "narrow16Int#" $ \(I# a) -> I# (narrow16Int# a)
  primop "narrow16Word#" $ \(W# a) -> W# (narrow16Word# a)
  primop "narrow32Int#" $ \(I# a) -> I# (narrow32Int# a)
  primop "narrow32Word#" $ \(W# a) -> W# (narrow32Word# a)
  primop "narrow8Int#" $ \(I# a) -> I# (narrow8Int# a)
  primop "narrow8Word#" $ \(W# a) -> W# (narrow8Word# a)
  primop "neAddr#" $ \(Ptr a) (Ptr b) -> I# (neAddr# a b)
  primop "neChar#" $ \(C# a) (C# b) -> I# (neChar# a b)
  primop "neWord#" $ \(W# a) (W# b) -> I# (neWord# a b)
  primop "negateInt#" $ \(I# a) -> I# (negateInt# a)
  primop "ord#" $ \(C# a) -> I# (ord# a)
  primop "plusAddr#" $ \(Ptr a) (I# b) -> Ptr (plusAddr# a b)
  primop "plusWord#" $ \(W# a) (W# b) -> W# (plusWord# a b)
  primop "plusWord2#" $ \(W# a) (W# b) -> case plusWord2# a b of (# y, z #) -> (W# y, W# z)
  primop "subIntC#" $ \(I# a) (I# b) -> case subIntC# a b of (# y, z #) -> (I# y, I# z)
  primop "subWordC#" $ \(W# a) (W# b) -> case subWordC# a b of (# y, z #) -> (W# y, I# z)
  primop "timesInt2#" $ \(I# a) (I# b) -> case timesInt2# a b of (# x, y, z #) -> (I# x, I# y, I# z)
  primop "timesWord#" $ \(W# a) (W# b) -> W# (timesWord# a b)
  primop "timesWord2#" $ \(W# a) (W# b) -> case timesWord2# a b of (# y, z #) -> (W# y, W# z)
  primop "word2Int#" $ \(W# a) -> I# (word2Int# a)

bits :: IO ()
bits = do
  primop "and#" $ \(W# a) (W# b) -> W# (and# a b)
  primop "andI#" $ \(I# a) (I# b) -> I# (andI# a b)
  primop "bitReverse#" $ \(W# a) -> W# (bitReverse# a)
  primop "bitReverse16#" $ \(W# a) -> W# (narrow16Word# (bitReverse16# a))
  primop "bitReverse32#" $ \(W# a) -> W# (narrow32Word# (bitReverse32# a))
  primop "bitReverse64#" $ \(W# a) -> W# (word64ToWord# (bitReverse64# (wordToWord64# a)))
  primop "bitReverse8#" $ \(W# a) -> W# (narrow8Word# (bitReverse8# a))
  primop "byteSwap#" $ \(W# a) -> W# (byteSwap# a)
  primop "byteSwap16#" $ \(W# a) -> W# (narrow16Word# (byteSwap16# a))
  primop "byteSwap32#" $ \(W# a) -> W# (narrow32Word# (byteSwap32# a))
  primop "byteSwap64#" $ \(W# a) -> W# (word64ToWord# (byteSwap64# (wordToWord64# a)))
  primop "clz#" $ \(W# a) -> W# (clz# a)
  primop "clz16#" $ \(W# a) -> W# (clz16# a)
  primop "clz32#" $ \(W# a) -> W# (clz32# a)
  primop "clz64#" $ \(W# a) -> W# (clz64# (wordToWord64# a))
  primop "clz8#" $ \(W# a) -> W# (clz8# a)
  primop "ctz#" $ \(W# a) -> W# (ctz# a)
  primop "ctz16#" $ \(W# a) -> W# (ctz16# a)
  primop "ctz32#" $ \(W# a) -> W# (ctz32# a)
  primop "ctz64#" $ \(W# a) -> W# (ctz64# (wordToWord64# a))
  primop "ctz8#" $ \(W# a) -> W# (ctz8# a)
  primop "not#" $ \(W# a) -> W# (not# a)
  primop "notI#" $ \(I# a) -> I# (notI# a)
  primop "or#" $ \(W# a) (W# b) -> W# (or# a b)
  primop "orI#" $ \(I# a) (I# b) -> I# (orI# a b)
  primop "pdep#" $ \(W# a) (W# b) -> W# (pdep# a b)
  primop "pdep16#" $ \(W# a) (W# b) -> W# (pdep16# a b)
  primop "pdep32#" $ \(W# a) (W# b) -> W# (pdep32# a b)
  primop "pdep64#" $ \(W# a) (W# b) -> W# (word64ToWord# (pdep64# (wordToWord64# a) (wordToWord64# b)))
  primop "pdep8#" $ \(W# a) (W# b) -> W# (pdep8# a b)
  primop "pext#" $ \(W# a) (W# b) -> W# (pext# a b)
  primop "pext16#" $ \(W# a) (W# b) -> W# (pext16# a b)
  primop "pext32#" $ \(W# a) (W# b) -> W# (pext32# a b)
  primop "pext64#" $ \(W# a) (W# b) -> W# (word64ToWord# (pext64# (wordToWord64# a) (wordToWord64# b)))
  primop "pext8#" $ \(W# a) (W# b) -> W# (pext8# a b)
  primop "popCnt#" $ \(W# a) -> W# (popCnt# a)
  primop "popCnt16#" $ \(W# a) -> W# (popCnt16# a)
  primop "popCnt32#" $ \(W# a) -> W# (popCnt32# a)
  primop "popCnt64#" $ \(W# a) -> W# (popCnt64# (wordToWord64# a))
  primop "popCnt8#" $ \(W# a) -> W# (popCnt8# a)
  primop "uncheckedIShiftL#" $ \(I# a) (I# b) -> given (I# b >= 0 && I# b < 64) $ I# (uncheckedIShiftL# a b)
  primop "uncheckedIShiftRA#" $ \(I# a) (I# b) -> given (I# b >= 0 && I# b < 64) $ I# (uncheckedIShiftRA# a b)
  primop "uncheckedIShiftRL#" $ \(I# a) (I# b) -> given (I# b >= 0 && I# b < 64) $ I# (uncheckedIShiftRL# a b)
  primop "uncheckedShiftL#" $ \(W# a) (I# b) -> given (I# b >= 0 && I# b < 64) $ W# (uncheckedShiftL# a b)
  primop "uncheckedShiftRL#" $ \(W# a) (I# b) -> given (I# b >= 0 && I# b < 64) $ W# (uncheckedShiftRL# a b)
  primop "xor#" $ \(W# a) (W# b) -> W# (xor# a b)
  primop "xorI#" $ \(I# a) (I# b) -> I# (xorI# a b)

narrowIntegers :: IO ()
narrowIntegers = do
  primop "eqInt16#" $ \(I# a) (I# b) -> I# (eqInt16# (intToInt16# a) (intToInt16# b))
  primop "eqInt8#" $ \(I# a) (I# b) -> I# (eqInt8# (intToInt8# a) (intToInt8# b))
  primop "eqWord16#" $ \(W# a) (W# b) -> I# (eqWord16# (wordToWord16# a) (wordToWord16# b))
  primop "eqWord8#" $ \(W# a) (W# b) -> I# (eqWord8# (wordToWord8# a) (wordToWord8# b))
  primop "extendInt16#" $ \(I# a) -> I# (int16ToInt# (intToInt16# a))
  primop "extendInt8#" $ \(I# a) -> I# (int8ToInt# (intToInt8# a))
  primop "extendWord16#" $ \(W# a) -> W# (word16ToWord# (wordToWord16# a))
  primop "extendWord8#" $ \(W# a) -> W# (word8ToWord# (wordToWord8# a))
  primop "geInt16#" $ \(I# a) (I# b) -> I# (geInt16# (intToInt16# a) (intToInt16# b))
  primop "geInt8#" $ \(I# a) (I# b) -> I# (geInt8# (intToInt8# a) (intToInt8# b))
  primop "geWord16#" $ \(W# a) (W# b) -> I# (geWord16# (wordToWord16# a) (wordToWord16# b))
  primop "geWord8#" $ \(W# a) (W# b) -> I# (geWord8# (wordToWord8# a) (wordToWord8# b))
  primop "gtInt16#" $ \(I# a) (I# b) -> I# (gtInt16# (intToInt16# a) (intToInt16# b))
  primop "gtInt8#" $ \(I# a) (I# b) -> I# (gtInt8# (intToInt8# a) (intToInt8# b))
  primop "gtWord16#" $ \(W# a) (W# b) -> I# (gtWord16# (wordToWord16# a) (wordToWord16# b))
  primop "gtWord8#" $ \(W# a) (W# b) -> I# (gtWord8# (wordToWord8# a) (wordToWord8# b))
  primop "leInt16#" $ \(I# a) (I# b) -> I# (leInt16# (intToInt16# a) (intToInt16# b))
  primop "leInt8#" $ \(I# a) (I# b) -> I# (leInt8# (intToInt8# a) (intToInt8# b))
  primop "leWord16#" $ \(W# a) (W# b) -> I# (leWord16# (wordToWord16# a) (wordToWord16# b))
  primop "leWord8#" $ \(W# a) (W# b) -> I# (leWord8# (wordToWord8# a) (wordToWord8# b))
  primop "ltInt16#" $ \(I# a) (I# b) -> I# (ltInt16# (intToInt16# a) (intToInt16# b))
  primop "ltInt8#" $ \(I# a) (I# b) -> I# (ltInt8# (intToInt8# a) (intToInt8# b))
  primop "ltWord16#" $ \(W# a) (W# b) -> I# (ltWord16# (wordToWord16# a) (wordToWord16# b))
  primop "ltWord8#" $ \(W# a) (W# b) -> I# (ltWord8# (wordToWord8# a) (wordToWord8# b))
  primop "narrowInt16#" $ \(I# a) -> I# (int16ToInt# (intToInt16# a))
  primop "narrowInt8#" $ \(I# a) -> I# (int8ToInt# (intToInt8# a))
  primop "narrowWord16#" $ \(W# a) -> W# (word16ToWord# (wordToWord16# a))
  primop "narrowWord8#" $ \(W# a) -> W# (word8ToWord# (wordToWord8# a))
  primop "neInt16#" $ \(I# a) (I# b) -> I# (neInt16# (intToInt16# a) (intToInt16# b))
  primop "neInt8#" $ \(I# a) (I# b) -> I# (neInt8# (intToInt8# a) (intToInt8# b))
  primop "neWord16#" $ \(W# a) (W# b) -> I# (neWord16# (wordToWord16# a) (wordToWord16# b))
  primop "neWord8#" $ \(W# a) (W# b) -> I# (neWord8# (wordToWord8# a) (wordToWord8# b))
  primop "negateInt16#" $ \(I# a) -> I# (int16ToInt# (negateInt16# (intToInt16# a)))
  primop "negateInt8#" $ \(I# a) -> I# (int8ToInt# (negateInt8# (intToInt8# a)))
  primop "notWord16#" $ \(W# a) -> W# (word16ToWord# (notWord16# (wordToWord16# a)))
  primop "notWord8#" $ \(W# a) -> W# (word8ToWord# (notWord8# (wordToWord8# a)))
  primop "plusInt16#" $ \(I# a) (I# b) -> I# (int16ToInt# (plusInt16# (intToInt16# a) (intToInt16# b)))
  primop "plusInt8#" $ \(I# a) (I# b) -> I# (int8ToInt# (plusInt8# (intToInt8# a) (intToInt8# b)))
  primop "plusWord16#" $ \(W# a) (W# b) -> W# (word16ToWord# (plusWord16# (wordToWord16# a) (wordToWord16# b)))
  primop "plusWord8#" $ \(W# a) (W# b) -> W# (word8ToWord# (plusWord8# (wordToWord8# a) (wordToWord8# b)))
  primop "subInt16#" $ \(I# a) (I# b) -> I# (int16ToInt# (subInt16# (intToInt16# a) (intToInt16# b)))
  primop "subInt8#" $ \(I# a) (I# b) -> I# (int8ToInt# (subInt8# (intToInt8# a) (intToInt8# b)))
  primop "subWord16#" $ \(W# a) (W# b) -> W# (word16ToWord# (subWord16# (wordToWord16# a) (wordToWord16# b)))
  primop "subWord8#" $ \(W# a) (W# b) -> W# (word8ToWord# (subWord8# (wordToWord8# a) (wordToWord8# b)))
  primop "timesInt16#" $ \(I# a) (I# b) -> I# (int16ToInt# (timesInt16# (intToInt16# a) (intToInt16# b)))
  primop "timesInt8#" $ \(I# a) (I# b) -> I# (int8ToInt# (timesInt8# (intToInt8# a) (intToInt8# b)))
  primop "timesWord16#" $ \(W# a) (W# b) -> W# (word16ToWord# (timesWord16# (wordToWord16# a) (wordToWord16# b)))
  primop "timesWord8#" $ \(W# a) (W# b) -> W# (word8ToWord# (timesWord8# (wordToWord8# a) (wordToWord8# b)))

divisions :: IO ()
divisions = do
  primop "quotInt#" $ \(I# a) (I# b) -> given (divisible @Int (I# a) (I# b)) $ I# (quotInt# a b)
  primop "quotInt16#" $ \(I# a) (I# b) ->
    given (divisible @Int16 (I# a) (I# b)) $ I# (int16ToInt# (quotInt16# (intToInt16# a) (intToInt16# b)))
  primop "quotInt8#" $ \(I# a) (I# b) ->
    given (divisible @Int8 (I# a) (I# b)) $ I# (int8ToInt# (quotInt8# (intToInt8# a) (intToInt8# b)))
  primop "quotRemInt#" $ \(I# a) (I# b) ->
    given (divisible @Int (I# a) (I# b)) $ case quotRemInt# a b of (# y, z #) -> (I# y, I# z)
  primop "quotRemInt16#" $ \(I# a) (I# b) ->
    given (divisible @Int16 (I# a) (I# b)) $ case quotRemInt16# (intToInt16# a) (intToInt16# b) of
      (# y, z #) -> (I# (int16ToInt# y), I# (int16ToInt# z))
  primop "quotRemInt8#" $ \(I# a) (I# b) ->
    given (divisible @Int8 (I# a) (I# b)) $ case quotRemInt8# (intToInt8# a) (intToInt8# b) of
      (# y, z #) -> (I# (int8ToInt# y), I# (int8ToInt# z))
  primop "quotRemWord#" $ \(W# a) (W# b) -> given (W# b /= 0) $ case quotRemWord# a b of (# y, z #) -> (W# y, W# z)
  primop "quotRemWord16#" $ \(W# a) (W# b) ->
    given (W# (narrow16Word# b) /= 0) $ case quotRemWord16# (wordToWord16# a) (wordToWord16# b) of
      (# y, z #) -> (W# (word16ToWord# y), W# (word16ToWord# z))
  primop "quotRemWord2#" $ \(W# a) (W# b) (W# c) ->
    given (W# a < W# c) $ case quotRemWord2# a b c of (# y, z #) -> (W# y, W# z)
  primop "quotRemWord8#" $ \(W# a) (W# b) ->
    given (W# (narrow8Word# b) /= 0) $ case quotRemWord8# (wordToWord8# a) (wordToWord8# b) of
      (# y, z #) -> (W# (word8ToWord# y), W# (word8ToWord# z))
  primop "quotWord#" $ \(W# a) (W# b) -> given (W# b /= 0) $ W# (quotWord# a b)
  primop "quotWord16#" $ \(W# a) (W# b) ->
    given (W# (narrow16Word# b) /= 0) $ W# (word16ToWord# (quotWord16# (wordToWord16# a) (wordToWord16# b)))
  primop "quotWord8#" $ \(W# a) (W# b) ->
    given (W# (narrow8Word# b) /= 0) $ W# (word8ToWord# (quotWord8# (wordToWord8# a) (wordToWord8# b)))
  primop "remAddr#" $ \(Ptr a) (I# b) -> given (I# b /= 0) $ I# (remAddr# a b)
  primop "remInt#" $ \(I# a) (I# b) -> given (divisible @Int (I# a) (I# b)) $ I# (remInt# a b)
  primop "remInt16#" $ \(I# a) (I# b) ->
    given (divisible @Int16 (I# a) (I# b)) $ I# (int16ToInt# (remInt16# (intToInt16# a) (intToInt16# b)))
  primop "remInt8#" $ \(I# a) (I# b) ->
    given (divisible @Int8 (I# a) (I# b)) $ I# (int8ToInt# (remInt8# (intToInt8# a) (intToInt8# b)))
  primop "remWord#" $ \(W# a) (W# b) -> given (W# b /= 0) $ W# (remWord# a b)
  primop "remWord16#" $ \(W# a) (W# b) ->
    given (W# (narrow16Word# b) /= 0) $ W# (word16ToWord# (remWord16# (wordToWord16# a) (wordToWord16# b)))
  primop "remWord8#" $ \(W# a) (W# b) ->
    given (W# (narrow8Word# b) /= 0) $ W# (word8ToWord# (remWord8# (wordToWord8# a) (wordToWord8# b)))

floats :: IO ()
floats = do
  primop "*##" $ \(D# a) (D# b) -> D# (a *## b)
  primop "+##" $ \(D# a) (D# b) -> D# (a +## b)
  primop "-##" $ \(D# a) (D# b) -> D# (a -## b)
  primop "/##" $ \(D# a) (D# b) -> D# (a /## b)
  primop "/=##" $ \(D# a) (D# b) -> I# (a /=## b)
  primop "<##" $ \(D# a) (D# b) -> I# (a <## b)
  primop "<=##" $ \(D# a) (D# b) -> I# (a <=## b)
  primop "==##" $ \(D# a) (D# b) -> I# (a ==## b)
  primop ">##" $ \(D# a) (D# b) -> I# (a >## b)
  primop ">=##" $ \(D# a) (D# b) -> I# (a >=## b)
  primop "decodeDouble_2Int#" $ \(D# a) ->
    given (D# a /= 0) $ case decodeDouble_2Int# a of (# w, x, y, z #) -> (I# w, W# x, W# y, I# z)
  primop "decodeDouble_Int64#" $ \(D# a) -> case decodeDouble_Int64# a of (# y, z #) -> (I# (int64ToInt# y), I# z)
  primop "decodeFloat_Int#" $ \(F# a) -> case decodeFloat_Int# a of (# y, z #) -> (I# y, I# z)
  primop "divideFloat#" $ \(F# a) (F# b) -> F# (divideFloat# a b)
  primop "double2Float#" $ \(D# a) -> F# (double2Float# a)
  primop "double2Int#" $ \(D# a) -> given (abs (D# a) < 2 ^ 63) $ I# (double2Int# a)
  primop "eqFloat#" $ \(F# a) (F# b) -> I# (eqFloat# a b)
  primop "fabsDouble#" $ \(D# a) -> D# (fabsDouble# a)
  primop "fabsFloat#" $ \(F# a) -> F# (fabsFloat# a)
  primop "float2Double#" $ \(F# a) -> D# (float2Double# a)
  primop "float2Int#" $ \(F# a) -> given (abs (F# a) < 2 ^ 63) $ I# (float2Int# a)
  primop "geFloat#" $ \(F# a) (F# b) -> I# (geFloat# a b)
  primop "gtFloat#" $ \(F# a) (F# b) -> I# (gtFloat# a b)
  primop "int2Double#" $ \(I# a) -> D# (int2Double# a)
  primop "int2Float#" $ \(I# a) -> F# (int2Float# a)
  primop "leFloat#" $ \(F# a) (F# b) -> I# (leFloat# a b)
  primop "ltFloat#" $ \(F# a) (F# b) -> I# (ltFloat# a b)
  primop "minusFloat#" $ \(F# a) (F# b) -> F# (minusFloat# a b)
  primop "neFloat#" $ \(F# a) (F# b) -> I# (neFloat# a b)
  primop "negateDouble#" $ \(D# a) -> D# (negateDouble# a)
  primop "negateFloat#" $ \(F# a) -> F# (negateFloat# a)
  primop "plusFloat#" $ \(F# a) (F# b) -> F# (plusFloat# a b)
  primop "sqrtDouble#" $ \(D# a) -> D# (sqrtDouble# a)
  primop "sqrtFloat#" $ \(F# a) -> F# (sqrtFloat# a)
  primop "timesFloat#" $ \(F# a) (F# b) -> F# (timesFloat# a b)
  primop "word2Double#" $ \(W# a) -> D# (word2Double# a)
  primop "word2Float#" $ \(W# a) -> F# (word2Float# a)
  primop "castDoubleToWord64#" $ \x -> fromIntegral (castDoubleToWord64 x) :: Word
  primop "castWord64ToDouble#" $ \w -> castWord64ToDouble (fromIntegral (w :: Word))
  primop "castFloatToWord32#" $ \x -> fromIntegral (castFloatToWord32 x) :: Word
  primop "castWord32ToFloat#" $ \w -> castWord32ToFloat (fromIntegral (w :: Word))

transcendentals :: IO ()
transcendentals = do
  libm "**##" pow $ \(D# a) (D# b) -> D# (a **## b)
  libm "acosDouble#" c_acos $ \(D# a) -> D# (acosDouble# a)
  libm "acosFloat#" c_acosf $ \(F# a) -> F# (acosFloat# a)
  libm "acoshDouble#" c_acosh $ \(D# a) -> D# (acoshDouble# a)
  libm "acoshFloat#" c_acoshf $ \(F# a) -> F# (acoshFloat# a)
  libm "asinDouble#" c_asin $ \(D# a) -> D# (asinDouble# a)
  libm "asinFloat#" c_asinf $ \(F# a) -> F# (asinFloat# a)
  libm "asinhDouble#" c_asinh $ \(D# a) -> D# (asinhDouble# a)
  libm "asinhFloat#" c_asinhf $ \(F# a) -> F# (asinhFloat# a)
  libm "atanDouble#" c_atan $ \(D# a) -> D# (atanDouble# a)
  libm "atanFloat#" c_atanf $ \(F# a) -> F# (atanFloat# a)
  libm "atanhDouble#" c_atanh $ \(D# a) -> D# (atanhDouble# a)
  libm "atanhFloat#" c_atanhf $ \(F# a) -> F# (atanhFloat# a)
  libm "cosDouble#" c_cos $ \(D# a) -> D# (cosDouble# a)
  libm "cosFloat#" c_cosf $ \(F# a) -> F# (cosFloat# a)
  libm "coshDouble#" c_cosh $ \(D# a) -> D# (coshDouble# a)
  libm "coshFloat#" c_coshf $ \(F# a) -> F# (coshFloat# a)
  libm "expDouble#" c_exp $ \(D# a) -> D# (expDouble# a)
  libm "expFloat#" c_expf $ \(F# a) -> F# (expFloat# a)
  libm "expm1Double#" c_expm1 $ \(D# a) -> D# (expm1Double# a)
  libm "expm1Float#" c_expm1f $ \(F# a) -> F# (expm1Float# a)
  libm "log1pDouble#" c_log1p $ \(D# a) -> D# (log1pDouble# a)
  libm "log1pFloat#" c_log1pf $ \(F# a) -> F# (log1pFloat# a)
  libm "logDouble#" c_log $ \(D# a) -> D# (logDouble# a)
  libm "logFloat#" c_logf $ \(F# a) -> F# (logFloat# a)
  libm "powerFloat#" powf $ \(F# a) (F# b) -> F# (powerFloat# a b)
  libm "sinDouble#" c_sin $ \(D# a) -> D# (sinDouble# a)
  libm "sinFloat#" c_sinf $ \(F# a) -> F# (sinFloat# a)
  libm "sinhDouble#" c_sinh $ \(D# a) -> D# (sinhDouble# a)
  libm "sinhFloat#" c_sinhf $ \(F# a) -> F# (sinhFloat# a)
  libm "tanDouble#" c_tan $ \(D# a) -> D# (tanDouble# a)
  libm "tanFloat#" c_tanf $ \(F# a) -> F# (tanFloat# a)
  libm "tanhDouble#" c_tanh $ \(D# a) -> D# (tanhDouble# a)
  libm "tanhFloat#" c_tanhf $ \(F# a) -> F# (tanhFloat# a)

foreign import ccall unsafe "acos" c_acos :: Double -> Double
foreign import ccall unsafe "acosf" c_acosf :: Float -> Float
foreign import ccall unsafe "acosh" c_acosh :: Double -> Double
foreign import ccall unsafe "acoshf" c_acoshf :: Float -> Float
foreign import ccall unsafe "asin" c_asin :: Double -> Double
foreign import ccall unsafe "asinf" c_asinf :: Float -> Float
foreign import ccall unsafe "asinh" c_asinh :: Double -> Double
foreign import ccall unsafe "asinhf" c_asinhf :: Float -> Float
foreign import ccall unsafe "atan" c_atan :: Double -> Double
foreign import ccall unsafe "atanf" c_atanf :: Float -> Float
foreign import ccall unsafe "atanh" c_atanh :: Double -> Double
foreign import ccall unsafe "atanhf" c_atanhf :: Float -> Float
foreign import ccall unsafe "cos" c_cos :: Double -> Double
foreign import ccall unsafe "cosf" c_cosf :: Float -> Float
foreign import ccall unsafe "cosh" c_cosh :: Double -> Double
foreign import ccall unsafe "coshf" c_coshf :: Float -> Float
foreign import ccall unsafe "exp" c_exp :: Double -> Double
foreign import ccall unsafe "expf" c_expf :: Float -> Float
foreign import ccall unsafe "expm1" c_expm1 :: Double -> Double
foreign import ccall unsafe "expm1f" c_expm1f :: Float -> Float
foreign import ccall unsafe "log1p" c_log1p :: Double -> Double
foreign import ccall unsafe "log1pf" c_log1pf :: Float -> Float
foreign import ccall unsafe "log" c_log :: Double -> Double
foreign import ccall unsafe "logf" c_logf :: Float -> Float
foreign import ccall unsafe "sin" c_sin :: Double -> Double
foreign import ccall unsafe "sinf" c_sinf :: Float -> Float
foreign import ccall unsafe "sinh" c_sinh :: Double -> Double
foreign import ccall unsafe "sinhf" c_sinhf :: Float -> Float
foreign import ccall unsafe "tan" c_tan :: Double -> Double
foreign import ccall unsafe "tanf" c_tanf :: Float -> Float
foreign import ccall unsafe "tanh" c_tanh :: Double -> Double
foreign import ccall unsafe "tanhf" c_tanhf :: Float -> Float
foreign import ccall unsafe "pow" pow :: Double -> Double -> Double
foreign import ccall unsafe "powf" powf :: Float -> Float -> Float

#if __GLASGOW_HASKELL__ < 902
intToInt8# = narrowInt8#
intToInt16# = narrowInt16#
wordToWord8# = narrowWord8#
wordToWord16# = narrowWord16#
int8ToInt# = extendInt8#
int16ToInt# = extendInt16#
word8ToWord# = extendWord8#
word16ToWord# = extendWord16#
word64ToWord# a = a :: Word#
wordToWord64# a = a :: Word#
int64ToInt# a = a :: Int#
#endif
