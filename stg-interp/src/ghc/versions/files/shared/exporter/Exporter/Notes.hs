-- | Marks each expression of the user's modules with its place. See Note [Positions] in positions.rs.
module Exporter.Notes (Note (..), markExpressions, nameCallees, readNote) where

import Data.Data (Data, Typeable, cast, gmapT)
import Data.List (intercalate)
import Data.Maybe (fromMaybe, isJust)
import Exporter.Compat
import Exporter.Core (descend)
import GHC.Hs
import GHC.Plugins

-- | What a source note says of its expression.
data Note = Note
  { extent :: RealSrcSpan,
    -- | The names of the bindings around it, such as @main.loop@.
    within :: String,
    -- | The function that it calls, if that is known.
    callee :: String
  }
  deriving (Eq)

-- | GHC drops a note that lies within another of the same name, so each name has the place in it too.
nameOf :: Note -> String
nameOf note = unlines [show (extent note), within note, callee note]

-- | Nothing for a note of GHC's own.
readNote :: RealSrcSpan -> String -> Maybe Note
readNote place name = case lines name of
  [_, names, function] -> Just (Note place names function)
  _ -> Nothing

-- | Puts a note on every expression of the type-checked source, other than a function that is being applied.
markExpressions :: Data a => a -> a
markExpressions = go []
  where
    go :: Data a => [String] -> a -> a
    go names node
      | isJust (cast node :: Maybe Type) = node
      | maybe False isGenerated (cast node) = node
      | Just FunBind {fun_id = L _ name} <- cast node :: Maybe (HsBind GhcTc) = gmapT (go (written name : names)) node
      | otherwise = ifItIs (mark names) (gmapT (go names) node)
    isGenerated :: HsBind GhcTc -> Bool
    isGenerated VarBind {} = True
    isGenerated FunBind {fun_id = L _ name} = isRecordSelector name
    isGenerated _ = False
    written name = case getOccString name of
      '$' : 'c' : method | isDerivedOccName (getOccName name) -> method
      other -> other
    mark :: [String] -> LHsExpr GhcTc -> LHsExpr GhcTc
    mark names whole@(L place expression) = case (spanOf whole, expression) of
      (_, HsPar {}) -> whole
      (RealSrcSpan real _, _) ->
        L place (noted real (nameOf (Note real (intercalate "." (reverse names)) "")) (L place (applying expression)))
      _ -> L place (applying expression)
    applying (HsApp more function argument) = HsApp more (withoutNote function) argument
    applying (OpApp more left operator right) = OpApp more left (withoutNote operator) right
    applying other = other

ifItIs :: (Typeable a, Typeable b) => (b -> b) -> a -> a
ifItIs change = fromMaybe id (cast change)

-- | The first pass. It adds the callees, and drops GHC's own notes and those on a variable that is only passed or looked at.
nameCallees :: CoreToDo
nameCallees = CoreDoPluginPass "Name callees" (bindsOnlyPass (pure . map group))
  where
    group (NonRec name rhs) = NonRec name (go rhs)
    group (Rec bindings) = Rec (map (fmap go) bindings)
    go expression = case expression of
      Tick (SourceNote place name) body ->
        maybe id (\note -> Tick (SourceNote place (nameOf note {callee = called body}))) (readNote place name) (go body)
      -- A statement may be only a variable.
      App function argument | called function `elem` [">>=", ">>"] -> App (go function) (go argument)
      App function argument -> App (operand function) (operand argument)
      Case value name ty arms -> descend go (Case (bare value) name ty arms)
      _ -> descend go expression
    operand = go . bare
    bare expression = let inner = stripTicksTopE (const True) expression in if isAtom inner then inner else expression
    isAtom expression = case collectArgs expression of
      (Var name, args) -> all isTyCoArg args || isJust (isDataConId_maybe name) && all exprIsTrivial args
      _ -> exprIsTrivial expression
    called body = case collectArgsTicks (const True) body of
      (Var name, _, _) -> getOccString name
      _ -> ""
