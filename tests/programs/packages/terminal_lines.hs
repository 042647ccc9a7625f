-- haskeline, which needs the system's terminfo library, and the smaller packages that come with GHC.
import Control.Monad.Catch
import Data.Binary
import qualified Data.Text as Text
import System.Console.Haskeline
import System.Console.Terminfo
import Text.XHtml (paragraph, showHtmlFragment, toHtml)

main :: IO ()
main = do
  print =<< runInputT defaultSettings (mapM getInputLine ["> ", "> "])
  print . (`getCapability` termColumns) =<< setupTerm "dumb"
  print (decode (encode (Text.pack "naïve", 2 ^ (70 :: Int) :: Integer)) :: (Text.Text, Integer))
  putStrLn =<< throwM (userError "caught") `catchIOError` (pure . show)
  putStrLn (showHtmlFragment (paragraph (toHtml "a < b")))
