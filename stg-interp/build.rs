//! Decides, in one place, whether the native engine is built, and lets shared libraries see what `main.rs` defines.

use std::env::var;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // The folder is embedded, and a new file in it must be noticed.
    println!("cargo::rerun-if-changed=src/ghc/versions/files");
    println!("cargo::rustc-check-cfg=cfg(native)");
    let is = |name, value| var(name).is_ok_and(|it| it == value);
    if var("CARGO_FEATURE_NATIVE").is_ok()
        && is("CARGO_CFG_TARGET_ARCH", "x86_64")
        && is("CARGO_CFG_TARGET_OS", "linux")
    {
        println!("cargo::rustc-cfg=native");
        // As GHC's executables are. It has nothing to relocate as it starts, and its tables fit in an instruction's 32 bits.
        if is("CARGO_CFG_TARGET_ENV", "gnu") {
            println!("cargo::rustc-link-arg-bins=-no-pie");
        }
    }
    if is("CARGO_CFG_TARGET_OS", "linux") {
        for symbols in [
            "hs_*",
            "stopTimer",
            "startTimer",
            "*blockUserSignals",
            "sigaction",
            "signal",
            "bsd_signal",
            "sysv_signal",
            "__sysv_signal",
        ] {
            println!("cargo::rustc-link-arg-bins=-Wl,--export-dynamic-symbol={symbols}");
        }
    }
}
