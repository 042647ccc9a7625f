import Control.Exception

price :: String -> Int
price name =
  1
    + assert (name /= "") (length name) -- here

main :: IO ()
main = do
  zero <- length <$> getContents
  _ <- try (evaluate (1 `div` zero)) :: IO (Either ArithException Int)
  (`finally` putStrLn "tidied") $
    print (price "") -- here
