{-# LANGUAGE QuasiQuotes #-}

-- Paths as bytes, and the loops in C of text 2 and bytestring 0.11.
import qualified Data.ByteString as Bytes
import qualified Data.ByteString.Short as Short
import qualified Data.Text as Text
import qualified Data.Text.Encoding as Text
import System.Directory.OsPath
import System.OsPath
import qualified System.OsPath.Windows as Windows

main :: IO ()
main = do
  name <- encodeUtf "naïve.tar.gz"
  createDirectoryIfMissing True ([osp|outer|] </> name)
  print =<< mapM (decodeUtf . dropExtension) =<< listDirectory [osp|outer|]
  removePathForcibly [osp|outer|]
  print (Windows.splitDirectories (Windows.normalise [Windows.pstr|c:/a/./𝄞|]), length (unpack name))
  print (either show (const "decoded") (decodeUtf (pack [unsafeFromChar '\255'])))
  let text = Text.replicate 50 (Text.pack "aé€𝄞\n")
  print (Text.length text, Text.take 4 (Text.reverse text), Text.drop 247 text, length (Text.lines text), Text.isAscii text)
  print (compare text (Text.drop 1 text), Text.decodeLatin1 (Bytes.pack [65, 233]), Text.decodeUtf8Lenient (Bytes.pack [65, 0xed, 0xa0, 0x80]))
  print (Bytes.sort (Bytes.pack [3, 1, 2]), Bytes.isValidUtf8 (Text.encodeUtf8 text), Short.elemIndex 2 (Short.pack [3, 2]))
