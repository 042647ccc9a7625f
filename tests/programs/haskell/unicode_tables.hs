-- Character classes and case mappings are GHC's, in the two planes that hold the scripts and for a sample of the rest.
import Data.Char
import Data.List (foldl')

main :: IO ()
main = do
  let characters = ['\0' .. '\x1ffff'] ++ ['\x20000', '\x2000d' ..]
      summarise (name, property) = putStrLn (name ++ " " ++ show (foldl' (mix property) 0 characters))
      mix property total c = (total * 31 + property c) `rem` 1000000007 :: Int
  mapM_ summarise $
    [("generalCategory", fromEnum . generalCategory)]
      ++ map (fmap (ord .)) [("toUpper", toUpper), ("toLower", toLower), ("toTitle", toTitle)]
      ++ map (fmap (fromEnum .)) [("isAlpha", isAlpha), ("isAlphaNum", isAlphaNum), ("isControl", isControl)]
      ++ map (fmap (fromEnum .)) [("isSpace", isSpace), ("isPrint", isPrint)]
      ++ map (fmap (fromEnum .)) [("isLower", isLower), ("isUpper", isUpper)]
  print [map f "ßİıǅᾀᾈᾳﬁაⓐ" | f <- [toUpper, toLower, toTitle]]
