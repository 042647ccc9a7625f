share :: [Int] -> Int
share = pred . (`div` 0) . sum -- here

main :: IO ()
main = do
  input <- getContents
  print (share (map read (words input))) -- here
