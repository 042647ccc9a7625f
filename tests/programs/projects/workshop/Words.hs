{-# OPTIONS_GHC -F -pgmF stamp #-}
module Words (stamped) where
