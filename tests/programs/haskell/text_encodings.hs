-- The parts of text that are written in C: copying, comparing, and UTF-8 that is whole, malformed or cut anywhere.
{-# LANGUAGE OverloadedStrings #-}
import Control.Monad (replicateM)
import qualified Data.ByteString as B
import qualified Data.ByteString.Lazy as L
import Data.List (foldl')
import qualified Data.Text as T
import Data.Text.Encoding
import Data.Text.Encoding.Error (lenientDecode)
import qualified Data.Text.IO as T
import qualified Data.Text.Lazy as Lazy
import qualified Data.Text.Lazy.Encoding as Lazy

sample :: T.Text
sample = "a long run of ASCII, naïve λ → 😀 and ASCII once more"

checksum :: String -> Int
checksum = foldl' (\total c -> (total * 31 + fromEnum c) `mod` 1000000007) 0

-- Decodes the two parts of a byte string as separate chunks.
inChunks :: B.ByteString -> Int -> T.Text
inChunks bytes cut =
  Lazy.toStrict (Lazy.decodeUtf8With lenientDecode (L.fromChunks [B.take cut bytes, B.drop cut bytes]))

main :: IO ()
main = do
  let bytes = encodeUtf8 sample
  T.putStrLn (T.toUpper sample <> " / " <> T.reverse (T.drop 21 sample))
  print (T.length sample, B.drop 20 bytes, encodeUtf8 (T.drop 27 sample))
  print (decodeUtf8 bytes == sample, T.take 5 (T.drop 14 sample) == "ASCII", T.splitOn "ASCII" sample)
  print (decodeLatin1 "caf\233", all ((== sample) . inChunks bytes) [0 .. B.length bytes])
  mapM_ (print . decodeUtf8') ["\xc0\x80", "ok\xed\xa0\x80", "\xf4\x90\x80\x80", "\xe2\x86", "\xf4\x8f\xbf\xbf"]
  let Some whole left continue = streamDecodeUtf8 "x\xf0\x9f"
  print (whole, left, continue "\x98", continue "\x98\x80!")
  let odd' = map B.pack (replicateM 4 [0x41, 0x80, 0x9f, 0xbf, 0xc2, 0xe0, 0xed, 0xf0, 0xf4])
  print (checksum (concatMap (T.unpack . decodeUtf8With lenientDecode) odd'))
  print (checksum (concat [T.unpack (inChunks b cut) | b <- odd', cut <- [1 .. 3]]))
