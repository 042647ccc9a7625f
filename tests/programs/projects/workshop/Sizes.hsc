module Sizes (intSize) where
intSize :: Int
intSize = #{size int}
