-- A list as long as its argument, consumed as it is made, so that the live heap stays small.
import Data.List (foldl')
import System.Environment (getArgs)

-- Kept out of line, or fusion would leave no list.
countdown :: Int -> [Int]
countdown 0 = []
countdown n = n : countdown (n - 1)
{-# NOINLINE countdown #-}

main :: IO ()
main = do
  [cells] <- map read <$> getArgs
  print (foldl' (+) 0 (countdown cells))
