//! How each of GHC's packages is rebuilt.

use super::base;
use crate::ghc::recipe::Recipe;

const NO_PRELUDE: &str = "-XNoImplicitPrelude";

const CABAL: &[&str] = &["-O1"];
const NO_HEAP_VIEW: &str = "peekItbl a0 = do\n  \
    errorWithoutStackTrace \"the package ghc-heap reads GHC's own info tables, which Spineless does not have\"";

const BASE: Recipe = Recipe {
    wired_in: true,
    // Every run reads and compiles its share of `base`, and this pass copies a loop for each variable that it tests.
    flags: &["-fno-liberate-case"],
    omit: base::OMITTED,
    ..Recipe::new("base")
};

pub(super) const FOR_9_0: &[Recipe] = &[
    Recipe { replace: &[base::CHANGES], ..BASE },
    Recipe::new("mtl").with(&["-XSafe", "-XFunctionalDependencies", "-XFlexibleContexts", "-XFlexibleInstances"]),
];

pub(super) const FOR_9_6: &[Recipe] =
    &[Recipe { replace: &[base::CHANGES, base::CHANGES_9_6], ..BASE }, Recipe::new("mtl")];

pub(super) const SHARED: &[Recipe] = &[
    Recipe { wired_in: true, ..Recipe::new("ghc-prim").with(&[NO_PRELUDE]) },
    Recipe { wired_in: true, ..Recipe::new("ghc-bignum").with(&[NO_PRELUDE, "-DBIGNUM_GMP"]) },
    Recipe { wired_in: true, ..Recipe::new("template-haskell").with(&["-XFlexibleContexts", "-XDeriveLift"]) },
    Recipe { is_large: true, ..Recipe::new("Cabal").within("Cabal/src").with(CABAL) },
    Recipe { is_large: true, ..Recipe::new("Cabal-syntax").within("Cabal-syntax/src").with(CABAL) },
    Recipe::new("array"),
    Recipe::new("binary").within("src"),
    Recipe::new("bytestring").with(&[
        "-XTypeOperators",
        "-XBangPatterns",
        "-XNondecreasingIndentation",
        "-fmax-simplifier-iterations=10",
        "-fdicts-cheap",
        "-fspec-constr-count=6",
    ]),
    Recipe::new("containers").within("containers/src"),
    Recipe::new("deepseq"),
    Recipe::new("directory").with(&["-XScopedTypeVariables"]),
    Recipe::new("exceptions").within("src"),
    Recipe::new("filepath"),
    Recipe::new("ghc-boot-th"),
    Recipe::new("ghc-compact"),
    Recipe { replace: &[&[["GHC.Exts.Heap.InfoTable", "peekItbl a0 = do", NO_HEAP_VIEW]]], ..Recipe::new("ghc-heap") },
    Recipe::new("haskeline").with(&[
        "-DTERMINFO",
        "-XCPP",
        "-XDeriveTraversable",
        "-XExistentialQuantification",
        "-XFlexibleContexts",
        "-XFlexibleInstances",
        "-XFunctionalDependencies",
        "-XGeneralizedNewtypeDeriving",
        "-XRankNTypes",
        "-XScopedTypeVariables",
        "-XStandaloneDeriving",
        "-XUndecidableInstances",
    ]),
    Recipe::new("hpc"),
    Recipe::new("integer-gmp"),
    Recipe::new("parsec").within("src"),
    Recipe::new("pretty").within("src").with(&["-XCPP", "-XBangPatterns", "-XDeriveGeneric"]),
    Recipe::new("process"),
    Recipe::new("stm").with(&["-XNondecreasingIndentation"]),
    Recipe { links: &["-ltinfo"], ..Recipe::new("terminfo") },
    Recipe::new("text").within("src").with(&["-XNondecreasingIndentation", "-funbox-strict-fields"]),
    Recipe::new("time").within("lib").with(&[
        "-XCPP",
        "-XDefaultSignatures",
        "-XDeriveDataTypeable",
        "-XDeriveGeneric",
        "-XFlexibleInstances",
        "-XMultiParamTypeClasses",
        "-XPatternSynonyms",
        "-XRankNTypes",
        "-XRecordWildCards",
        "-XScopedTypeVariables",
        "-XStandaloneDeriving",
        "-XUndecidableInstances",
        "-XViewPatterns",
    ]),
    Recipe::new("transformers"),
    Recipe::new("unix"),
    Recipe::new("xhtml"),
];
