-- A parsec parser and a pretty printer for a small language, with parsec's error messages.
import Text.Parsec
import Text.Parsec.Expr
import Text.Parsec.Language (haskellStyle)
import Text.Parsec.String (Parser)
import qualified Text.Parsec.Token as Token
import qualified Text.PrettyPrint as P

data Expr = Number (Either Integer Double) | Var String | Binary String Expr Expr | Let String Expr Expr

lexer :: Token.TokenParser ()
lexer = Token.makeTokenParser haskellStyle {Token.reservedNames = ["let", "in"]}

expr :: Parser Expr
expr = buildExpressionParser (map (map binary) [["*", "/"], ["+", "-"]]) term <?> "an expression"
  where
    binary name = Infix (Binary name <$ Token.reservedOp lexer name) AssocLeft
    term = Token.parens lexer expr <|> Number <$> Token.naturalOrFloat lexer <|> binding <|> Var <$> variable
    binding = Let <$> (keyword "let" *> variable) <*> (Token.reservedOp lexer "=" *> expr) <*> (keyword "in" *> expr)
    keyword = Token.reserved lexer
    variable = Token.identifier lexer

pretty :: Expr -> P.Doc
pretty (Number n) = either P.integer P.double n
pretty (Var name) = P.text name
pretty (Binary name a b) = P.parens (P.sep [pretty a, P.text name P.<+> pretty b])
pretty (Let name bound body) =
  P.sep [P.hang (P.hsep (map P.text ["let", name, "="])) 2 (pretty bound), P.text "in" P.<+> pretty body]

main :: IO ()
main = mapM_ (either print layOut . parse (Token.whiteSpace lexer *> expr <* eof) "input") sources
  where
    layOut tree = mapM_ (\width -> putStrLn (P.renderStyle P.style {P.lineLength = width} (pretty tree))) [120, 30]
    sources =
      [ " let area = 3.25e0 * r * r {- nested {- comment -} -} in area / (1 + 0xff) - 123456789012345678901234567890",
        "1 +\n  * 2",
        "let in = 1 in 2"
      ]
