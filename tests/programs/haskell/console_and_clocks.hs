-- args: one twö
-- All that an export may do on any platform.
import Control.Concurrent
import Control.Concurrent.STM
import qualified Data.ByteString.Char8 as Bytes
import qualified Data.Text as Text
import qualified Data.Text.IO as Text
import Data.Time.Clock.POSIX
import GHC.Clock
import Numeric
import System.CPUTime
import System.Environment
import System.IO
import System.IO.Error
import System.Timeout

main :: IO ()
main = do
  getArgs >>= putStrLn . unwords
  hSetBuffering stdin NoBuffering
  hSetEcho stdin False
  mapM ($ stdin) [hIsTerminalDevice, hGetEcho, hIsSeekable, hReady, (`hWaitForInput` 10)] >>= print
  hFileSize stdin >>= print
  getLine >>= putStrLn . reverse
  Bytes.getLine >>= Bytes.putStrLn . Bytes.sort
  hSetBuffering stdin (BlockBuffering Nothing)
  Text.getContents >>= Text.putStr . Text.toUpper
  tryIOError (hSeek stdout AbsoluteSeek 0) >>= print

  (before, used) <- (,) <$> getMonotonicTime <*> getCPUTime
  done <- newTVarIO False
  _ <- forkIO (threadDelay 30000 >> atomically (writeTVar done True))
  atomically (readTVar done >>= check)
  timeout 1000 (threadDelay 10000000) >>= print
  after <- getMonotonicTime
  now <- getPOSIXTime
  usedSince <- subtract used <$> getCPUTime
  print (after - before >= 0.03, now > 1.7e9, usedSince >= 0, cpuTimePrecision > 0)
  print [showFFloat (Just 12) (f (after - after + 0.5)) "" | f <- [sin, exp, log1p, atanh, (** 0.3)]]
  hClose stdout
