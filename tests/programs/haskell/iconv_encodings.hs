-- Encodings that base leaves to iconv, with each way of treating a character that does not fit.
import Control.Exception (IOException, try)
import Foreign (castPtr, peekArray)
import Data.Word (Word8)
import qualified GHC.Foreign as Foreign
import System.IO

roundTrip :: String -> String -> IO ([Word8], String)
roundTrip name text = do
  encoding <- mkTextEncoding name
  Foreign.withCStringLen encoding text $ \(start, size) ->
    (,) <$> peekArray size (castPtr start) <*> Foreign.peekCStringLen encoding (start, size)

main :: IO ()
main = do
  print localeEncoding
  sequence_
    [ try (roundTrip name "aя€") >>= \result -> putStrLn (name ++ " " ++ either describe show result)
      | name <- ["CP1251", "GB18030", "KOI8-R", "KOI8-R//IGNORE", "KOI8-R//TRANSLIT", "NO-SUCH-ENCODING"]
    ]
  where
    describe :: IOException -> String
    describe = show
