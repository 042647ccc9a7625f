import Supplies

main :: IO ()
main = print (supplied 1)
