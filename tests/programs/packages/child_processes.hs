-- Children with pipes, folders, environments and closed descriptors; how they end, and how they fail to start.
import Control.Exception
import System.Environment (setEnv)
import System.Exit
import System.IO
import System.IO.Error
import System.Posix.User
import System.Process

sh :: String -> (CreateProcess -> CreateProcess) -> IO ()
sh script change = print =<< readCreateProcessWithExitCode (change (proc "sh" ["-c", script])) "input\n"

main :: IO ()
main = do
  hSetBuffering stdout LineBuffering
  setEnv "PATH" "/usr/bin:/bin"
  sh "cat; echo complaint >&2; exit 3" id
  sh "pwd" (\it -> it {cwd = Just "/"})
  sh "echo $A$HOME" (\it -> it {env = Just [("A", "b=c"), ("PATH", "/nowhere")]})
  sh "kill -TERM $$" id
  sh "grep SigBlk /proc/self/status; yes | head -1" id
  sh "[ $(cut -d' ' -f5 /proc/$$/stat) = $$ ]" (\it -> it {create_group = True})
  sh "[ $(cut -d' ' -f6 /proc/$$/stat) = $$ ]" (\it -> it {new_session = True})
  (user, group) <- (,) <$> getRealUserID <*> getRealGroupID
  sh "echo as the same user" (\it -> it {child_user = Just user, child_group = Just group})
  (reader, writer) <- createPipe
  sh "ls /proc/$$/fd" (\it -> it {close_fds = True})
  (_, _, _, both) <- createProcess (shell "echo one; echo two >&2") {std_out = UseHandle writer, std_err = UseHandle writer, close_fds = True}
  print =<< waitForProcess both
  print =<< hGetContents reader
  print =<< withCreateProcess (shell "[ -e /proc/$$/fd/0 ]") {std_in = NoStream} (\_ _ _ -> waitForProcess)
  sleeper <- spawnProcess "sleep" ["100"]
  print =<< getProcessExitCode sleeper
  terminateProcess sleeper
  print =<< waitForProcess sleeper
  print =<< system "echo by a shell"
  print . either (Left . isDoesNotExistError) Right =<< try (readProcess "no-such-program" [] "")
  putStrLn =<< readCreateProcess (proc "true" []) {cwd = Just "/nowhere"} "" `catchIOError` const (pure "no such folder")
  print . (== ExitSuccess) =<< rawSystem "true" []
