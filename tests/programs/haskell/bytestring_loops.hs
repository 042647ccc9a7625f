-- The parts of bytestring that are written in C: searches, copies and the builder's numerals.
{-# LANGUAGE OverloadedStrings #-}
import qualified Data.ByteString as B
import Data.ByteString.Builder
import qualified Data.ByteString.Char8 as C
import qualified Data.ByteString.Lazy.Char8 as L
import qualified Data.ByteString.Short as Short
import Data.List (intersperse)

numerals :: (Bounded a, Num a) => (a -> Builder) -> Builder
numerals render = spaced (map render [minBound, -10, -1, 0, 9, 10, 15, 16, 99, 100, maxBound])

spaced :: [Builder] -> Builder
spaced parts = mconcat (intersperse " " parts) <> "\n"

main :: IO ()
main = do
  let bytes = B.pack [fromIntegral (n * n `mod` 251 + 2) | n <- [1 .. 1000 :: Int]]
  print (B.minimum bytes, B.maximum bytes, B.count 3 bytes, B.count 7 (B.replicate 1000 7), B.count 0 B.empty)
  print (B.elemIndex 102 bytes, B.elemIndex 0 bytes, compare bytes (B.reverse bytes), B.take 8 (B.sort bytes))
  print [(C.reverse s, C.intersperse ',' s) | s <- ["", "a", "ab", "spineless"]]
  print (L.intersperse '-' (L.fromChunks ["a", "bc", "def"]))
  print (C.words "  tagless  G machine", C.readInt "-42 left", C.breakSubstring "less" "spineless")
  print (Short.fromShort (Short.toShort (C.drop 2 "spine") <> "less"), Short.toShort "ab" < "b")
  L.putStr . toLazyByteString . mconcat $
    [numerals int8Dec, numerals int32Dec, numerals int64Dec, numerals word32Dec, numerals word64Dec]
      ++ [numerals word32Hex, numerals word64Hex, spaced (map integerDec [10 ^ 40 + 7, -(2 ^ 200)])]
      ++ [spaced [doubleDec 1.5e-3, byteStringHex "\0\255", stringUtf8 "λ→"]]
