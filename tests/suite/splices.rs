//! Template Haskell and quasi-quotes in single files. See Note [Twins].

use crate::support::{Folder, assert_holds};

const MACROS: &str = r#"{-# LANGUAGE TemplateHaskell #-}
module Macros where
import qualified Data.Map as Map
import qualified Data.Text as Text
import Language.Haskell.TH
import Language.Haskell.TH.Quote
import Language.Haskell.TH.Syntax
import Numbers

data Options = Options {width :: !Int, scale :: !Double, prefix :: String}
options = Options 1 2.5 "has"

constructors :: Options -> Name -> Q [Dec]
constructors given name = do
  TyConI (DataD _ _ _ _ found _) <- reify name
  let names = [nameBase it | NormalC it _ <- found]
  [d|$(varP (mkName (prefix given))) = $(lift (names, width given, scale given))|]

embedded :: FilePath -> Q Exp
embedded file = addDependentFile file >> runIO (readFile file) >>= lift

shout :: QuasiQuoter
shout = QuasiQuoter (lift . Text.toUpper . Text.pack) undefined undefined undefined

counted :: String -> Q Exp
counted text = lift (Map.toList (Map.fromListWith (+) [(c, step) | c <- text]))

typed :: Int -> Code Q Int
typed n = [||n + step||]
"#;

const MAIN: &str = r#"{-# LANGUAGE QuasiQuotes, TemplateHaskell #-}
import Macros
data Colour = Red | Green
constructors options {width = 3} ''Colour
main = print has >> putStr $(embedded "motto.txt") >> print ([shout|naïve|], $(counted "aba"), $$(typed 2))
"#;

#[test]
fn splices_run_and_follow_all_that_they_depend_on() {
    let numbers = |step| format!("module Numbers where\nstep :: Int\nstep = {step}\n{{-# NOINLINE step #-}}");
    let folder =
        Folder::with(&[("Main.hs", MAIN), ("Macros.hs", MACROS), ("Numbers.hs", &numbers(1)), ("motto.txt", "old\n")]);
    let expected = |motto, rest| format!("([\"Red\",\"Green\"],3,2.5)\n{motto}\n(\"NA\\207VE\",{rest})\n");
    assert_eq!(folder.run("run Main.hs").succeeds(), expected("old", "[('a',2),('b',1)],3"));
    folder.write("motto.txt", "new\n");
    assert_eq!(folder.run("run Main.hs").succeeds(), expected("new", "[('a',2),('b',1)],3"));
    folder.write("Numbers.hs", numbers(5));
    assert_eq!(folder.run("run Main.hs").succeeds(), expected("new", "[('a',10),('b',5)],7"));
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 4, "nothing is written among the sources");
}

#[test]
fn a_failing_splice_and_a_mistake_in_what_it_calls_are_placed() {
    let main = "{-# LANGUAGE TemplateHaskell #-}\nimport Helper\nmain = $(helper)";
    let helper = |body| format!("module Helper where\nimport Language.Haskell.TH\nhelper :: Q Exp\nhelper = {body}");
    let folder = Folder::with(&[("Main.hs", main)]);
    for (body, place, cause) in
        [("fail \"no luck\"", "Main.hs:3:", "no luck"), ("True", "Helper.hs:4:", "Couldn't match")]
    {
        folder.write("Helper.hs", helper(body));
        let message = folder.run("run Main.hs").fails(1);
        assert_holds(&message, place);
        assert_holds(&message, cause);
    }
}
