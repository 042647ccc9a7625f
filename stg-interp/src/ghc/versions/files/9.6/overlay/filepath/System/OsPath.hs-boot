module System.OsPath where
import System.OsPath.Types (OsPath)
isValid :: OsPath -> Bool
