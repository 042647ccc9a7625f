import System.Process

main :: IO ()
main = readFile "cabal.project" >>= putStr >> readProcess "stamp" [] "" >>= putStr
