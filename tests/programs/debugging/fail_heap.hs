import qualified Data.Map as M

grow :: Int -> M.Map Int Int -> M.Map Int Int
grow n m
  | M.size m < 0 = m
  | otherwise = grow (n + 1) (M.insert n n m) -- here

main :: IO ()
main = print (M.size (grow 0 M.empty))
