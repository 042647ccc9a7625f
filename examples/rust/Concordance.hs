-- | A library for haskell.rs to call. It has no @main@.
module Concordance (Index, build, linesWith, commonest, describe) where

import Data.Char (isAlpha, toLower)
import Data.List (group, sort, sortOn)
import Data.Maybe (fromMaybe)
import Data.Ord (Down (..))

-- | Each word of a text, with the number of its line each time that it occurs.
newtype Index = Index [(String, [Int])]

build :: String -> Index
build text = Index [(word, [line | (other, line) <- found, other == word]) | word : _ <- group (sort (map fst found))]
  where
    found = [(word, number) | (number, line) <- zip [1 ..] (lines text), word <- words (map letter line)]
    letter c = if isAlpha c then toLower c else ' '

linesWith :: Index -> String -> [Int]
linesWith (Index entries) word = fromMaybe [] (lookup word entries)

commonest :: Int -> Index -> [(String, Int)]
commonest count (Index entries) = take count (sortOn (Down . snd) (map (fmap length) entries))

describe :: Index -> IO ()
describe (Index entries) = putStrLn (show (length entries) ++ " different words")
