//! All that depends on GHC's version: the exporter's source, and what the libraries' documentation leaves out.
//!
//! The exporter is a Haskell program on GHC's API. `include` holds C headers that GHC does not install, and `overlay`
//! the files to add to each package's recovered sources.

mod base;

use super::recipe::Recipe;

/// The version of GHC that this folder is for.
pub const VERSION: &str = "9.0.2";

/// The entry point, with `{main}` for the name of the main module and `{loads}` for what comes first.
/// See Note [Object files].
pub const ENTRY: &str = "main = \\r [s:void]
  {loads}case \x01v main {main} :main\x01 s of (# _ #) ->
  case \x01v base GHC.TopHandler flushStdHandles\x01 s of (# _ #) ->
  (# s, \x01c ghc-prim GHC.Tuple ()\x01 #)";

/// What flushes the standard handles.
pub const FLUSH: &str = "v base GHC.TopHandler flushStdHandles";
/// The list of a program's static pointers, which is alone in its module.
pub const STATIC_POINTERS: &str = "v base Rts.StaticPointers table";
/// The empty list.
pub const NIL: &str = "c ghc-prim GHC.Types []";
/// A list's other constructor.
pub const CONS: &str = "c ghc-prim GHC.Types :";

/// What the runtime looks up by name, as keys. See Note [Object files].
pub const RUNTIME_KEYS: &[&str] = &[
    "v base Rts allocationLimitExceeded",
    "v base Rts badDescriptor",
    "v base Rts blockedIndefinitelyOnMVar",
    "v base Rts blockedIndefinitelyOnSTM",
    "v base Rts heapOverflow",
    "v base Rts nestedAtomically",
    "v base Rts nonTermination",
    "v base Rts runHandlers",
    "v base Rts stackOverflow",
    "v base Rts topHandler",
    "v base Rts userInterrupt",
];

/// The packages that can be rebuilt, each after those that it needs.
pub const RECIPES: &[Recipe] = &[
    Recipe { wired_in: true, flags: &["-XNoImplicitPrelude"], ..Recipe::new("ghc-prim", &[]) },
    Recipe {
        wired_in: true,
        flags: &["-XNoImplicitPrelude", "-DBIGNUM_GMP"],
        ..Recipe::new("ghc-bignum", &["ghc-prim"])
    },
    Recipe {
        wired_in: true,
        // Every run reads and compiles its share of `base`, and this pass copies a loop for each variable that it tests.
        flags: &["-fno-liberate-case"],
        omit: &["unsafeLookupStaticPtr (", "staticPtrKeys = ", "foreign import ccall unsafe hs_spt_"],
        replace: base::CHANGES,
        ..Recipe::new("base", &["ghc-prim", "ghc-bignum"])
    },
    Recipe::new("integer-gmp", &["ghc-prim", "ghc-bignum", "base"]),
    Recipe::new("array", &["base"]),
    Recipe::new("deepseq", &["base", "array"]),
    Recipe { flags: &["-XNondecreasingIndentation"], ..Recipe::new("stm", &["base", "array"]) },
    Recipe { folder: "containers/src", ..Recipe::new("containers", &["base", "array", "deepseq"]) },
    Recipe::new("transformers", &["base"]),
    Recipe {
        flags: &["-XSafe", "-XFunctionalDependencies", "-XFlexibleContexts", "-XFlexibleInstances"],
        ..Recipe::new("mtl", &["base", "transformers"])
    },
    Recipe {
        flags: &[
            "-XHaskell98",
            "-XTypeOperators",
            "-fmax-simplifier-iterations=10",
            "-fdicts-cheap",
            "-fspec-constr-count=6",
        ],
        ..Recipe::new("bytestring", &["ghc-prim", "ghc-bignum", "base", "deepseq"])
    },
    Recipe {
        folder: "src",
        flags: &["-XNondecreasingIndentation", "-funbox-strict-fields", "-DMIN_VERSION_template_haskell(a,b,c)=1"],
        omit: &["import Data.Binary ", "import qualified Language.Haskell.TH", "instance Binary ", "instance TH.Lift "],
        ..Recipe::new("text", &["ghc-prim", "base", "array", "deepseq", "bytestring"])
    },
    Recipe {
        folder: "src",
        flags: &["-XCPP", "-XBangPatterns", "-XDeriveGeneric"],
        ..Recipe::new("pretty", &["ghc-prim", "base", "deepseq"])
    },
    Recipe { folder: "src", ..Recipe::new("parsec", &["base", "mtl", "bytestring", "text"]) },
];

macro_rules! embed {
    ($($path:literal,)*) => { &[$(($path, include_str!($path)),)*] };
}

/// The other files of this folder, by path.
pub const FILES: &[(&str, &str)] = embed![
    "exporter/Exporter/Backend.hs",
    "exporter/Exporter/CApi.hs",
    "exporter/Exporter/CCompiler.hs",
    "exporter/Exporter/Desugar.hs",
    "exporter/Exporter/Foreign.hs",
    "exporter/Exporter/Names.hs",
    "exporter/Exporter/Outline.hs",
    "exporter/Exporter/Positions.hs",
    "exporter/Exporter/Print.hs",
    "exporter/Exporter/Probe.hs",
    "exporter/Exporter/Program.hs",
    "exporter/Exporter/Reps.hs",
    "exporter/Exporter/Stubs.hs",
    "exporter/Exporter/Syntax.hs",
    "exporter/Exporter/Translate.hs",
    "exporter/Main.hs",
    "include/CTypes.h",
    "include/UnicodeVersion.h",
    "include/WordSize.h",
    "include/containers.h",
    "include/ieee-flpt.h",
    "include/text_cbits.h",
    "include/windows_cconv.h",
    "overlay/base/Data/Semigroup/Internal.hs-boot",
    "overlay/base/Data/Version.hs-boot",
    "overlay/base/GHC/Base.hs-boot",
    "overlay/base/GHC/Exception.hs-boot",
    "overlay/base/GHC/Exception/Type.hs-boot",
    "overlay/base/GHC/Fingerprint.hs-boot",
    "overlay/base/GHC/IO.hs-boot",
    "overlay/base/GHC/IO/Encoding.hs-boot",
    "overlay/base/GHC/IO/Exception.hs-boot",
    "overlay/base/GHC/IO/Handle.hs-boot",
    "overlay/base/GHC/IO/StdHandles.hs-boot",
    "overlay/base/GHC/Real.hs-boot",
    "overlay/base/GHC/Stack/CCS.hs-boot",
    "overlay/base/Rts.hs",
    "overlay/base/Rts/Descriptors.hs",
    "overlay/base/Rts/StaticPointers.hs",
    "overlay/base/Rts/Stubs.hs",
    "overlay/ghc-bignum/GHC/Num/BigNat.hs-boot",
    "overlay/ghc-bignum/GHC/Num/Integer.hs-boot",
    "overlay/ghc-bignum/GHC/Num/Natural.hs-boot",
];
