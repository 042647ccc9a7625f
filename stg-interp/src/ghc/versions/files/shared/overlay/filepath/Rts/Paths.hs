{-# LANGUAGE Safe #-}

-- | The functions of filepath, for either system.
--
-- That package keeps them in a file for @#include@, which its documentation leaves out. These are written from what the
-- documentation says of each, and a test compares them with the installed ones.
module Rts.Paths where

import Data.Bifunctor (first)
import Data.Char (isAsciiLower, isAsciiUpper, toLower, toUpper)
import Data.List (dropWhileEnd, isSuffixOf, stripPrefix)
import Data.Maybe (fromMaybe)

-- | Whose paths they are.
data Style = Posix | Windows
  deriving (Eq)

-- * Separators

pathSeparators :: Style -> [Char]
pathSeparators Posix = "/"
pathSeparators Windows = "\\/"

pathSeparator, searchPathSeparator, extSeparator :: Style -> Char
pathSeparator = head . pathSeparators
searchPathSeparator style = if style == Posix then ':' else ';'
extSeparator _ = '.'

isPathSeparator, isSearchPathSeparator, isExtSeparator :: Style -> Char -> Bool
isPathSeparator style c = c == '/' || style == Windows && c == '\\'
isSearchPathSeparator style = (== searchPathSeparator style)
isExtSeparator _ = (== '.')

splitSearchPath :: Style -> String -> [FilePath]
splitSearchPath style text = entry item ++ concat [splitSearchPath style (drop 1 rest) | not (null rest)]
  where
    (item, rest) = break (isSearchPathSeparator style) text
    entry "" = ["." | style == Posix]
    entry ('"' : quoted) | style == Windows, "\"" `isSuffixOf` quoted = [init quoted]
    entry other = [other]

-- * Drives

splitDrive :: Style -> FilePath -> (FilePath, FilePath)
splitDrive Posix path = span (== '/') path
splitDrive Windows path = splitAt (driveLength path) path

-- | How much of a Windows path is its drive, with the separators that follow that.
driveLength :: FilePath -> Int
driveLength path = case path of
  _ | Just size <- letterLength path -> size
  _ | Just rest <- afterLongPrefix path, Just size <- longDrive rest -> 4 + size
  a : b : rest | all slash [a, b] -> 2 + shareLength rest
  _ -> 0
  where
    longDrive (u : n : c : s : rest) | map toUpper [u, n, c] == "UNC", slash s = Just (4 + shareLength rest)
    longDrive rest = letterLength rest
    shareLength text = length text - length (dropWhile slash (dropWhile (not . slash) text))

letterLength :: FilePath -> Maybe Int
letterLength (letter : ':' : rest) | isAsciiLower letter || isAsciiUpper letter = Just (2 + length (takeWhile slash rest))
letterLength _ = Nothing

-- | What follows @\\\\?\\@.
afterLongPrefix :: FilePath -> Maybe FilePath
afterLongPrefix (a : b : '?' : c : rest) | all slash [a, b, c] = Just rest
afterLongPrefix _ = Nothing

slash :: Char -> Bool
slash = isPathSeparator Windows

-- | Whether it is a letter and a colon, and so means the current folder of that drive.
isBareLetter :: Style -> FilePath -> Bool
isBareLetter style drive = style == Windows && length drive == 2 && letterLength drive == Just 2

joinDrive :: Style -> FilePath -> FilePath -> FilePath
joinDrive style before after
  | null before || null after || hasTrailingPathSeparator style before || isBareLetter style before = before ++ after
  | otherwise = before ++ pathSeparator style : after

takeDrive, dropDrive :: Style -> FilePath -> FilePath
takeDrive style = fst . splitDrive style
dropDrive style = snd . splitDrive style

hasDrive, isDrive, isRelative, isAbsolute :: Style -> FilePath -> Bool
hasDrive style = not . null . takeDrive style
isDrive style path = not (null path) && null (dropDrive style path)
isRelative style path = null (takeDrive style path) || isBareLetter style (takeDrive style path)
isAbsolute style = not . isRelative style

-- * Folders and names

-- | The same as 'splitFileName', but the folder may be empty.
atLastSeparator :: Style -> FilePath -> (FilePath, String)
atLastSeparator style path = first (drive ++) (spanEnd (not . isPathSeparator style) rest)
  where
    (drive, rest) = splitDrive style path

spanEnd :: (a -> Bool) -> [a] -> ([a], [a])
spanEnd wanted items = case span wanted (reverse items) of
  (end, start) -> (reverse start, reverse end)

splitFileName :: Style -> FilePath -> (FilePath, String)
splitFileName style = first (\folder -> if null folder then "./" else folder) . atLastSeparator style

takeFileName, dropFileName, takeBaseName, takeDirectory :: Style -> FilePath -> FilePath
takeFileName style = snd . atLastSeparator style
dropFileName style = fst . splitFileName style
takeBaseName style = dropExtension style . takeFileName style
takeDirectory style = dropTrailingPathSeparator style . dropFileName style

replaceFileName, replaceBaseName, replaceDirectory, combine :: Style -> FilePath -> String -> FilePath
replaceFileName style = combine style . fst . atLastSeparator style
replaceBaseName style path name = case atLastSeparator style path of
  (folder, file) -> joinDrive style folder (addExtension style name (takeExtension style file))
replaceDirectory style path folder = joinDrive style folder (takeFileName style path)
combine style before after
  | any (isPathSeparator style) (take 1 after) || hasDrive style after = after
  | otherwise = joinDrive style before after

splitPath, splitDirectories :: Style -> FilePath -> [FilePath]
splitPath style path = filter (not . null) [drive] ++ pieces rest
  where
    (drive, rest) = splitDrive style path
    pieces "" = []
    pieces text = case span (isPathSeparator style) <$> break (isPathSeparator style) text of
      (name, (separators, more)) -> (name ++ separators) : pieces more
splitDirectories style = map (dropTrailingPathSeparator style) . splitPath style

joinPath :: Style -> [FilePath] -> FilePath
joinPath style = foldr (combine style) ""

hasTrailingPathSeparator :: Style -> FilePath -> Bool
hasTrailingPathSeparator style path = not (null path) && isPathSeparator style (last path)

addTrailingPathSeparator, dropTrailingPathSeparator :: Style -> FilePath -> FilePath
addTrailingPathSeparator style path = path ++ [pathSeparator style | not (hasTrailingPathSeparator style path)]
dropTrailingPathSeparator style path = case dropWhileEnd (isPathSeparator style) path of
  _ | isDrive style path -> path
  "" -> take 1 (reverse path)
  shorter -> shorter

-- * Extensions

splitExtension, splitExtensions :: Style -> FilePath -> (FilePath, String)
splitExtension style path = case spanEnd (/= '.') <$> atLastSeparator style path of
  (_, ("", _)) -> (path, "")
  (folder, (name, extension)) -> (folder ++ init name, '.' : extension)
splitExtensions style path = case atLastSeparator style path of
  (folder, name) -> first (folder ++) (break (== '.') name)

takeExtension, dropExtension, takeExtensions, dropExtensions :: Style -> FilePath -> String
takeExtension style = snd . splitExtension style
dropExtension style = fst . splitExtension style
takeExtensions style = snd . splitExtensions style
dropExtensions style = fst . splitExtensions style

addExtension, replaceExtension, replaceExtensions :: Style -> FilePath -> String -> FilePath
addExtension _ path "" = path
addExtension style path extension = case splitDrive style path of
  (drive, rest) -> joinDrive style drive (rest ++ dotted extension)
replaceExtension style = addExtension style . dropExtension style
replaceExtensions style = addExtension style . dropExtensions style

dotted :: String -> String
dotted extension = '.' : fromMaybe extension (stripPrefix "." extension)

hasExtension :: Style -> FilePath -> Bool
hasExtension style = elem '.' . takeFileName style

isExtensionOf :: Style -> String -> FilePath -> Bool
isExtensionOf style extension path = dotted extension `isSuffixOf` takeExtensions style path

stripExtension :: Style -> String -> FilePath -> Maybe FilePath
stripExtension _ "" path = Just path
stripExtension _ extension path = reverse <$> stripPrefix (reverse (dotted extension)) (reverse path)

-- * Whole paths

normalise :: Style -> FilePath -> FilePath
normalise style path = if isFolder && not (isBareLetter style drive) then addTrailingPathSeparator style tidy else tidy
  where
    (drive, rest) = splitDrive style path
    isFolder = any (hasTrailingPathSeparator style) (rest : [init rest | "." `isSuffixOf` rest])
    names = [if all (isPathSeparator style) name then [pathSeparator style] else name | name <- splitDirectories style rest]
    tidy = case joinDrive style tidyDrive (joinPath style (filter (/= ".") names)) of
      "" -> "."
      other -> other
    tidyDrive
      | style == Posix = take 1 drive
      | Just _ <- letterLength drive = map toUpper (take 3 backslashed)
      | otherwise = backslashed
    backslashed = map (\c -> if slash c then '\\' else c) drive

equalFilePath :: Style -> FilePath -> FilePath -> Bool
equalFilePath style one other = plain one == plain other
  where
    plain = dropTrailingPathSeparator style . (if style == Windows then map toLower else id) . normalise style

makeRelative :: Style -> FilePath -> FilePath -> FilePath
makeRelative style root path
  | equalFilePath style root path = "."
  | fst (rooted root) /= fst (rooted path) = path
  | otherwise = below (snd (rooted root)) (snd (rooted path))
  where
    separating = isPathSeparator style
    rooted text = case splitDrive style text of
      ("", c : rest) | separating c -> ("/", rest)
      (drive, rest) -> (map (\c -> if separating c then '/' else toLower c) drive, rest)
    next = fmap (dropWhile separating) . break separating . dropWhile separating
    below "" rest = dropWhile separating rest
    below above rest
      | equalFilePath style (fst (next above)) (fst (next rest)) = below (snd (next above)) (snd (next rest))
      | otherwise = path

isValid :: Style -> FilePath -> Bool
isValid Posix path = not (null path) && '\0' `notElem` path
isValid Windows path = '\0' `notElem` path && makeValid Windows path == path

makeValid :: Style -> FilePath -> FilePath
makeValid _ "" = "_"
makeValid Posix path = map (\c -> if c == '\0' then '_' else c) path
makeValid Windows path
  | length drive >= 2 && all slash drive = take 2 drive ++ "drive"
  | isLong && not (hasTrailingPathSeparator Windows drive) = makeValid Windows (drive ++ '\\' : rest)
  | otherwise = joinDrive Windows drive (joinPath Windows (map unreserved (splitPath Windows (map allowed rest))))
  where
    (drive, rest) = splitDrive Windows path
    isLong = maybe False (not . null) (afterLongPrefix drive)
    allowed c = if c < ' ' || c `elem` ":*?><|\"" then '_' else c
    unreserved piece = case break slash piece of
      (name, separators)
        | (stem, extensions) <- splitExtensions Windows name, isReserved stem -> stem ++ '_' : extensions ++ separators
        | otherwise -> piece
    isReserved stem = map toUpper (dropWhileEnd (== ' ') stem) `elem` words "CON PRN AUX NUL CLOCK$" ++ ports
    ports = [kind ++ [digit] | kind <- ["COM", "LPT"], digit <- ['1' .. '9']]
