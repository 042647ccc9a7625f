/* What PathFunctions.h defines, for a list of exports. */
  takeDrive, dropDrive, takeFileName, dropFileName, takeBaseName, takeDirectory, addTrailingPathSeparator,
  dropTrailingPathSeparator, takeExtension, dropExtension, takeExtensions, dropExtensions, normalise, makeValid,
  joinDrive, replaceFileName, replaceBaseName, replaceDirectory, combine, addExtension, replaceExtension,
  replaceExtensions, makeRelative, splitDrive, splitFileName, splitExtension, splitExtensions, splitSearchPath,
  splitPath, splitDirectories, hasDrive, isDrive, isRelative, isAbsolute, hasTrailingPathSeparator, hasExtension,
  isValid, isExtensionOf, equalFilePath, pathSeparator, searchPathSeparator, extSeparator, isPathSeparator,
  isSearchPathSeparator, isExtSeparator, (</>), (<.>), (-<.>), pathSeparators, joinPath, stripExtension
