{-# LANGUAGE OverloadedStrings #-}
{-# OPTIONS_GHC -O #-}

-- | Writes a module's declarations for the linker. See Note [Object files] in link.rs.
module Exporter.Print (objectFile, key) where

import Data.ByteString (ByteString)
import Data.ByteString.Builder
import qualified Data.ByteString.Char8 as Bytes
import Data.Char (isAlpha, isAlphaNum, isAscii, isAsciiLower, isDigit, ord)
import Data.List (intersperse)
import Exporter.Syntax

-- | The text of an object file.
objectFile :: [Decl] -> Builder
objectFile = foldMap decl

decl :: Decl -> Builder
decl (Bytes name bytes) = record name (global name <> " = " <> cstring bytes)
decl (Static name value) = record name (global name <> " = " <> object 1 value)
decl (Listing name members) = record name (foldMap global members)
decl (Data name constructors) =
  record name ("data " <> global name <> mconcat (zipWith (<>) (" = " : repeat separator) (map declare constructors)))
    <> foldMap (\(con, _) -> record con (global name)) constructors
  where
    separator = if length constructors > 3 then newline 1 <> "| " else " | "
    declare (con, fields) = global con <> spaced field fields
    field (Field strict r) = (if strict then "!" else "") <> rep r

record :: Global -> Builder -> Builder
record name text = key name <> "\n" <> text <> "\0"

global :: Global -> Builder
global name = "\1" <> key name <> "\1"

-- | What the linker knows a name by.
key :: Global -> Builder
key (Global namespace unit home name) =
  letter namespace <> " " <> string7 unit <> " " <> stringUtf8 home <> " " <> escaped '`' name
  where
    letter Variable = "v"
    letter Constructor = "c"
    letter Type = "t"

-- | Indentation is capped so that the text stays linear in the size of the program.
newline :: Int -> Builder
newline depth = byteString (Bytes.take (1 + 2 * depth) "\n                ")

object :: Int -> Object -> Builder
object _ (Built con args) = global con <> spaced atom args
object depth (Closure place flag params body) =
  foldMap ((<> " ") . origin) place <> "\\" <> char7 flag <> " " <> parameters params <> nested depth body

-- | An expression after its introduction: on the same line if it fits in one.
nested :: Int -> Expr -> Builder
nested depth body = (if simple body then " " else newline depth) <> expr depth body

simple :: Expr -> Bool
simple Let {} = False
simple Join {} = False
simple Case {} = False
simple (At _ body) = simple body
simple _ = True

expr :: Int -> Expr -> Builder
expr depth expression = case expression of
  Apply function args -> atom function <> spaced atom args
  Tuple components -> tuple (map atom components)
  Primop name args -> string7 name <> spaced atom args
  TagToEnum name tag -> "tagToEnum# " <> global name <> " " <> atom tag
  CCall safety result symbol args ->
    "ccall " <> word safety <> " " <> rep result <> " " <> maybe "dynamic" string symbol <> spaced atom args
  Let recursion bindings body -> group "let" recursion (map binding bindings) body
  Join recursion points body -> group "join" recursion (map point points) body
  Case scrutinee alternatives -> "case " <> operand scrutinee <> " of " <> alts depth alternatives
  At place body -> origin place <> " " <> expr depth body
  where
    binding (name, value) inner = local name <> " = " <> object inner value
    point (name, params, body) inner = local name <> " " <> parameters params <> " =" <> nested inner body
    group keyword recursion members body =
      keyword <> suffix recursion <> " {" <> block members <> " } in" <> newline depth <> expr depth body
    block [member] = " " <> member (depth + 1)
    block members = separated ";" [newline (depth + 1) <> member (depth + 2) | member <- members]
    word Unsafe = "unsafe"
    word Safe = "safe"
    word Interruptible = "interruptible"
    suffix NonRecursive = ""
    suffix Recursive = "rec"
    operand scrutinee
      | simple scrutinee = expr depth scrutinee
      | otherwise = "(" <> newline (depth + 1) <> expr (depth + 1) scrutinee <> ")"

alts :: Int -> Alts -> Builder
alts depth alternatives = case alternatives of
  Never -> "{ }"
  Components binders body -> tuple (map binder binders) <> andThen body
  Choice value [(Default, body)] -> binder value <> andThen body
  Choice (Binder Nothing PtrRep) [(only, body)] -> match only <> andThen body
  Choice value [(only, body)] -> named value <> "{ " <> match only <> andThen body <> " }"
  Choice value arms -> named value <> "{" <> separated ";" (map arm arms) <> " }"
  where
    andThen body = " ->" <> newline depth <> expr depth body
    arm (matched, body) = newline (depth + 1) <> match matched <> " ->" <> nested (depth + 2) body
    named (Binder Nothing PtrRep) = ""
    named value = binder value <> " "

match :: Pattern -> Builder
match (ConPattern con fields) = global con <> spaced binder fields
match (LitPattern literal) = atom literal
match Default = "_"

parameters :: [Binder] -> Builder
parameters params = "[" <> separated " " (map binder params) <> "]"

binder :: Binder -> Builder
binder (Binder name r) = maybe "_" local name <> if r == PtrRep then "" else ":" <> rep r

rep :: Rep -> Builder
rep r = case r of
  PtrRep -> "ptr"
  IntRep -> "int"
  WordRep -> "word"
  CharRep -> "char"
  AddrRep -> "addr"
  FloatRep -> "float"
  DoubleRep -> "double"
  VoidRep -> "void"

atom :: Atom -> Builder
atom value = case value of
  Local name -> local name
  Ref name -> global name
  IntLit n -> intDec n <> "#"
  WordLit n -> wordDec n <> "##"
  CharLit c -> "'" <> escaped '\'' [c] <> "'#"
  FloatLit x -> floating x <> "#"
  DoubleLit x -> floating x <> "##"
  StringLit bytes -> cstring bytes
  Symbol name -> "&" <> string name
  Null -> "null#"
  Void -> "void#"

-- | 'show' gives enough digits to read the same number back.
floating :: (RealFloat a, Show a) => a -> Builder
floating x
  | isNaN x = "nan"
  | isInfinite x = if x > 0 then "inf" else "-inf"
  | otherwise = string7 (show x)

local :: String -> Builder
local name@(first : _)
  | isAsciiLower first || first `elem` ['_', '$'], all plain name, any isAlpha name = string7 name
  where
    plain c = isAscii c && isAlphaNum c || c `elem` ['_', '\'', '$', '#']
local name = "`" <> escaped '`' name <> "`"

origin :: Origin -> Builder
origin (Origin file line column more) = "@" <> separated ":" ([word file, intDec line, intDec column] ++ foldMap rest more)
  where
    rest (lastLine, end, name) = [intDec lastLine, intDec end, word name]
    -- The driver finds an origin by the spaces around it.
    word text = "\"" <> separated "\\32\\&" (map (escaped '"') (parts text)) <> "\""
    parts text = case break (== ' ') text of
      (first, _ : others) -> first : parts others
      (only, []) -> [only]

cstring :: ByteString -> Builder
cstring bytes = string (Bytes.unpack bytes) <> "#"

string :: String -> Builder
string text = "\"" <> escaped '"' text <> "\""

-- | The text as it is written between two of the given quote.
escaped :: Char -> String -> Builder
escaped _ [] = mempty
escaped quote (c : rest) = one <> escaped quote rest
  where
    one
      | c == quote || c == '\\' = char7 '\\' <> char7 c
      | c == '\n' = "\\n"
      | c >= ' ' && c <= '~' = char7 c
      | otherwise = char7 '\\' <> intDec (ord c) <> if any isDigit (take 1 rest) then "\\&" else ""

tuple :: [Builder] -> Builder
tuple [] = "(# #)"
tuple components = "(# " <> separated ", " components <> " #)"

spaced :: (a -> Builder) -> [a] -> Builder
spaced each = foldMap ((char7 ' ' <>) . each)

separated :: Builder -> [Builder] -> Builder
separated separator = mconcat . intersperse separator
