-- Every operation that ghc-bignum hands to GMP, on numbers around the edges of limbs and of the algorithms.
{-# LANGUAGE MagicHash, UnboxedSums, UnboxedTuples #-}
{- HLINT ignore "Unused LANGUAGE pragma" -}
import Data.Bits
import Data.List (foldl')
import GHC.Num.Integer (integerGcde, integerPowMod#, integerRecipMod#)
import GHC.Num.Natural (naturalPowMod)
import Numeric.Natural (Natural)

small, large :: [Integer]
small = signed ([1, 2, 6, 10 ^ 19, 3 ^ 100, 2 * 3 ^ 100, 6 ^ 90] ++ edges)
  where edges = [2 ^ n + d | n <- [63, 64, 128, 192], d <- [-1, 0, 1]]
large = small ++ signed [7 ^ 1200, 2 ^ 6400 - 1, 10 ^ 4000 + 1, 3 ^ 20000]

signed :: [Integer] -> [Integer]
signed ns = ns ++ map negate ns

report :: String -> [Integer] -> IO ()
report name results =
  putStrLn (name ++ " " ++ show (foldl' (\total n -> (total * 31 + n) `mod` (2 ^ 61 - 1)) 0 results))

orMinusOne :: (# Natural | () #) -> Integer
orMinusOne (# n | #) = toInteger n
orMinusOne (# | () #) = -1

main :: IO ()
main = do
  let binary name f = report name [f a b | a <- 0 : large, b <- large]
  mapM_ (uncurry binary) [("+", (+)), ("-", (-)), ("*", (*)), ("quot", quot), ("rem", rem), ("div", div), ("mod", mod)]
  mapM_ (uncurry binary) [("and", (.&.)), ("or", (.|.)), ("xor", xor), ("gcd", gcd), ("max", max)]
  binary "quotRem" (\a b -> uncurry (-) (quotRem a b))
  report "shift" [shift a n | a <- large, n <- [-200, -192, -129, -128, -65, -64, -63, -1, 1, 63, 64, 65, 640]]
  report "popCount" (map (toInteger . popCount) large)
  report "gcde" [n | a <- 0 : small, b <- 0 : small, let (g, x, y) = integerGcde a b, n <- [g, x, y]]
  let moduli = [fromInteger m | m <- small, m > 0]
  report "recipMod" [orMinusOne (integerRecipMod# a m) | a <- small, m <- moduli]
  report "powMod" [orMinusOne (integerPowMod# a e m) | a <- small, e <- [-3, 0, 2, 2 ^ 70 + 1], m <- moduli]
  report "naturalPowMod" [toInteger (naturalPowMod a e m) | a <- moduli, e <- [0, 5, 2 ^ 70 + 1], m <- moduli]
  print [encodeFloat a e :: Double | a <- signed [3, 2 ^ 64 - 1, 2 ^ 128 - 1, 3 ^ 100], e <- [-1200, -1075, 0, 900]]
  print (map fromInteger [2 ^ 100 - 1, 10 ^ 308, 10 ^ 309] :: [Double])
  print (map round [0.5, 1.5, -2.5, 1e20 :: Double] :: [Integer])
  print (length (show (3 ^ 50000 :: Integer)), read (show (last large)) == last large)
