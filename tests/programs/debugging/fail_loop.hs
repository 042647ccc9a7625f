import System.Environment

main :: IO ()
main = do
  extra <- length <$> getArgs
  print (selfish extra) -- here

selfish :: Int -> Int
selfish extra =
  let total = extra + total -- here
   in total
