{-# LANGUAGE TupleSections #-}

-- | Translates GHC's final STG, in which unboxed tuples and sums are already flattened.
module Exporter.Translate (translate) where

import Control.Applicative ((<|>))
import Control.Monad (zipWithM)
import Data.Foldable (asum)
import Data.Maybe (fromMaybe, maybeToList)
import Exporter.Compat hiding (Extension (..))
import Exporter.Foreign (foreignCall, primCall)
import Exporter.Names
import Exporter.Notes (Note, readNote)
import Exporter.Origins
import Exporter.Primops (primop)
import Exporter.Reps
import Exporter.Steps (afterSteps)
import Exporter.Syntax
import GHC.Builtin.PrimOps (PrimOp (SeqOp, TagToEnumOp), primOpOcc)
import GHC.Builtin.Types (unitDataCon)
import GHC.Core (AltCon (..))
import GHC.Core.DataCon (DataCon, isNullaryRepDataCon)
import GHC.Core.Make (aBSENT_SUM_FIELD_ERROR_ID)
import GHC.Core.TyCon (TyCon)
import GHC.Core.Type (isUnliftedType, tyConAppTyCon)
import GHC.Data.FastString (unpackFS)
import GHC.Stg.Syntax hiding (StgAlt, StgBinding, StgExpr, StgRhs)
import GHC.Types.Id
import GHC.Types.Literal
import GHC.Types.Name (getOccString, occNameString)
import GHC.Types.Var.Env
import GHC.Types.Var.Set
import GHC.Unit (Module)
import GHC.Utils.Panic (panic)

type StgBinding = GenStgBinding Final

type StgRhs = GenStgRhs Final

type StgExpr = GenStgExpr Final

-- | What is known at a point in a top-level binding.
data Env = Env
  { -- | The module's top-level names and the locals in scope.
    names :: VarEnv Atom,
    -- | The join points in scope. Their types say what they return, not what they are.
    joins :: VarSet,
    -- | The variables that the binding mentions.
    used :: VarSet,
    detail :: Detail,
    scope :: Scope
  }

-- | The declarations of a module, given what it says of its source, its data types, its static pointers and its bindings.
translate :: Module -> Detail -> [TyCon] -> [Id] -> [TopBinding] -> [Decl]
translate home wanted tyCons pointers bindings = map declareType tyCons ++ concatMap declare bindings ++ listing
  where
    listing = [Listing (inModule Variable home "static pointers") listed | not (null listed)]
    listed = map (lookupVarEnv_NF globals) pointers
    globals = topLevelNames home (concatMap defined bindings)
    atoms = mapVarEnv Ref globals
    defined (StgTopStringLit name _) = [name]
    defined (StgTopLifted binding) = map fst (members binding)
    declare (StgTopStringLit name bytes) = [Bytes (lookupVarEnv_NF globals name) bytes]
    declare (StgTopLifted binding) = map static (members binding)
    static (name, rhs) = Static (lookupVarEnv_NF globals name) (runFresh (object env [] name rhs))
      where
        env = Env atoms emptyVarSet (mkVarSet (mentions rhs [])) wanted outermost

members :: StgBinding -> [(Id, StgRhs)]
members (StgNonRec name rhs) = [(name, rhs)]
members (StgRec group) = group

-- | Puts the variables that occur in a right-hand side before a list.
mentions :: StgRhs -> [Id] -> [Id]
mentions rhs = case rhs of
  BuiltBy _ args -> inArgs args
  StgRhsClosure _ _ _ _ body -> inExpr body
  where
    inArgs args = ([var | StgVarArg var <- args] ++)
    inBinding binding rest = foldr (mentions . snd) rest (members binding)
    inExpr expression rest = case expression of
      StgApp function args -> function : inArgs args rest
      Constructing _ args -> inArgs args rest
      StgOpApp _ args _ -> inArgs args rest
      StgCase scrutinee _ _ arms -> inExpr scrutinee (foldr inExpr rest [body | (_, _, body) <- map armOf arms])
      StgLet _ binding body -> inBinding binding (inExpr body rest)
      StgLetNoEscape _ binding body -> inBinding binding (inExpr body rest)
      StgTick _ body -> inExpr body rest
      _ -> rest

-- | A binding's object, given the notes that the code after it starts with.
object :: Env -> [Note] -> Id -> StgRhs -> Fresh Object
object env _ _ (BuiltBy con args) = pure (Built (constructor con) (map (atom env) args))
object env following name (StgRhsClosure _ _ update params body) = do
  (inner, binders) <- bindAll own params
  Closure (originOf own (name : lastParam)) flag binders <$> expr inner body
  where
    own = env {scope = inClosure name (notesIn body) (firstNotes body) following (scope env)}
    lastParam = take 1 (reverse (filter ((/= VoidRep) . repOf . idType) params))
    flag = case update of
      ReEntrant -> 'r'
      Updatable -> 'u'
      SingleEntry -> 's'

joinPoint :: Env -> String -> StgRhs -> Fresh (String, [Binder], Expr)
joinPoint env name (BuiltBy con args) = pure (name, [], constructing env con args)
joinPoint env name (StgRhsClosure _ _ _ params body) = do
  (inner, binders) <- bindAll env params
  (name,binders,) <$> expr inner body

expr :: Env -> StgExpr -> Fresh Expr
expr env expression = case expression of
  StgTick (SourceNote place name) body -> case (detail env, readNote place name) of
    (Expressions, Just note) -> expr env {scope = inNote note (scope env)} body
    (Binders, _) -> maybe id At (plain place) <$> expr env body
    _ -> expr env body
  StgTick _ body -> expr env body
  StgCase (StgTick tick scrutinee) value kind alternatives
    | detail env == Expressions -> expr env (StgTick tick (StgCase scrutinee value kind alternatives))
  -- A strict argument has a frame already.
  StgCase (StgCase call result _ [only]) value kind alternatives
    | detail env == Expressions, (DEFAULT, [], StgApp same []) <- armOf only, same == result ->
      expr env (StgCase call value kind alternatives)
  StgCase scrutinee value kind alternatives ->
    let arms = map armOf alternatives
        place = originOf (calling scrutinee atCall) (value : concat [fields | [(_, fields, _)] <- [arms]])
     in at place <$> caseOf (calling scrutinee afterCall) scrutinee value kind arms
  _ -> at (originOf (calling expression atCall) []) <$> form env expression
  where
    calling (StgApp function (_ : _)) move = env {scope = move function (scope env)}
    calling _ _ = env
    at _ body@At {} | detail env == Expressions = body
    at place body = maybe id At place body

-- | An expression that is no @case@, without its origin.
form :: Env -> StgExpr -> Fresh Expr
form env expression = case expression of
  StgApp function args
    | function `elemVarSet` joins env -> pure (Apply (lookupVarEnv_NF (names env) function) (map (atom env) args))
    | null args && repOf (idType function) == VoidRep -> pure (Tuple [])
    | otherwise -> pure (Apply (variable env function) (map (atom env) args))
  StgLit value -> pure (Apply (literal value) [])
  Constructing con args -> pure (constructing env con args)
  StgOpApp (StgPrimOp TagToEnumOp) [tag] result -> pure (TagToEnum (typeName (tyConAppTyCon result)) (atom env tag))
  StgOpApp (StgPrimOp op) args _ -> primop (primopName op) (map (atom env) args)
  StgOpApp (StgPrimCallOp call) args _ -> pure (primCall call (map (atom env) args))
  StgOpApp (StgFCallOp call _) args result ->
    foreignCall call [(atom env arg, repOf (stgArgType arg)) | arg <- args] (repOf result) (widthOf result)
  StgLet _ binding body -> do
    (inner, chosen) <- nameGroup env binding
    objects <- mapM (uncurry (object (scopeOf binding env inner) (firstNotes body))) (members binding)
    Let (recursion binding) (zip chosen objects) <$> expr inner body
  StgLetNoEscape _ binding body -> do
    (inner, chosen) <- nameGroup env {joins = extendVarSetList (joins env) (map fst (members binding))} binding
    points <- zipWithM (joinPoint (scopeOf binding env inner)) chosen (map snd (members binding))
    Join (recursion binding) points <$> expr inner body
  _ -> panic "a lambda in final STG"

constructing :: Env -> DataCon -> [StgArg] -> Expr
constructing env con args
  | isTupleOfValues con = Tuple (map (atom env) args)
  | otherwise = Apply (Ref (constructor con)) (map (atom env) args)

caseOf :: Env -> StgExpr -> Id -> AltType -> [Arm] -> Fresh Expr
caseOf env (StgOpApp (StgPrimOp SeqOp) [StgVarArg lazy, _] _) _ _ [(_, [value], body)] =
  caseOf env (StgApp lazy []) value PolyAlt [(DEFAULT, [], body)]
caseOf env (StgApp var []) value _ arms
  | not (var `elemVarSet` joins env), [(_, [], body)] <- arms, repOf (idType var) == VoidRep = expr env body
  -- A lifted value can stand for an unboxed one only by diverging.
  | not (isUnliftedType (idType var)), repsOf (idType value) /= [PtrRep] =
    pure (Case (Apply (variable env var) []) Never)
caseOf env scrutinee value kind arms = combine <$> operand env scrutinee <*> alternatives
  where
    operand = case scrutinee of
      StgCase {} -> expr
      StgTick {} -> expr
      _ -> form
    combine = case scrutinee of
      StgOpApp {} -> afterSteps
      _ -> Case
    alternatives = case (kind, arms) of
      (_, []) -> pure Never
      (MultiValAlt _, [(_, components, body)]) -> do
        (inner, binders) <- bindAll env components
        Components binders <$> expr inner body
      _ -> do
        (inner, binder) <- bind env value
        Choice binder <$> mapM (arm inner) (defaultLast arms)
    defaultLast (first@(DEFAULT, _, _) : others) = others ++ [first]
    defaultLast others = others

arm :: Env -> Arm -> Fresh (Pattern, Expr)
arm env (DEFAULT, _, body) = (Default,) <$> expr env body
arm env (LitAlt value, _, body) = (LitPattern (literal value),) <$> expr env body
arm env (DataAlt con, fields, body) = do
  (inner, binders) <- bindAll env fields
  (ConPattern (constructor con) binders,) <$> expr inner body

recursion :: StgBinding -> Recursion
recursion StgNonRec {} = NonRecursive
recursion StgRec {} = Recursive

-- | The scope of a group's right-hand sides, given those around it and of its body.
scopeOf :: StgBinding -> Env -> Env -> Env
scopeOf StgNonRec {} outer _ = outer
scopeOf StgRec {} _ inner = inner

nameGroup :: Env -> StgBinding -> Fresh (Env, [String])
nameGroup env binding = do
  let vars = map fst (members binding)
  chosen <- mapM (fresh . getOccString) vars
  pure (env {names = extendVarEnvList (names env) (zip vars (map Local chosen))}, chosen)

bind :: Env -> Id -> Fresh (Env, Binder)
bind env var
  | rep == VoidRep || not (var `elemVarSet` used env) = pure (env, Binder Nothing rep)
  | otherwise = do
    name <- fresh (getOccString var)
    pure (env {names = extendVarEnv (names env) var (Local name)}, Binder (Just name) rep)
  where
    rep = repOf (idType var)

bindAll :: Env -> [Id] -> Fresh (Env, [Binder])
bindAll env [] = pure (env, [])
bindAll env (var : vars) = do
  (next, binder) <- bind env var
  fmap (binder :) <$> bindAll next vars

atom :: Env -> StgArg -> Atom
atom env (StgVarArg var) = variable env var
atom _ (StgLitArg value) = literal value

variable :: Env -> Id -> Atom
variable env var = fromMaybe (Ref (external Variable var)) (special <|> lookupVarEnv (names env) var)
  where
    special
      | repOf (idType var) == VoidRep = Just Void
      | Just con <- isDataConWorkId_maybe var, isNullaryRepDataCon con = Just (Ref (constructor con))
      | Just op <- isPrimOpId_maybe var = Just (Ref (primopWrapper op))
      | var == aBSENT_SUM_FIELD_ERROR_ID = Just rubbish
      | otherwise = Nothing
    primopWrapper = Global Variable "ghc-prim" "GHC.PrimopWrappers" . occNameString . primOpOcc

-- | A pointer that only the collector looks at.
rubbish :: Atom
rubbish = Ref (constructor unitDataCon)

literal :: Literal -> Atom
literal value = case value of
  LitChar c -> CharLit c
  LitNumber kind n
    | litNumIsSigned kind -> IntLit (fromInteger n)
    | otherwise -> WordLit (fromInteger n)
  LitString bytes -> StringLit bytes
  LitNullAddr -> Null
  LitRubbish {} -> case repOf (literalType value) of
    PtrRep -> rubbish
    VoidRep -> Void
    FloatRep -> FloatLit 0
    DoubleRep -> DoubleLit 0
    AddrRep -> Null
    CharRep -> CharLit '\0'
    IntRep -> IntLit 0
    WordRep -> WordLit 0
  LitFloat x -> FloatLit (fromRational x)
  LitDouble x -> DoubleLit (fromRational x)
  LitLabel name _ _ -> Symbol (unpackFS name)

-- | The origin of a point, at which these variables are bound.
originOf :: Env -> [Id] -> Maybe Origin
originOf env vars = case detail env of
  Nowhere -> Nothing
  Binders -> asum (map ofBinder vars)
  Expressions -> current (scope env)

-- | The notes that code starts with, outermost first.
firstNotes :: StgExpr -> [Note]
firstNotes (StgTick (SourceNote place name) body) = maybeToList (readNote place name) ++ firstNotes body
firstNotes (StgLet _ _ body) = firstNotes body
firstNotes (StgLetNoEscape _ _ body) = firstNotes body
firstNotes _ = []

-- | The notes along its spine.
notesIn :: StgExpr -> [Note]
notesIn expression = case expression of
  StgTick (SourceNote place name) body -> maybeToList (readNote place name) ++ notesIn body
  StgLet _ _ body -> notesIn body
  StgLetNoEscape _ binding body -> notesIn body ++ concat [notesIn code | (_, StgRhsClosure _ _ _ _ code) <- members binding]
  StgCase scrutinee _ _ arms -> notesIn scrutinee ++ concat [notesIn body | (_, _, body) <- map armOf arms]
  _ -> []
