-- Sleeps until Ctrl-C.
import Control.Concurrent
import Control.Exception
import System.IO

main :: IO ()
main = (putStrLn "ready" >> hFlush stdout >> threadDelay 100000000) `catch` \problem -> print (problem :: AsyncException)
