main :: IO ()
main = fail "as expected"
