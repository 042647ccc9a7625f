-- A preprocessor, if it is given files.
import System.Environment

main :: IO ()
main = do
  arguments <- getArgs
  case arguments of
    [_, from, to] -> readFile from >>= writeFile to . (++ "stamped :: String\nstamped = \"stamped\"\n")
    _ -> putStrLn "a stamp"
