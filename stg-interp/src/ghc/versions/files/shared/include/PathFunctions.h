/* The functions of Rts.Paths, in the STYLE, on the types PATH and UNIT. The module says how those are converted. */
#define CHANGE(f) f :: PATH -> PATH; f = toPath . P.f STYLE . fromPath
#define JOIN(f) f :: PATH -> PATH -> PATH; f = \a b -> toPath (P.f STYLE (fromPath a) (fromPath b))
#define SPLIT(f) f :: PATH -> (PATH, PATH); f = bimap toPath toPath . P.f STYLE . fromPath
#define PIECES(f) f :: PATH -> [PATH]; f = map toPath . P.f STYLE . fromPath
#define TEST(f) f :: PATH -> Bool; f = P.f STYLE . fromPath
#define COMPARE(f) f :: PATH -> PATH -> Bool; f = \a b -> P.f STYLE (fromPath a) (fromPath b)
#define SEPARATOR(f) f :: UNIT; f = toUnit (P.f STYLE)
#define IS_SEPARATOR(f) f :: UNIT -> Bool; f = P.f STYLE . fromUnit

CHANGE(takeDrive); CHANGE(dropDrive); CHANGE(takeFileName); CHANGE(dropFileName); CHANGE(takeBaseName)
CHANGE(takeDirectory); CHANGE(addTrailingPathSeparator); CHANGE(dropTrailingPathSeparator); CHANGE(takeExtension)
CHANGE(dropExtension); CHANGE(takeExtensions); CHANGE(dropExtensions); CHANGE(normalise); CHANGE(makeValid)
JOIN(joinDrive); JOIN(replaceFileName); JOIN(replaceBaseName); JOIN(replaceDirectory); JOIN(combine)
JOIN(addExtension); JOIN(replaceExtension); JOIN(replaceExtensions); JOIN(makeRelative)
SPLIT(splitDrive); SPLIT(splitFileName); SPLIT(splitExtension); SPLIT(splitExtensions)
PIECES(splitSearchPath); PIECES(splitPath); PIECES(splitDirectories)
TEST(hasDrive); TEST(isDrive); TEST(isRelative); TEST(isAbsolute); TEST(hasTrailingPathSeparator); TEST(hasExtension)
TEST(isValid)
COMPARE(isExtensionOf); COMPARE(equalFilePath)
SEPARATOR(pathSeparator); SEPARATOR(searchPathSeparator); SEPARATOR(extSeparator)
IS_SEPARATOR(isPathSeparator); IS_SEPARATOR(isSearchPathSeparator); IS_SEPARATOR(isExtSeparator)

infixr 7 <.>, -<.>
infixr 5 </>
(</>), (<.>), (-<.>) :: PATH -> PATH -> PATH
(</>) = combine
(<.>) = addExtension
(-<.>) = replaceExtension

pathSeparators :: [UNIT]
pathSeparators = map toUnit (P.pathSeparators STYLE)

joinPath :: [PATH] -> PATH
joinPath = toPath . P.joinPath STYLE . map fromPath

stripExtension :: PATH -> PATH -> Maybe PATH
stripExtension extension = fmap toPath . P.stripExtension STYLE (fromPath extension) . fromPath
