{-# LANGUAGE CPP #-}

-- Applies every function of filepath to paths that are made of awkward pieces. SYSTEM is Posix or Windows.
import Control.Monad
import Data.List (isPrefixOf)
import System.FilePath.SYSTEM

paths :: Int -> [FilePath]
paths most = filter (not . isDisputed) (map concat (concatMap (`replicateM` pieces) [0 .. most]) ++ long)
  where
    -- Releases of filepath disagree on these. Spineless does what the documentation of the newest says.
    isDisputed path = pathSeparator == '\\' && any (`isPrefixOf` map slashed path) ["c://", "//?/UNC/s/t"]
    slashed c = if c == '\\' then '/' else c
    pieces = ["/", "\\", ".", "a", "B.x", "c:", "?", "nul", " "]
    long = [start ++ end | start <- ["\\\\?\\", "//?/UNC/", "\\\\?\\unc", "a;\"b\";:", "a\0"], end <- ["", "d:", "d:/e", "s", "s\\t"]]

main :: IO ()
main = do
  forM_ (paths 4) $ \p -> do
    let say name answer = putStrLn (unwords [name, show p, answer])
    say "changes" . show . map ($ p) $
      [takeDrive, dropDrive, takeFileName, dropFileName, takeBaseName, takeDirectory, takeExtension, dropExtension]
        ++ [takeExtensions, dropExtensions, addTrailingPathSeparator, dropTrailingPathSeparator]
    say "splits" (show (map ($ p) [splitDrive, splitFileName, splitExtension, splitExtensions]))
    say "pieces" (show (map ($ p) [splitSearchPath, splitPath, splitDirectories], joinPath (splitPath p)))
    say "tests" (show (map ($ p) [hasDrive, isDrive, isRelative, isAbsolute, hasTrailingPathSeparator, hasExtension]))
    say "normal" (show (normalise p))
    say "valid" (show (isValid p, makeValid p))
  forM_ (paths 2) $ \p -> forM_ (paths 2) $ \q -> do
    let say name answer = putStrLn (unwords [name, show p, show q, answer])
    say "joins" (show [f p q | f <- [joinDrive, (</>), replaceFileName, replaceBaseName, replaceDirectory]])
    say "extensions" (show ([f p q | f <- [(<.>), (-<.>), replaceExtensions]], isExtensionOf p q, stripExtension p q))
    say "relative" (show (equalFilePath p q, makeRelative p q))
