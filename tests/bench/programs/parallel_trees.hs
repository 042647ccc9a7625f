-- Independent jobs that build strict trees, and so allocate without making thunks.
-- args: 8 6000
-- ghc: -threaded
import Control.Concurrent (forkIO, newEmptyMVar, putMVar, takeMVar)
import Control.Monad (forM)
import Data.List (foldl')
import System.Environment (getArgs)

data Tree = Leaf | Node !Tree !Int !Tree

insert :: Tree -> Int -> Tree
insert Leaf key = Node Leaf key Leaf
insert tree@(Node left here right) key = case compare key here of
  LT -> Node (insert left key) here right
  EQ -> tree
  GT -> Node left here (insert right key)

depth :: Tree -> Int
depth Leaf = 0
depth (Node left _ right) = 1 + max (depth left) (depth right)

job :: Int -> Int -> Int
job rounds number = sum [depth (foldl' insert Leaf (keys (number + seed))) | seed <- [1 .. rounds]]
  where
    keys seed = [(n * n * 7919 + seed * n) `rem` 10007 | n <- [1 .. 400]]

main :: IO ()
main = do
  [jobs, rounds] <- map read <$> getArgs
  results <- forM [1 .. jobs] $ \number -> do
    result <- newEmptyMVar
    _ <- forkIO (putMVar result $! job rounds number)
    pure result
  mapM takeMVar results >>= print
