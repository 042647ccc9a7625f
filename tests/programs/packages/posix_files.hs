-- Files, links, folders, the environment and time zones, by way of unix, directory and time.
import Control.Exception
import Data.List (sort)
import Data.Time
import System.Directory hiding (isSymbolicLink)
import System.IO.Error
import System.Posix

main :: IO ()
main = do
  System.Posix.createDirectory "here" ownerModes
  writeFile "here/file" "twelve bytes"
  createSymbolicLink "file" "here/link"
  createNamedPipe "here/pipe" ownerReadMode
  print . sort =<< listDirectory "here"
  statuses <- mapM (getSymbolicLinkStatus . ("here/" ++)) ["file", "link", "pipe"]
  print [(isRegularFile it, isSymbolicLink it, isNamedPipe it, fileSize it) | it <- statuses]
  let noon = UTCTime (fromGregorian 2020 7 1) 43200.5
  setModificationTime "here/file" noon
  print =<< getModificationTime "here/link"
  copyFileWithMetadata "here/file" "here/copy"
  print =<< getFileSize "here/copy"
  print =<< (==) <$> canonicalizePath "here/link" <*> makeAbsolute "here/file"
  print . either (Left . isDoesNotExistError) Right =<< try (getSymbolicLinkTarget "here/none")
  removePathForcibly "here"
  setEnv "TZ" "EST5EDT,M3.2.0,M11.1.0" True
  print =<< mapM (fmap (\zone -> (timeZoneName zone, timeZoneMinutes zone)) . getTimeZone) [noon, addUTCTime 15e6 noon]
  print . lookup "TZ" =<< getEnvironment
  print =<< (\user entry -> userID entry == user) <$> getRealUserID <*> (getUserEntryForID =<< getRealUserID)
  print . (>= 0) . userTime =<< getProcessTimes
