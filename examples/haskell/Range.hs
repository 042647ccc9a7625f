import Data.List (foldl')

data Range = Range Integer Integer deriving (Show)

widen :: Range -> Integer -> Range
widen (Range low high) x = Range (min low x) (max high x)

main :: IO ()
main = print (foldl' widen (Range 1 1) [1 .. 500000])
