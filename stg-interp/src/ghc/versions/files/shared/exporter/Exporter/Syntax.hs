-- | The part of Spineless STG that exports use. Nothing here knows GHC's types.
module Exporter.Syntax where

import Data.ByteString (ByteString)

-- | How a value is held.
data Rep = PtrRep | IntRep | WordRep | CharRep | AddrRep | FloatRep | DoubleRep | VoidRep
  deriving (Eq)

-- | What a top-level name names.
data Namespace = Variable | Constructor | Type

-- | A top-level name: its namespace, unit, module and own name. The linker decides how it is spelt.
data Global = Global Namespace String String String

-- | A file, line and column of the Haskell source. It may have the line and column of its end, and its binding's name.
data Origin = Origin FilePath Int Int (Maybe (Int, Int, String))

-- | A top-level declaration.
data Decl
  = Data Global [(Global, [Field])]
  | Bytes Global ByteString
  | Static Global Object
  | -- | Names that the linker asks for by this one. See Note [Object files].
    Listing Global [Global]

-- | A constructor's field, and whether it is strict.
data Field = Field Bool Rep

-- | Something that a binding allocates. A closure's flag is @r@, @u@ or @s@.
data Object
  = Closure (Maybe Origin) Char [Binder] Expr
  | Built Global [Atom]

-- | A new variable, which has no name if nothing uses it.
data Binder = Binder (Maybe String) Rep

-- | An argument.
data Atom
  = Local String
  | Ref Global
  | IntLit Int
  | WordLit Word
  | CharLit Char
  | FloatLit Float
  | DoubleLit Double
  | StringLit ByteString
  | Symbol String
  | Null
  | Void

-- | Whether a group of bindings is in its own scope.
data Recursion = NonRecursive | Recursive

-- | What the machine may do while a C function runs.
data Safety = Unsafe | Safe | Interruptible

-- | An expression.
data Expr
  = Apply Atom [Atom]
  | Tuple [Atom]
  | Primop String [Atom]
  | TagToEnum Global Atom
  | -- | Its safety, its result, its symbol unless it is dynamic, and its arguments.
    CCall Safety Rep (Maybe String) [Atom]
  | Let Recursion [(String, Object)] Expr
  | Join Recursion [(String, [Binder], Expr)] Expr
  | Case Expr Alts
  | At Origin Expr

-- | The alternatives of a @case@.
data Alts
  = Never
  | Components [Binder] Expr
  | Choice Binder [(Pattern, Expr)]

-- | What an alternative matches.
data Pattern = ConPattern Global [Binder] | LitPattern Atom | Default

-- | Evaluates the first expression and names its value in the second.
bindValue :: Expr -> Binder -> Expr -> Expr
bindValue scrutinee binder body = Case scrutinee (Choice binder [(Default, body)])
