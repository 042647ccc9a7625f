import qualified Data.Map as Map

initial :: String -> Char
initial name = head (dropWhile (== ' ') name)

tally :: [String] -> Map.Map Char Int
tally names = Map.fromListWith (+) [(initial name, 1) | name <- names]

main :: IO ()
main = do
  names <- lines <$> getContents
  print (tally names)
