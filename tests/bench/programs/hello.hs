-- The least that a program can do, to time starting up.
main :: IO ()
main = putStrLn "Hello, world!"
