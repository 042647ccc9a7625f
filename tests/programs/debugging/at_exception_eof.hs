-- Base raises and catches an exception at the end of the input, before this one.
main :: IO ()
main = do
  s <- getContents
  print (head (lines s))
