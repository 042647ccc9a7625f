-- | Chooses the place in the source that each closure and expression of final STG is said to come from.
--
-- By then a note has floated out over all that is evaluated after its expression, and onto each binding that left it.
module Exporter.Origins (Detail (..), Scope, outermost, inClosure, inNote, atCall, afterCall, current, ofBinder, plain) where

import Control.Applicative ((<|>))
import Data.List (find, isSuffixOf)
import Data.Maybe (isJust, listToMaybe)
import Exporter.Notes
import Exporter.Syntax
import GHC.Plugins hiding (Origin)
import System.FilePath (isAbsolute, normalise, takeFileName)

-- | What a module says of its source.
data Detail
  = -- | Nothing, since it is a library's.
    Nowhere
  | -- | Where its variables are bound.
    Binders
  | -- | Where every expression starts and ends.
    Expressions
  deriving (Eq)

-- | The notes around a point, innermost first.
newtype Scope = Scope [Note]

outermost :: Scope
outermost = Scope []

inNote :: Note -> Scope -> Scope
inNote note (Scope notes) = Scope (note : notes)

-- | The scope of a closure, given all the notes in its code, those that it starts with, and those that the code after its
-- binding starts with. A binding of the source is at its name.
inClosure :: Id -> [Note] -> [Note] -> [Note] -> Scope -> Scope
inClosure name inner own following scope@(Scope around) = maybe scope (`inNote` scope) (named <|> first <|> innermost)
  where
    first = find (`notElem` following ++ around) (if isFloated then reverse own else own)
    isFloated = null following && null around && not (isGoodSrcSpan (getSrcSpan name))
    innermost = listToMaybe (reverse own ++ around ++ inner)
    named = case (getSrcSpan name, find (isSuffixOf ('.' : getOccString name) . ('.' :) . within) inner) of
      (RealSrcSpan place _, Just inside) | isJust (plain place) -> Just (Note place (within inside) "")
      _ -> Nothing

-- | The scope in which this function is called: that of the note that names it, if one does.
atCall :: Id -> Scope -> Scope
atCall function (Scope notes) = case break ((== getOccString function) . callee) notes of
  (_, []) -> Scope notes
  (_, found) -> Scope found

-- | The scope once it has returned.
afterCall :: Id -> Scope -> Scope
afterCall function scope = case atCall function scope of
  Scope (note : outer@(_ : _)) | callee note == getOccString function -> Scope outer
  _ -> scope

current :: Scope -> Maybe Origin
current (Scope notes) = do
  Note place names _ <- listToMaybe notes
  Origin file line column _ <- plain place
  pure (Origin file line column (Just (srcSpanEndLine place, srcSpanEndCol place, names)))

ofBinder :: Id -> Maybe Origin
ofBinder var = case getSrcSpan var of
  RealSrcSpan place _ -> plain place
  _ -> Nothing

-- | Where a span starts, unless the driver wrote it.
plain :: RealSrcSpan -> Maybe Origin
plain place = case unpackFS (srcSpanFile place) of
  "<generated>" -> Nothing
  file -> Just (Origin (portable file) (srcSpanStartLine place) (srcSpanStartCol place) Nothing)
  where
    portable file = if isAbsolute file then takeFileName file else normalise file
