mean :: [Double] -> Double
mean xs = sum xs / fromIntegral (length xs)

main :: IO ()
main = do
  let numbers = [1 .. 500000] -- here
  print (mean numbers)
