module Squares where

squares :: [Int] -> [Int]
squares [] = []
squares (x : xs) = x * x : squares xs

total :: [Int] -> Int
total [] = 0
total (y : ys) = y + total ys

fibs :: [Integer]
fibs = 0 : 1 : zipWith (+) fibs (tail fibs)

{- HLINT ignore "Use map" -}
{- HLINT ignore "Use foldr" -}
