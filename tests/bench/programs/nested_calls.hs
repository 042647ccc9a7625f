-- A recursion as deep as its argument, which allocates nothing but stack.
import System.Environment (getArgs)

descend :: Int -> Int
descend 0 = 0
descend n = (descend (n - 1) * 3 + n) `rem` 1000003

main :: IO ()
main = do
  [depth] <- map read <$> getArgs
  print (descend depth)
