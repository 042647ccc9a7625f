{-# LANGUAGE MagicHash, UnboxedTuples #-}

-- Delimited continuations: resumed many times, long after their capture, through handlers and masks, and not at all.
import Control.Concurrent
import Control.Exception
import Control.Exception.Base (NoMatchingContinuationPrompt)
import Control.Monad
import GHC.Conc (atomically, unsafeIOToSTM)
import GHC.Exts
import GHC.IO
import System.Mem

data Tag a = Tag (PromptTag# a)

newTag :: IO (Tag a)
newTag = IO (\s -> case newPromptTag# s of (# t, tag #) -> (# t, Tag tag #))

prompt :: Tag a -> IO a -> IO a
prompt (Tag tag) (IO action) = IO (prompt# tag action)

control0 :: Tag a -> ((IO b -> IO a) -> IO a) -> IO b
control0 (Tag tag) handler = IO (control0# tag (\k -> unIO (handler (IO . k . unIO))))

-- | Goes on once for each item.
choose :: Tag [a] -> [b] -> IO b
choose tag items = control0 tag (\k -> concat <$> mapM (prompt tag . k . pure) items)

data Stream = Done Int | More Int (IO Stream)

-- | Yields from ever deeper in a recursion.
descend :: Tag Stream -> Int -> IO Int
descend _ 0 = pure 0
descend tag n = do
  control0 tag (\k -> pure (More n (prompt tag (k (pure ())))))
  below <- descend tag (n - 1)
  pure $! n + below

drain :: Int -> Stream -> IO (Int, Int)
drain total (Done result) = pure (total, result)
drain total (More n rest) = when (n `mod` 50 == 0) performGC >> rest >>= drain (total + n)

refused :: IO a -> IO ()
refused action = putStrLn . either (\e -> show (e :: NoMatchingContinuationPrompt)) (const "captured") =<< try action

main :: IO ()
main = do
  triples <- newTag
  print <=< prompt triples $ do
    [a, b, c] <- replicateM 3 (choose triples [1 .. 13 :: Int])
    pure [(a, b, c) | a < b, a * a + b * b == c * c]
  stream <- newTag
  print =<< drain 0 =<< prompt stream (Done <$> descend stream 300)

  (outer, inner) <- (,) <$> newTag <*> newTag
  putStrLn =<< prompt outer (("outer " ++) <$> prompt inner (("inner " ++) <$> control0 outer (\k -> k (k (pure "twice")))))
  putStrLn =<< prompt outer (control0 outer (\k -> k (throwIO Overflow)) `catch` \e -> pure ("caught " ++ show (e :: ArithException)))
  putStrLn <=< prompt outer $ do
    within <- mask_ (control0 outer (\k -> getMaskingState >>= print >> uninterruptibleMask_ (k (pure ()))) >> getMaskingState)
    after <- getMaskingState
    pure (show (within, after))
  box <- newEmptyMVar
  putStrLn =<< prompt outer (("resumed " ++) <$> control0 outer (\k -> forkIO (k (pure "elsewhere") >>= putMVar box) >> takeMVar box))

  refused (control0 outer (\_ -> pure ""))
  refused (prompt outer (evaluate . (\text -> length text `seq` text) =<< unsafeInterleaveIO (control0 outer (\_ -> pure ""))))
  refused (prompt outer (atomically (unsafeIOToSTM (control0 outer (\_ -> pure "")))))
